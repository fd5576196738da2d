package channels

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
)

// hold is a neighbour's word that it rests on this cell's offer, for itself or for cells beyond it.
type hold struct {
	xdmo.Hold
	from  *neighbour
	heard time.Time
}

// holdBook is what a cell knows of the neighbours that have a group's channel from it. It outlasts the role, since a
// cell that gives its own blocks back goes on passing the channel to them.
type holdBook struct {
	// live has at most one hold from each neighbour.
	live []hold
}

// put keeps a neighbour's hold in place of its last, and reports whether it does more than renew that.
func (b *holdBook) put(now time.Time, from *neighbour, message xdmo.Hold) (isNews bool) {
	next := hold{Hold: message, from: from, heard: now}
	at := slices.IndexFunc(b.live, func(h hold) bool { return h.from == from })
	if at < 0 {
		b.live = append(b.live, next)
		return true
	}
	last := b.live[at]
	b.live[at] = next
	sameMembers := slices.EqualFunc(last.Members, next.Members, func(a, b xdmo.Presence) bool {
		return a.Member == b.Member
	})
	return !sameMembers || last.Name != next.Name || last.OriginGuard != next.OriginGuard || last.Spare != next.Spare
}

// discard forgets some holds, and reports whether there were any.
func (b *holdBook) discard(which func(hold) bool) bool {
	before := len(b.live)
	b.live = slices.DeleteFunc(b.live, which)
	return len(b.live) < before
}

func (b *holdBook) discardFrom(n *neighbour) bool {
	return b.discard(func(h hold) bool { return h.from == n })
}

func (b *holdBook) discardOn(id lte.ChannelID) {
	b.discard(func(h hold) bool { return h.Channel == id })
}

func (b *holdBook) discardLapsed(now time.Time) bool {
	return b.discard(func(h hold) bool { return now.Sub(h.heard) >= lease })
}

// on returns the holds on one channel. The others are from neighbours that have yet to follow a change of channel.
func (b *holdBook) on(id lte.ChannelID) []hold {
	return slices.DeleteFunc(slices.Clone(b.live), func(h hold) bool { return h.Channel != id })
}

func (b *holdBook) anyNeeded() bool {
	return slices.ContainsFunc(b.live, func(h hold) bool { return !h.Spare })
}

func (b *holdBook) neededBy(n *neighbour) bool {
	return slices.ContainsFunc(b.live, func(h hold) bool { return h.from == n && !h.Spare })
}

// presences lists the members that use a channel in the cells beyond this one.
func (b *holdBook) presences(id lte.ChannelID) []xdmo.Presence {
	var lists [][]xdmo.Presence
	for _, h := range b.on(id) {
		lists = append(lists, h.Members)
	}
	return mergePresences(lists...)
}

// mostBlocks returns the largest size in which every cell beyond this one can hold a channel, or zero if none has said.
func (b *holdBook) mostBlocks(id lte.ChannelID) (most int) {
	for _, h := range b.on(id) {
		if h.MostBlocks != 0 && (most == 0 || h.MostBlocks < most) {
			most = h.MostBlocks
		}
	}
	return most
}

// guardNeeded returns the guard that a channel's extensions ask of this cell. The cell can keep only one, so when they
// disagree it stays with its present guard, and chooseGuards makes the other extensions adapt.
func (b *holdBook) guardNeeded(id lte.ChannelID, present lte.Guard) lte.Guard {
	needed := lte.GuardNone
	for _, h := range b.on(id) {
		if h.OriginGuard != lte.GuardNone && (needed == lte.GuardNone || h.OriginGuard == present) {
			needed = h.OriginGuard
		}
	}
	return needed
}

// bestSuccessor returns the neighbour whose hold has the member with the highest counter, or nil if none has a member.
func (b *holdBook) bestSuccessor(id lte.ChannelID) (best *neighbour) {
	var highest uint64
	for _, h := range b.on(id) {
		for _, p := range h.Members {
			if best == nil || p.Counter > highest {
				best = h.from
				highest = p.Counter
			}
		}
	}
	return best
}
