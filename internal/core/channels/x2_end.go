package channels

import (
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
)

func (h *x2Handler) onEnd(g *group, from *neighbour, end xdmo.End) {
	switch {
	case end.Why >= xdmo.ByWithdrawal: // An ending of a later version counts as a withdrawal.
		h.withdrawChannel(g, from, end.Channel, noLongerHasIt)
	case end.Why == xdmo.ByMember:
		h.onMembersEnd(g, from, end)
	case g.role.isOriginOf(end.Channel):
		h.onOtherOriginsEnd(g, from, end)
	default:
		h.onOriginsEnd(g, from, end)
	}
}

// onMembersEnd ends the channel whichever cell the word comes from. Each cell that has a part in the channel repeats
// the word once, and one that has only a notice doesn't.
func (h *x2Handler) onMembersEnd(g *group, from *neighbour, end xdmo.End) {
	passedOn := len(g.told.takeOffers(end.Channel)) > 0 || len(g.holds.on(end.Channel)) > 0
	hasPart := passedOn || g.role.has(end.Channel)
	if g.role.has(end.Channel) {
		h.roles.step(g, endHeard{from: from, why: end.Why})
	}
	if hasPart && !g.offers.hasEnded(end.Channel) {
		h.neighbours.sendAllBut(from, xdmo.Message{End: &end})
	}
	h.lender.markOver(g, end.Channel, end.Why)
}

// onOtherOriginsEnd is for a channel that has expired, emptied or been pre-empted in another of its origins.
//
// Say that north has handed its channel over to this cell, south, and has not heard yet that south took it. North then
// sends an End as if it were still the origin, and south keeps the channel. But if a member has only just carried the
// channel here, and missed its pre-emption, that holds here too.
func (h *x2Handler) onOtherOriginsEnd(g *group, from *neighbour, end xdmo.End) {
	if ch := g.channel(); ch.provisional && end.Why == xdmo.ByPreemption && end.Revision >= ch.Revision {
		h.roles.step(g, endHeard{from: from, why: end.Why})
		return
	}
	h.withdrawChannel(g, from, end.Channel, noLongerHasIt)
}

// onOriginsEnd is for a channel that has expired, emptied or been pre-empted in the origin that a neighbour has it
// from. The word follows the offers down. A cell that is offered the channel by another origin goes on with that.
func (h *x2Handler) onOriginsEnd(g *group, from *neighbour, end xdmo.End) {
	if o := g.offers.from(from); o != nil && o.Channel == end.Channel {
		g.offers.discardOrigin(h.clock.now, o)
	}
	if h.cell.up && g.offers.has(end.Channel) {
		h.roles.step(g, offersChanged{})
	}
	if g.role.has(end.Channel) && g.offers.from(g.role.origin) == nil {
		h.roles.step(g, endHeard{from: from, why: end.Why})
	}
	if g.offers.has(end.Channel) || g.role.isOriginOf(end.Channel) {
		return
	}
	for _, n := range g.told.takeOffers(end.Channel) {
		n.send(xdmo.Message{End: &end})
	}
	h.lender.markOver(g, end.Channel, end.Why)
	if h.cell.up {
		h.roles.step(g, offersChanged{})
	}
}
