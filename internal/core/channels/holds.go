package channels

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
)

// hold is a neighbour's word that it extends this cell's channel.
type hold struct {
	xdmo.Hold
	from  *neighbour
	heard time.Time
}

// holdBook is what an origin knows of its extensions.
type holdBook struct {
	// live has at most one hold from each neighbour.
	live []hold
	// successor is the extension that is being asked to become the origin, or nil.
	successor *neighbour
}

// put keeps a neighbour's hold in place of its last.
func (b *holdBook) put(now time.Time, from *neighbour, message xdmo.Hold) {
	next := hold{Hold: message, from: from, heard: now}
	if at := slices.IndexFunc(b.live, func(h hold) bool { return h.from == from }); at >= 0 {
		b.live[at] = next
	} else {
		b.live = append(b.live, next)
	}
}

func (b *holdBook) discard(from *neighbour) {
	b.live = slices.DeleteFunc(b.live, func(h hold) bool { return h.from == from })
}

func (b *holdBook) discardLapsed(now time.Time) {
	b.live = slices.DeleteFunc(b.live, func(h hold) bool { return now.Sub(h.heard) >= lease })
}

// guardNeeded returns the guard that the extensions ask of the origin. The origin can keep only one, so when they
// disagree it stays with its present guard, and chooseGuards makes the other extensions adapt.
func (b *holdBook) guardNeeded(present lte.Guard) lte.Guard {
	needed := lte.GuardNone
	for _, h := range b.live {
		if h.OriginGuard != lte.GuardNone && (needed == lte.GuardNone || h.OriginGuard == present) {
			needed = h.OriginGuard
		}
	}
	return needed
}

// bestSuccessor returns the extension that has the member with the highest counter, or nil if none has a member.
func (b *holdBook) bestSuccessor() (best *neighbour) {
	var highest uint64
	for _, h := range b.live {
		for _, p := range h.Members {
			if best == nil || p.Counter > highest {
				best = h.from
				highest = p.Counter
			}
		}
	}
	return best
}

// nominate makes an extension the successor, and reports whether it was not already.
func (b *holdBook) nominate(n *neighbour) (isNews bool) {
	isNews = n != b.successor
	b.successor = n
	return isNews
}

// cancelHandover is for an origin that has a member again.
func (b *holdBook) cancelHandover() { b.successor = nil }
