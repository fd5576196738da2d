package emul

import (
	"slices"

	"github.com/talkaround-lte/talkaround/lte"
)

// The causes of missed speech. They go by what the radios were tuned to and sent, and never decide who is in earshot.
const (
	causeDenied  = "the press was denied"
	causeRevoked = "the talker lost the floor"

	causeNoChannel    = "the listener had no channel"
	causeOtherChannel = "the talker and the listener were on different channels"
	causeRelayAway    = "a relay was not on the talker's channel"
	causeNoRelaySets  = "the channel had no relay sets"
	causeTransmitting = "the listener was itself transmitting"
	causeRadioShared  = "the listener's radio was busy with another of its groups"
	causeOtherTalker  = "another member was talking"
	causeOtherGroup   = "another group was on the same blocks"
	causeNoRoute      = "no route through the relays"
	causeLostDirect   = "lost on the direct link"

	causeLeakage  = "another group leaked in from other blocks"
	causePhones   = "a phone's uplink drowned it"
	causePowerCap = "the cell had capped the sender's power"
	causeTiming   = "the sender's timing was too far from the listener's"
	causeFaded    = "the signal faded"

	causeTalkerInCall = "the talker was in the network call and the listener could not reach it"
	causeTalkerDirect = "the talker was on the direct link and the listener was beyond its reach"
	causeOutOfCall    = "the listener was out of the call"
	causeBroadcast    = "lost on the broadcast"
	causeLostInCall   = "lost in the network call"
)

// rivalsOf returns the other direct presses that are going on in the same group, or on the same blocks.
func (j *judge) rivalsOf(p *press) (rivals []*press) {
	for _, other := range j.open {
		near := other.talker.group == p.talker.group || other.talker.overlaps(&p.talker.tuner)
		if near && other != p && other.talker.talksDirectly() {
			rivals = append(rivals, other)
		}
	}
	return rivals
}

func (m *member) talksDirectly() bool {
	return m.press != nil && m.press == m.last && !m.press.networked
}

// sharesRadio reports whether somebody talks directly in another group of the member's handset, which then sends
// acknowledgements for that group.
func (m *member) sharesRadio() bool {
	return slices.ContainsFunc(m.handset.members, func(other *member) bool {
		return other != m && slices.ContainsFunc(other.group.members, (*member).talksDirectly)
	})
}

// subframes returns those of the radio's channel, as the emulator counts them.
func (t *tuner) subframes() lte.SubframeSet {
	return t.channel.Shape.Subframes().Shift(lte.Subframe(t.epoch))
}

func (t *tuner) overlaps(other *tuner) bool {
	return t.carrier == other.carrier && t.channel.Shape.PRBs.Overlaps(other.channel.Shape.PRBs) &&
		t.subframes()&other.subframes() != 0
}

// sharesChannel reports whether a radio is tuned so that it can decode the other's talk.
func (t *tuner) sharesChannel(other *tuner) bool {
	ours := &t.channel.Shape
	theirs := &other.channel.Shape
	return t.tuned && t.carrier == other.carrier && ours.PRBs == theirs.PRBs && ours.MCS == theirs.MCS &&
		ours.Talk.Shift(lte.Subframe(t.epoch)) == theirs.Talk.Shift(lte.Subframe(other.epoch))
}

// causeOnRoute says what would explain a loss at the end of one of the routes.
func (p *press) causeOnRoute(routes []route, r route, rivals []*press) string {
	listener := r.to
	switch {
	case p.networked:
		return causeTalkerInCall
	case !listener.tuned:
		return causeNoChannel
	case !listener.sharesChannel(&p.talker.tuner):
		return causeOtherChannel
	case slices.ContainsFunc(listener.handset.members, (*member).talksDirectly):
		return causeTransmitting
	case listener.sharesRadio():
		return causeRadioShared
	case r.hops > 1 && p.talker.channel.Shape.RelaySets() == 0:
		return causeNoRelaySets
	}
	for hop := r; hop.hops > 0; hop = routes[hop.from] {
		if !hop.to.sharesChannel(&p.talker.tuner) {
			return causeRelayAway
		}
		for _, rival := range rivals {
			if rival.talker.group == listener.group {
				return causeOtherTalker
			}
			if rival.talker.group.disturbs(hop.to.ue) {
				return causeOtherGroup + ": " + rival.Group
			}
		}
	}
	if r.hops > 1 {
		return causeNoRoute
	}
	return causeLostDirect
}

// disturbs reports whether a member has just sent something that is above the noise at a device.
func (g *group) disturbs(d *device) bool {
	return slices.ContainsFunc(g.members, func(m *member) bool {
		if !m.tuned || m.w.now-m.ue.sentAt > surveyEvery {
			return false
		}
		if links := m.w.air.links; links != nil {
			_, linked := links[pair(m.ue, d)]
			return linked
		}
		const noticed = 0.25 // Of the noise's power. It takes 1 dB off a link's margin.
		return m.w.air.meanSNR(m.ue, d, m.channel.Shape.PRBs.Count, m.w.now) > noticed
	})
}

// causeInCall says what would explain a loss at a listener that can reach the server, as the talker can.
func (p *press) causeInCall(listener *member) string {
	switch {
	case !p.networked:
		return causeTalkerDirect
	case !listener.caller.client.InCall():
		return causeOutOfCall
	case listener.caller.client.Wanted() != [2]lte.TMGI{}:
		return causeBroadcast
	}
	return causeLostInCall
}
