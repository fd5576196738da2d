package ue

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue/directlink"
	"github.com/talkaround-lte/talkaround/internal/core/ue/membership"
	"github.com/talkaround-lte/talkaround/lte"
)

// Channel is the direct channel that a group is on. ueside.Channel has the same fields, and explains them.
type Channel struct {
	lte.Channel
	Kind       lte.Kind
	Outcome    lte.Outcome
	Cause      lte.Cause
	Until      time.Time
	ListenOnly bool
}

// tuning is the channel that a group's link is on.
type tuning struct {
	tuned bool
	// talkPhases are its talk subframes, as phaseOf counts.
	talkPhases lte.SubframeSet
	// phases are all its subframes, and signalPhases those for signalling.
	phases, signalPhases lte.SubframeSet

	// grant is zero while untuned. The preconfigured channel's has no identity and no end.
	grant membership.Grant
}

func (t *tuning) onLentChannel() bool { return t.grant.Channel.ID != 0 }

// Channel returns the channel in use.
func (g *Group) Channel() (channel Channel, tuned bool) {
	return Channel{
		Channel:    g.grant.Channel,
		Kind:       g.grant.Kind,
		Outcome:    g.grant.Outcome,
		Cause:      g.grant.Cause,
		Until:      g.grant.Until,
		ListenOnly: g.grant.Mute,
	}, g.tuned
}

// SendsUntil returns the radio's time up to which it may send, or zero if it may not. On a lent channel the serving
// cell must have confirmed the blocks since the radio found that cell.
func (g *Group) SendsUntil() time.Time {
	const day = 24 * time.Hour
	h := g.handset
	if !g.tuned || g.grant.Mute {
		return time.Time{}
	}
	if !g.onLentChannel() { // The preconfigured channel has no end, so this one moves on once a day.
		return h.RadioTime(h.now).Truncate(day).Add(2 * day)
	}
	if confirmed := g.member.ConfirmedUntil(h.radio.timingAt); confirmed.Before(g.grant.Until) {
		return confirmed
	}
	return g.grant.Until
}

// hasLentChannel reports whether the serving cell gives the group a channel or is being asked to, or with no cell
// whether the member is on one. A member that has one may still be on the preconfigured channel, for another's sake.
func (g *Group) hasLentChannel() bool {
	s := &g.meeting.Situation
	return s.Standing == membership.Confirmed || g.onLentChannel() && (!g.grant.Mute || s.Expecting)
}

// wantedGrant returns the channel that the link should be on.
func (g *Group) wantedGrant() (membership.Grant, bool) {
	if g.closed || g.handset.coverage == coverageUnknown {
		return membership.Grant{}, false
	}
	grant, tuned := g.meeting.Choose(g.grant)
	if g.declined != 0 && (g.meeting.StillUndersized(g.declined) || g.member.DeclinedLivesOn()) {
		return membership.Grant{}, false
	}
	g.declined = 0
	return grant, tuned
}

// retune moves the link, and then the radio, to the channel that is wanted.
func (g *Group) retune(at time.Time) {
	grant, tuned := g.wantedGrant()
	defer g.followLentChannel(at)
	if grant == g.grant && tuned == g.tuned {
		return
	}
	old := g.tuning
	placed := grant.Channel.Shape.Shift(lte.Subframe(phaseOf(grant.Epoch)))
	g.tuning = tuning{
		tuned: tuned, grant: grant,
		talkPhases: placed.Talk, phases: placed.Subframes(), signalPhases: placed.Signal,
	}
	if tuned {
		shape := grant.Channel.Shape
		g.link.Tune(at, directlink.Tuning{Shape: shape, Epoch: grant.Epoch, Until: grant.Until, Mute: grant.Mute})
	} else {
		g.link.Untune(at)
	}
	g.announceTuning(old.grant)
	if old.grant.Channel.Shape != grant.Channel.Shape {
		// What a late runtime has just made for the old channel's subframes would go out on the new one.
		g.passOn(at, &directlink.Output{Events: g.link.Drain().Events})
		g.dropBlocks()
		g.crowding.forgetSigns()
	}
	g.tellIfShared(at, old.grant.Shared)
	for _, each := range g.handset.groups {
		each.keepWatch()
	}
	g.handset.settleRivals(g, at)
}

// dropBlocks takes back the group's blocks that have not been drained, since the radio is tuned before it gets them.
func (g *Group) dropBlocks() {
	out := &g.handset.out
	out.Blocks = slices.DeleteFunc(out.Blocks, func(b Block) bool { return b.Group == g.id })
}

// followLentChannel tells steering where the group has a lent channel, and when it no longer has one.
func (g *Group) followLentChannel(at time.Time) {
	if g.meeting.Standing == membership.Confirmed {
		g.handset.steering.confirmedIn(g.handset.cell.ID)
	}
	had := g.hadLentChannel
	g.hadLentChannel = g.hasLentChannel()
	if had && !g.hadLentChannel {
		g.handset.steering.lostChannel(at)
	}
}

// announceTuning tells the radio and the application of a change that matters to each. A new end matters to neither.
func (g *Group) announceTuning(old membership.Grant) {
	const period = lte.Period * time.Millisecond
	grant := g.grant
	changed := old.Channel != grant.Channel || old.Mute != grant.Mute || old.Kind != grant.Kind
	if changed || old.Epoch.Sub(grant.Epoch)%period != 0 {
		tuning := Tuning{Group: g.id, Off: !g.tuned, Channel: grant.Channel, Epoch: grant.Epoch, Uplink: grant.Uplink}
		g.handset.out.Tunings = append(g.handset.out.Tunings, tuning)
	}
	// While a call is on the network path, its direct channel is no news to the application.
	if changed && (g.call == nil || g.call.path == Direct) {
		g.emitChannel()
	}
}

func (g *Group) emitChannel() {
	if channel, tuned := g.Channel(); tuned {
		g.emit(Event{Kind: Tuned, Channel: &channel})
	} else {
		g.emit(Event{Kind: Untuned})
	}
}
