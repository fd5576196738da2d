package channels

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
)

// attendance follows the members as they come, move and go, and lets their groups' channels react.
type attendance struct {
	memberTimeout time.Duration
	clock         *clock
	groups        *groupTable
	journal       *journal
	publisher     *publisher
	planner       *planner
	roles         *roles
}

// arrived follows the registration of a member that is new here, or has a new RNTI.
func (a *attendance) arrived(g *group, m *member) {
	if m.subscribes() || g.demand.waiting() {
		a.publisher.stateNeedsSaving()
	}
	if g.channel() != nil {
		g.role.successor = nil
		a.publisher.neighboursNeedUpdate(g)
		a.retime(g)
	}
	// A change is under way, and the member missed the copy that told of it. The SIB may not come round in time.
	if g.spans.anyClosed() {
		a.publisher.copyToMember(g, m)
	}
}

// unregister lets go of the members that are gone, for the reason in the words. They all go before the channel
// reacts, so that its timing advance never follows a member that is about to go too.
func (a *attendance) unregister(g *group, words string, gone func(*member) bool) {
	ch := g.channel()
	anyGone := false
	for _, m := range g.roster {
		if m.registered && gone(m) {
			m.unregister()
			anyGone = true
			if ch != nil {
				a.journal.note(g, "%s %s", m.Name, words)
			}
		}
	}
	if anyGone {
		a.departed(g)
	}
}

// departed lets the channel react to members that have gone, or have declined it.
func (a *attendance) departed(g *group) {
	if g.demand.waiting() {
		a.publisher.stateNeedsSaving()
	}
	if ch := g.channel(); ch != nil {
		ch.grace.noteDeparture()
		a.publisher.neighboursNeedUpdate(g)
		a.retime(g)
		a.checkDeserted(g)
	}
}

// seenElsewhere lets go of the members that have made a later request in another cell than in this one.
func (a *attendance) seenElsewhere(g *group, elsewhere []xdmo.Presence) {
	g.demand.wake(elsewhere...)
	a.unregister(g, "has moved to another cell", func(m *member) bool { return hasLater(elsewhere, m.presence()) })
}

// expire lets go of the members that have been silent for too long.
func (a *attendance) expire(g *group) {
	ch := g.channel()
	a.unregister(g, "has not been heard from", func(m *member) bool {
		silent := a.clock.since(m.heard) >= a.memberTimeout
		if ch == nil {
			// Without a channel a member need not announce itself, so its connection is enough to keep it.
			asleep := silent && !m.connected()
			if asleep && g.uses(m) {
				g.demand.noteSleeper(m.presence())
			}
			return asleep
		}
		return silent && !ch.grace.running(a.clock.now, a.memberTimeout)
	})
	for _, m := range g.roster {
		if !m.registered && a.clock.since(m.heard) >= a.memberTimeout {
			m.unsubscribe()
		}
	}
	a.checkDeserted(g)
}

// relist gives a group its new listing, and forgets the members that it lacks or gives another credential.
func (a *attendance) relist(g *group, next *listing) {
	unlisted := func(m *member) bool { return next.members[m.ID].Credential != m.Credential }
	a.unregister(g, "was removed from the group", unlisted)
	g.roster.forget(unlisted)
	g.listing = next
}

// ueMoved takes a connected UE's new timing advance.
func (a *attendance) ueMoved(rnti lte.RNTI, ta lte.TimingAdvance) {
	a.updateUE(rnti, func(m *member) { m.setTA(ta) })
}

// ueIdle takes the end of a UE's connection.
func (a *attendance) ueIdle(rnti lte.RNTI) {
	a.updateUE(rnti, (*member).goIdle)
	a.subscribersAt(rnti, func(_ *group, m *member) { m.unsubscribe() })
}

// ueFound takes a UE that is new to this run of the agent. If it was a subscriber in the last, a copy shows it the new
// challenge, and it announces itself at once. Until then it would go on sending on blocks that may have moved.
func (a *attendance) ueFound(rnti lte.RNTI) { a.subscribersAt(rnti, a.publisher.copyToMember) }

func (a *attendance) subscribersAt(rnti lte.RNTI, do func(*group, *member)) {
	for _, g := range a.groups.all {
		for _, m := range g.roster {
			if m.subscribes() && m.copiesTo == rnti {
				do(g, m)
			}
		}
	}
}

// updateUE changes the member that a UE is in each of its groups.
func (a *attendance) updateUE(rnti lte.RNTI, change func(*member)) {
	for _, g := range a.groups.all {
		for _, m := range g.roster {
			if m.registered && m.rnti == rnti {
				change(m)
				a.retime(g)
			}
		}
	}
}

// allIdle forgets every RNTI, when the cell can no longer say whose it is.
func (a *attendance) allIdle() {
	for _, g := range a.groups.all {
		for _, m := range g.roster {
			m.goIdle()
		}
	}
}

// drifted corrects a channel's timing advance by what the cell has measured on the group's own transmissions.
func (a *attendance) drifted(drift control.Drift) {
	g := a.groups.byID[drift.Group]
	if g == nil || g.channel() == nil {
		return
	}
	ch := g.channel()
	a.planner.setTiming(g, clampTA(ch.TA+drift.Steps), ch.Guard)
	a.roles.step(g, timingChanged{})
}

func (a *attendance) retime(g *group) {
	if a.planner.retime(g) {
		a.roles.step(g, timingChanged{})
	}
}

func (a *attendance) checkDeserted(g *group) {
	if g.isDeserted(a.clock.now, a.memberTimeout) {
		a.roles.step(g, deserted{})
	}
}
