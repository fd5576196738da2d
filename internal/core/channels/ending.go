package channels

import (
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
)

// known is the channel that a cell holds for a group or, if it holds none, has a notice of.
type known struct {
	xdmo.Name
	outcome lte.Outcome
	asker   lte.MemberID
}

// knownChannel is zero if the cell knows of no channel.
func (g *group) knownChannel() known {
	if ch := g.channel(); ch != nil {
		return known{ch.name(), ch.verdict.outcome, ch.asker}
	}
	if best := g.offers.best(); best != nil {
		return known{best.Name, best.Outcome, best.Route.Asker}
	}
	return known{}
}

// is reports whether a request is about this channel. Zero stands for the current one.
func (k known) is(id lte.ChannelID) bool { return k.Channel != 0 && (id == 0 || id == k.Channel) }

// decline takes one member off an undersized channel. From then on it counts as absent, so a cell in which all have
// declined gives its blocks back or hands the channel over, and the last such cell is the origin.
func (h *requestHandler) decline(g *group, m *member, id lte.ChannelID) verdict {
	ch := g.knownChannel()
	if !ch.is(id) || ch.outcome != lte.Undersized {
		return refused(lte.CauseNoChannel)
	}
	m.declined = ch.Channel
	nobodyLeft := g.role.kind == roleOrigin && !g.anyUser() && g.holds.bestSuccessor(ch.Channel) == nil
	switch {
	case m.ID == ch.asker:
		h.endKnown(g, m.Name+" declined it")
	case nobodyLeft:
		h.endKnown(g, "everyone has declined it")
	default:
		h.journal.note(g, "%s has declined the channel, which goes on for the others", m.Name)
		h.attendance.departed(g)
	}
	return granted()
}

// end serves a member's wish to end a channel in every cell.
func (h *requestHandler) end(g *group, m *member, id lte.ChannelID) verdict {
	if !g.knownChannel().is(id) {
		return refused(lte.CauseNoChannel)
	}
	if !g.mayEnd(m) {
		h.journal.note(g, "%s may not end the channel", m.Name)
		return refused(lte.CauseMayNotEnd)
	}
	h.endKnown(g, m.Name+" ended it")
	return granted()
}

// endKnown ends a channel in every cell, even one that this cell has only a notice of.
func (h *requestHandler) endKnown(g *group, words string) {
	if g.channel() != nil {
		h.lender.endEverywhere(g, xdmo.ByMember, words)
	} else {
		h.lender.announceEnd(g, g.knownChannel().Name, xdmo.ByMember)
	}
}
