package ue

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue/membership"
	"github.com/talkaround-lte/talkaround/lte"
)

// emergencyQoS is the channel that an emergency asks for. It is short, since it may be at another group's cost.
var emergencyQoS = lte.QoS{Rate: lte.SmallestUsefulRate, MCS: 7, Duration: 10 * time.Minute}

// freshFor is how long after its last sign an emergency asks for a channel although nobody talks. After that, a channel
// that a member ends stays ended.
const freshFor = 5 * time.Second

// emergency is what a group remembers of its last one.
type emergency struct {
	// signAt is when it was last raised or heard.
	signAt time.Time
	// askAt is the earliest time for another request to the cell.
	askAt time.Time
}

// needChannelUrgently is for the member's own emergency press or alert. The caller settles the group afterwards.
func (g *Group) needChannelUrgently(at time.Time) {
	if g.noEmergency || g.leavesEmergencyToCall() {
		return
	}
	g.hearEmergency(at)
	g.emergency.askAt = time.Time{}
	if g.declined != 0 { // A small channel is better than none now.
		g.declined = 0
		g.member.AskUrgently(at, emergencyQoS)
	}
}

// hearEmergency is for another member's emergency burst or alert on the direct link. That member may have no cell, so
// this one tells its own. It is called from within the group's own work.
func (g *Group) hearEmergency(at time.Time) {
	if g.noEmergency || g.leavesEmergencyToCall() {
		return
	}
	g.emergency.signAt = at
	g.member.NoteEmergency(at)
	g.settleAt = at
}

// leavesEmergencyToCall reports whether the member is in a network call, and so has no use for a direct channel.
func (g *Group) leavesEmergencyToCall() bool {
	return g.call != nil && g.call.path == Network && !g.call.bridges()
}

// followEmergency gets a channel for an emergency: the cell's, or failing that the preconfigured one. It is called
// whenever the group settles, once the meeting knows the situation.
func (g *Group) followEmergency(at time.Time) {
	if g.key.granted && g.wish.Emergency { // It lasts for as long as the burst does.
		g.hearEmergency(at)
	}
	if g.member.EmergencyLacksRelays(at) { // The preconfigured channel has all eight sets.
		g.meeting.Retreat(at)
	}
	if g.meeting.Standing == membership.Confirmed { // If this channel ends, another is asked for at once.
		g.emergency.askAt = time.Time{}
	}
	if !g.emergencyLacksChannel(at) {
		return
	}
	refused := g.member.UrgentRefused()
	wanted := refused || g.link.Busy() || at.Sub(g.emergency.signAt) < freshFor
	if wanted && !at.Before(g.emergency.askAt) {
		g.emergency.askAt = at.Add(askAgainAfter)
		g.member.AskUrgently(at, emergencyQoS)
		g.drainMember(at)
		g.meeting.Follow(at, g.situation(at))
	}
	if refused {
		g.meeting.Retreat(at)
	}
}

// emergencyLacksChannel reports whether there is an emergency, and a cell that has no channel for it.
func (g *Group) emergencyLacksChannel(at time.Time) bool {
	// A gateway is on the channel that those outside are on, and one that was lent would have fewer relay sets.
	if !g.member.InEmergency(at) || g.apart() || g.call != nil && g.call.path == Network {
		return false
	}
	switch g.meeting.Standing {
	case membership.NoCell, membership.Confirmed:
		return false
	case membership.Bare:
		// The meeting brings a voice channel along from the last cell, or soon leaves it for the preconfigured one.
		return !g.onLentChannel() || g.grant.Kind != lte.Voice || !g.meeting.KnowsChannel()
	}
	return true
}
