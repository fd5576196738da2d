package channels

import (
	"math"
	"slices"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
)

// lastCarriedRevision leaves a carried channel room for its later revisions.
const lastCarriedRevision = math.MaxUint32 / 2

// adopt serves a member that brings a channel which no neighbour offers. The cell becomes an origin of that channel
// on the same blocks if it can, and otherwise of a new one like it.
func (r *originRules) adopt(g *group, asker *member, id lte.ChannelID, carried rrc.Carried) verdict {
	if g.offers.knowsOver(id) || carried.Left <= cellLead.Duration() {
		return refused(lte.CauseNoChannel)
	}
	if id != 0 && g.demand.barred == id {
		return refused(lte.CausePolicy)
	}
	shape := carried.Shape
	qos := lte.QoS{Kind: carried.Kind, Rate: shape.Rate(), MCS: shape.MCS}
	qos.Duration = min(carried.Left, r.cfg.MaxDuration)
	// Blocks that another group holds are not worth moving it for, since the member's word is all that there is.
	if !r.mayKeepBlocks(g, id, carried) || r.lender.scheduler.Hold(g.request(qos), shape) != lte.CauseNone {
		return r.grant(g, asker, qos, nobody)
	}
	ch := r.newChannel(g, asker, qos, lte.Channel{ID: id, Revision: carried.Revision, Shape: shape})
	ch.verdict = granted()
	ch.expires = r.clock.now.Add(qos.Duration)
	ch.provisional = true
	r.lender.becomeOrigin(g, ch, r.planner.earliestStart())
	r.journal.note(g, "brought by %s: %s", asker.Name, ch.describe())
	return ch.verdict
}

// mayKeepBlocks reports whether a carried channel can go on under its own name, provided that its blocks are free.
func (r *originRules) mayKeepBlocks(g *group, id lte.ChannelID, carried rrc.Carried) bool {
	named := id != 0 && carried.Revision != 0 && carried.Revision <= lastCarriedRevision
	sameCarrier := carried.Uplink == 0 || carried.Uplink == r.cell.Uplink
	blocks := carried.Shape.Blocks()
	keepsToPin := g.Pinned.Count == 0 || g.Pinned == blocks
	return named && sameCarrier && keepsToPin && blocks.Within(r.cell.Layout.Bandwidth) && !r.lender.stopping
}

// cameAcross reports whether the group's channel seems to have been carried here from a neighbour that holds it, and
// doesn't pass offers on. Such an agent names only the blocks. They are no rival's, and an offer from this cell could
// only draw that neighbour away from the origin that it follows.
func (g *group) cameAcross(n *neighbour) bool {
	ch := g.channel()
	if ch == nil || !ch.provisional || n.hello.PassesOn || slices.Contains(g.holders(), n) {
		return false
	}
	return slices.Contains(n.appendTranslated(nil, n.hello.Busy), ch.Shape.Blocks())
}
