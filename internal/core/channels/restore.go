package channels

import (
	"cmp"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/lte"
)

// restore puts saved channels on an empty scheduler. Members announce themselves again when they see the new
// challenge, so only those are saved that can't see it unless it is sent to them.
func (c *Controller) restore(state *State) {
	cellRestarted := state.BootID != c.cell.bootID
	for _, saved := range state.Groups {
		g := c.groups.lookUp(saved.ID)
		if g == nil {
			continue
		}
		g.offers.restoreOver(saved.Ended, saved.Stopped)
		if saved.Refused != 0 {
			g.demand.resume(saved.Refused, saved.Waiting)
		}
		if !cellRestarted { // Otherwise their RNTIs mean nothing.
			c.restoreSubscribers(g, saved.Subscribers)
		}
		c.emergency.resume(g, saved.Emergency)
		c.planner.restore(g, saved.Spans, cellRestarted)
		if saved.Channel != nil {
			c.restoreChannel(g, saved, cellRestarted)
		}
	}
}

func (c *Controller) restoreSubscribers(g *group, subscribers []savedSubscriber) {
	for _, saved := range subscribers {
		if m := g.member(saved.Member); m != nil {
			m.resubscribe(c.clock.now, saved.RNTI)
		}
	}
}

// restoreChannel gives a group its role back, and gives the channel up again if it can't go on.
func (c *Controller) restoreChannel(g *group, saved savedGroup, cellRestarted bool) {
	why := c.lender.resume(g, c.savedRole(g, saved.Channel))
	ch := g.channel()
	switch {
	case c.clock.reached(ch.expires):
		c.discardRestored(g, model.EndedByExpiry, timeRanOut)
	case why != lte.CauseNone:
		c.discardRestored(g, model.EndedByPreemption, why.String())
	case g.role.kind == roleOrigin:
		if cellRestarted {
			// The cell counts its subframes anew, so to members and neighbours these are other blocks.
			ch.revise(c.cfg.Rand)
			c.planner.amend(g)
		}
		c.journal.note(g, "kept: %s", ch.describe())
	case cellRestarted || g.role.origin == nil:
		c.discardRestored(g, model.EndedByOriginLoss, "the cell restarted, or its origin is no longer a neighbour")
	default:
		g.offers.putPlaceholder(g.role.origin, ch.name(), saved.Renewed)
		g.demand.meet()
		c.journal.note(g, "kept: %s", ch.describe())
	}
}

// savedRole returns the role that a saved channel stands for. An extension has no origin if the settings no longer
// name that neighbour.
func (c *Controller) savedRole(g *group, saved *savedChannel) role {
	ch := &channel{
		Channel:   saved.Channel,
		qos:       saved.QoS,
		verdict:   verdict{saved.Outcome, lte.Cause(saved.Cause)},
		priority:  g.Priority,
		initiator: saved.Initiator,
		asker:     *cmp.Or(saved.Asker, &saved.Initiator),
		began:     saved.Began,
		expires:   saved.Expires,
		grace:     grace{from: c.clock.now, afterRestart: true},

		provisional: saved.Provisional,
	}
	if saved.Origin == "" {
		return originOf(ch)
	}
	return extensionOf(ch, c.neighbours.named(saved.Origin), saved.originGuard)
}

// discardRestored ends a channel at once. The cell may not be able to hold its blocks, so no plan may name them.
func (c *Controller) discardRestored(g *group, why model.Ending, words string) {
	c.lender.becomeNone(g, c.clock.subframe(), why, words)
	c.planner.removeAll(g)
}
