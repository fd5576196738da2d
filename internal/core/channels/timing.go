package channels

import (
	"slices"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

// groupTA returns the group's timing advance by one method, or false when no member is here to go by.
// The observed method starts from the mean.
func groupTA(g *group, method scheduler.Timing, initiator lte.MemberID) (lte.TimingAdvance, bool) {
	if method == scheduler.Initiator {
		if m := g.member(initiator); m != nil && m.registered {
			return m.ta, true
		}
	}
	return g.roster.meanTA()
}

func clampTA(ta lte.TimingAdvance) lte.TimingAdvance { return min(max(ta, 0), lte.MaxTimingAdvance) }

// guardRules is indexed by xdmo.Offer.Rule. When two cells have different rules, the later one here applies.
var guardRules = [...]scheduler.GuardRule{scheduler.GuardLast, scheduler.GuardFirst, scheduler.GuardRefuse}

func guardRuleNumber(rule scheduler.GuardRule) int { return slices.Index(guardRules[:], rule) }

// guards holds the symbol that each of two cells leaves unused, so that they can share a channel.
type guards struct {
	extension lte.Guard
	origin    lte.Guard
}

// chooseGuards works out the guards for an extension with this rule and timing advance, or why there can be none.
func chooseGuards(ownRule scheduler.GuardRule, ta lte.TimingAdvance, o *offer) (guards, lte.Cause) {
	if o.Route.Vacant { // That cell has no members whose signals could overlap with ours.
		return guards{}, lte.CauseNone
	}
	rule := guardRules[max(o.Rule, guardRuleNumber(ownRule))]
	own, origins, allowed := rule.Between(ta, o.TA)
	_, _, withinOneSymbol := scheduler.GuardLast.Between(ta, o.TA)
	switch {
	case !withinOneSymbol:
		return guards{}, lte.CauseTimingAdvance
	case !allowed:
		return guards{}, lte.CauseGuardRule
	case origins != lte.GuardNone && o.Guard != lte.GuardNone && origins != o.Guard:
		// A cell has only one guard. Say that north is the origin, and leaves its first symbol unused for a third
		// cell. South has the larger advance, so its rule would have north leave the last symbol unused as well.
		// South leaves its own first symbol unused instead, which keeps the two apart just the same.
		return guards{extension: o.Guard, origin: lte.GuardNone}, lte.CauseNone
	}
	return guards{extension: own, origin: origins}, lte.CauseNone
}
