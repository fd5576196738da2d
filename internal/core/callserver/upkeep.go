package callserver

import (
	"slices"
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
)

// This file takes out of their calls those who are no longer there, or no longer allowed.

// eachLeg visits a call's legs. A visit may make participants leave, and those are not visited afterwards.
func (t *callTable) eachLeg(c *call, visit func(*leg)) {
	for _, p := range slices.Clone(c.audience.participants) {
		if l := t.legOf(p); l != nil {
			visit(l)
		}
	}
}

// checkLiveness lets quiet groups sleep, asks silent participants whether they are there, and drops those that aren't.
func (t *callTable) checkLiveness(now time.Time, registered func(*participant) bool) {
	for _, c := range slices.Clone(t.list) {
		c.floor.step(now, floorEvent{kind: onSlowTick})
		t.eachLeg(c, func(l *leg) {
			switch p := l.who; {
			case p.link.answerOverdue(now):
				t.expelForNow(now, l, "it doesn't answer")
			case p.phone != nil && p.phone.gone:
				t.expel(now, l, "it doesn't answer")
			case p.media.lost(now) || p.link.port.lost(now):
				t.expel(now, l, "no packet has come from its ports, so the server can't reach them")
			case core.Due(p.refreshBy, now):
				t.expel(now, l, "its session timer has run out")
			case !p.link.answersChecks && p.link.silence(now) > longestLogin && !registered(p):
				t.expel(now, l, "its registration has expired")
			case p.phone != nil && p.link.silence(now) >= c.group.Timers.Check:
				t.probe(now, l)
			default:
				c.remind(now, p)
			}
		})
	}
}

// probe asks a phone that has stopped sending whether it is still in the call.
func (t *callTable) probe(now time.Time, l *leg) {
	p := l.who
	p.link.heard(now) // So it is asked once in each period.
	t.requests.probe(now, &p.dialog, func(there bool) { p.phone.gone = !there })
}

// applyRoster brings every call into line with a directory that has changed.
func (t *callTable) applyRoster(now time.Time, old, current *roster) {
	for _, c := range slices.Clone(t.list) {
		next := c.group
		if !c.private {
			next = current.groups[c.group.Name]
		}
		t.eachLeg(c, func(l *leg) {
			p := l.who
			switch member := next.Member(p.user); {
			case member == nil || !current.canLogIn(p.user):
				p.link.tellRemoved()
				t.expel(now, l, "removed from the group")
			case current.passwordChanged(old, p.user):
				t.expel(now, l, errPasswordChanged.Error())
			case next.Secure != c.group.Secure || !strings.EqualFold(next.Codec, c.group.Codec):
				t.expel(now, l, "the group's codec or security has changed")
			default:
				c.setPriority(now, p, member.Priority)
			}
		})
		if !c.ended() { // A call that has ended keeps its name, which the planner still needs.
			c.group = next
		}
	}
}
