package channels

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
)

// This file has the rules for passing a channel on, cell after cell. Each cell rests on one neighbour's offer, so the
// cells of a channel form a tree with the origin at its root. Offers and replies go down it, and holds and asks go up.
// An offer lists the cells that it has come through and is never sent to one of them, so no ring can form.

// source returns the offer that the cell can pass on, or nil. An extension passes on its own channel, and a cell that
// holds no blocks the best that it knows of.
func (g *group) source() *offer {
	var o *offer
	switch g.role.kind {
	case roleExtension:
		o = g.offers.from(g.role.origin)
	case roleNone:
		o = g.offers.best()
	}
	if o == nil || o.placeholder || !o.from.sharesBlocks() || g.role.kind == roleExtension && !g.role.has(o.Channel) {
		return nil
	}
	return o
}

// upstream returns the neighbour that this cell has a channel from, and that channel. The neighbour is nil in the
// origin, and in a cell that knows of none.
func (g *group) upstream() (*neighbour, xdmo.Name) {
	if g.role.kind == roleExtension {
		return g.role.origin, g.channel().name()
	}
	if o := g.source(); o != nil {
		return o.from, o.Name
	}
	return nil, xdmo.Name{}
}

// canPassTo reports whether an offer, which may be nil, can go on to a neighbour.
func (o *offer) canPassTo(n *neighbour) bool {
	return o != nil && n.hello.PassesOn && !o.cameThrough(n) && len(o.Route.Through) < xdmo.MaxHops
}

// passesOn reports whether a neighbour is to get the source's offer from this cell.
//
// A cell with members on the channel tells all its neighbours, since that is where they may go next. Any other cell
// tells only those that rest on it and those that offer a channel which should give way. So notices reach one cell
// beyond the members, even where every cell is eager.
func (g *group) passesOn(source *offer, to *neighbour) bool {
	if !source.canPassTo(to) {
		return false
	}
	if g.role.kind == roleExtension && g.anyUser() || g.holds.neededBy(to) {
		return true
	}
	rival := g.offers.from(to)
	if rival == nil || rival.placeholder {
		return false
	}
	return !rival.sameChannelAs(source) && source.claim().beats(rival.claim())
}

// told is what the neighbours have last been told of a group by a cell that is not its origin. It shows what is out of
// date, and what must be taken back.
type told struct {
	offers []passedOffer
	// holdAt is the neighbour that has this cell's hold on the channel named held, or nil.
	holdAt *neighbour
	held   xdmo.Name
}

// passedOffer is an offer that has come from one neighbour and gone to another.
type passedOffer struct {
	xdmo.Name
	from, to *neighbour
	// standsUntil is set once the neighbour is no longer to get it, and is when it is withdrawn.
	standsUntil time.Time
}

// takeOffer forgets the offer that a neighbour has been passed, and returns it, or zero.
func (t *told) takeOffer(to *neighbour) passedOffer {
	at := slices.IndexFunc(t.offers, func(o passedOffer) bool { return o.to == to })
	if at < 0 {
		return passedOffer{}
	}
	passed := t.offers[at]
	t.offers = slices.Delete(t.offers, at, at+1)
	return passed
}

// takeOffers forgets the offers of a channel, and returns the neighbours that they went to.
func (t *told) takeOffers(id lte.ChannelID) (to []*neighbour) {
	for _, o := range t.offers {
		if o.Channel == id {
			to = append(to, o.to)
		}
	}
	t.offers = slices.DeleteFunc(t.offers, func(o passedOffer) bool { return o.Channel == id })
	return to
}

// mergePresences lists each member once, with its highest counter.
func mergePresences(lists ...[]xdmo.Presence) (merged []xdmo.Presence) {
	places := map[lte.MemberID]int{}
	for _, p := range slices.Concat(lists...) {
		if at, listed := places[p.Member]; listed {
			merged[at].Counter = max(merged[at].Counter, p.Counter)
		} else if len(merged) < xdmo.MaxMembers {
			places[p.Member] = len(merged)
			merged = append(merged, p)
		}
	}
	return merged
}
