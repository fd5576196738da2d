package ue

import (
	"time"

	"github.com/talkaround-lte/talkaround/rrc"
)

// askForRelaySets follows up the link's word that its channel has too few relay sets, which the link has spaced out.
// A member that has a cell tells it. One that has none passes the word on to the others.
func (g *Group) askForRelaySets(at time.Time) {
	if g.handset.coverage != inCoverage {
		g.link.SpreadFewSets(at)
		return
	}
	g.member.Report(at, rrc.FewRelaySets)
	g.settleAt = at // The report leaves when the membership is next drained.
}
