package channels

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

// lastHelloHolds is how long the cell goes by the last Hello of a neighbour that it can't reach. That neighbour's
// channels most likely go on.
const lastHelloHolds = time.Minute

// nearbyChannel is a channel that a neighbour holds, in this cell's count of subframes. An agent of an earlier release
// tells only its blocks.
type nearbyChannel struct {
	xdmo.Lent
	in *neighbour
}

// outranks settles which of two channels on the same blocks stays, by priority and then by cell identity.
func (c *nearbyChannel) outranks(priority lte.Priority, cell lte.ECGI) bool {
	if c.Priority != priority {
		return c.Priority > priority
	}
	return lowerIdentity(c.in.hello.Cell, cell)
}

// lending returns what a Hello says of this cell's channels.
func (a *announcer) lending() *xdmo.Lending {
	lending := &xdmo.Lending{Room: a.scheduler.Room()}
	for _, g := range a.groups.all {
		ch := g.channel()
		if ch == nil || len(lending.Channels) == xdmo.MaxChannels {
			continue
		}
		lent := xdmo.Lent{Group: g.ID, Channel: ch.ID, Priority: ch.priority, Blocks: ch.Shape.Blocks()}
		if lent.GivesWay = a.scheduler.GivesWay(g.ID); lent.GivesWay && !g.inEmergency(a.clock.now) {
			for _, set := range ch.Shape.Relay[g.border.neededSets:] {
				lent.Spare |= set
			}
		}
		lending.Channels = append(lending.Channels, lent)
	}
	return lending
}

// channelsNearby returns the channels that the neighbours hold on this carrier, and this cell doesn't.
func (l *lender) channelsNearby() (nearby []nearbyChannel) {
	for _, n := range l.neighbours.all {
		if n.extends() {
			n.reachedAt = l.planner.clock.now
		}
		if l.planner.clock.since(n.reachedAt) >= lastHelloHolds || n.alignment.obstacle == lte.CauseCarrier {
			continue
		}
		for _, lent := range n.lent(l.groups.directory.pins) {
			lent.Blocks.Subframes = lent.Blocks.Subframes.Shift(-n.alignment.ahead)
			lent.Spare = lent.Spare.Shift(-n.alignment.ahead)
			if !n.sharesBlocks() { // Its subframes may fall on any of ours.
				lent.Blocks.Subframes = lte.AllSubframes
				lent.Spare = 0
			}
			if c := (nearbyChannel{lent, n}); !l.holdsToo(c) {
				nearby = append(nearby, c)
			}
		}
	}
	return nearby
}

// lent returns the channels in the neighbour's last Hello.
func (n *neighbour) lent(pins []scheduler.Pin) (channels []xdmo.Lent) {
	if n.hello.Lending != nil {
		return n.hello.Lending.Channels
	}
	// An earlier agent lists PRACH, whole PRBs that it never lends, and the pins, before its channels.
	unlisted := slices.Clone(pins)
	for i, blocks := range n.hello.Busy {
		if at := slices.IndexFunc(unlisted, func(pin scheduler.Pin) bool { return pin.Blocks == blocks }); at >= 0 {
			unlisted = slices.Delete(unlisted, at, at+1)
		} else if i > 0 && blocks.Subframes != lte.AllSubframes {
			channels = append(channels, xdmo.Lent{Blocks: blocks})
		}
	}
	return channels
}

// holdsToo reports whether a neighbour's channel is one of this cell's, or one that it knows to have ended.
func (l *lender) holdsToo(c nearbyChannel) bool {
	if c.Channel != 0 {
		g := l.groups.byID[c.Group]
		return g != nil && (g.role.has(c.Channel) || g.offers.hasEnded(c.Channel))
	}
	return slices.ContainsFunc(l.groups.all, func(g *group) bool {
		unrelated := g.role.kind == roleOrigin && !slices.Contains(g.holders(), c.in) && g.offers.from(c.in) == nil
		return (!unrelated || g.cameAcross(c.in)) && g.spans.name(c.Blocks)
	})
}

// name reports whether one of the spans has exactly these blocks.
func (t timeline) name(blocks lte.Blocks) bool {
	return slices.ContainsFunc(t, func(s *span) bool { return s.use.Channel.Shape.Blocks() == blocks })
}

// holders returns the neighbours that extend the group's channel from this cell.
func (g *group) holders() (holders []*neighbour) {
	for _, h := range g.holds.live {
		if g.role.has(h.Channel) {
			holders = append(holders, h.from)
		}
	}
	return holders
}

// survey tells the scheduler what the neighbours use, before it places a group's channel. Another channel of the same
// group is no obstacle, since the two are about to merge.
func (l *lender) survey(placing lte.GroupID) {
	var lent []scheduler.Lent
	for _, c := range l.channelsNearby() {
		if c.Group != placing {
			lent = append(lent, scheduler.Lent{Blocks: c.Blocks, Spare: c.Spare})
		}
	}
	var changing []lte.GroupID
	for _, g := range l.groups.all {
		if l.isChanging(g) {
			changing = append(changing, g.ID)
		}
	}
	l.scheduler.SetChanging(changing)
	l.scheduler.SetEmergencies(l.emergencies())
	l.scheduler.SetLentNearby(lent)
	l.scheduler.SetBusyNearby(l.neighbours.busyBlocks())
}

// isChanging reports whether a change has been announced, has yet to take effect, and can't be replaced any more. The
// SIB has room for one change at a time, so members would learn of a second too late.
func (l *lender) isChanging(g *group) bool {
	if g.channel() == nil || !g.spans.anyClosed() {
		return false
	}
	from := g.spans.current().from
	return l.planner.clock.subframe() < from && from < l.planner.earliestChange(g)
}

// move gives an origin's channel other blocks that its extensions can follow it to, and reports whether there are any.
func (l *lender) move(g *group, move scheduler.Move) bool {
	move.Group = g.ID
	move.Avoid = slices.Concat(move.Avoid, slices.DeleteFunc(slices.Clone(g.role.busyBeyond), l.reserves))
	size := g.channel().Shape.Blocks().Size()
	for _, n := range g.holders() {
		move.Avoid = slices.Concat(move.Avoid, slices.DeleteFunc(n.appendBusy(nil), l.reserves))
		most := size
		if n.hello.Lending != nil {
			most += n.hello.Lending.Room
		}
		if move.MostBlocks == 0 || most < move.MostBlocks {
			move.MostBlocks = most
		}
	}
	if most := g.holds.mostBlocks(g.channel().ID); most != 0 {
		move.MostBlocks = min(move.MostBlocks, max(most, size))
	}
	l.survey(g.ID)
	result := l.scheduler.Move(move)
	if result.Outcome == lte.Refused {
		return false
	}
	l.displace(result.Displaced, g)
	l.publisher.flushToNeighbours() // The extensions of the others must shrink before this one can follow.
	l.planner.reshape(g, result.Shape, l.planner.earliestChange(g))
	return true
}

// reserves reports whether this cell reserves exactly these blocks for some group.
func (l *lender) reserves(blocks lte.Blocks) bool {
	return slices.ContainsFunc(l.groups.all, func(g *group) bool { return g.spans.name(blocks) })
}
