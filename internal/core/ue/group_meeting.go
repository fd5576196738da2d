package ue

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue/meeting"
	"github.com/talkaround-lte/talkaround/lte"
)

// ownQoS is the channel that a handset asks for by itself, for a group that talks without one.
var ownQoS = lte.QoS{Rate: lte.SmallestUsefulRate, MCS: 7, Duration: time.Hour}

// leastWatched is the fewest subframes of a period in which the watch hears enough of the others' beacons.
const leastWatched = 8

// slowestIP is the longest that a block takes over IP. One that seems later comes from a computer whose clock is slow.
const slowestIP = 50 * time.Millisecond

// apart reports whether the member has no use for the others' beacons. One that has declined the channel needs them
// only with no cell, to learn when that channel is over.
func (g *Group) apart() bool {
	inCall := g.call != nil && g.call.path == Network && g.call.bridge == nil && g.call.coverage != outOfCoverage
	declined := g.declined != 0 && g.handset.coverage == inCoverage
	return g.closed || g.handset.coverage == coverageUnknown || inCall || declined
}

// hearBeacon takes a block of the preconfigured channel that holds one.
func (g *Group) hearBeacon(at time.Time, b *Block, sealed []byte) {
	began := b.At
	if b.overIP() && at.Sub(began) > slowestIP {
		began = at
	}
	g.margins.addBeacon(at, b.Margin)
	if g.meeting.Hear(at, began, sealed) || g.needsMember(at) {
		g.settle(at)
	}
}

func (g *Group) situation(at time.Time) meeting.Situation {
	return meeting.Situation{
		Standing:  g.member.Standing(at),
		Expecting: g.expecting(at),
		Apart:     g.apart(),
		InCall:    g.call != nil,
	}
}

// askForMeeting sends the cell the request that the meeting wants made, if any.
func (g *Group) askForMeeting(at time.Time) {
	carry, ask := g.meeting.Wants()
	switch {
	case g.declined != 0 || g.closed:
		return
	case carry != nil:
		g.member.Carry(at, *carry)
	case ask:
		g.member.AskIfNone(at, ownQoS)
	default:
		return
	}
	g.drainMember(at)
	g.meeting.Follow(at, g.situation(at))
}

// leaveDeclined is for a cell that has accepted the member's decline.
func (g *Group) leaveDeclined(at time.Time) {
	if grant, held := g.member.Grant(at); held {
		g.declined = grant.Channel.ID
	}
}

// tellMeeting passes on the link's events that show the group to be active.
func (g *Group) tellMeeting(at time.Time, kind Kind) {
	switch kind {
	case Granted, Taken:
		g.meeting.Talking(at)
		g.settleAt = at // It may want a channel now.
	case Datagram:
		g.meeting.CarryingData(at)
	}
}

// activity is all that the watch needs to know of a link.
type activity uint8

const (
	activityUnknown activity = iota
	activityBusy
	activitySending
	activityNone
)

// followActivity is a quicker keepWatch. Between two settles, only its link changes the watch of a lone direct group.
func (g *Group) followActivity() {
	present := activityNone
	if g.link.Busy() {
		present = activityBusy
	} else if g.link.Sending() {
		present = activitySending
	}
	if present != g.activity || g.call != nil || len(g.handset.groups) > 1 {
		g.activity = present
		g.keepWatch()
	}
}

// keepWatch has the radio listen for beacons in the subframes that no lent channel needs.
func (g *Group) keepWatch() {
	signalling := g.preconfigured.Shape.Signal
	onPreconfigured := g.tuned && !g.onLentChannel()
	var watched lte.SubframeSet
	if g.canWatch && !onPreconfigured && !g.apart() {
		watched = g.handset.spare(signalling)
	}
	// While nobody talks, a beacon may take one of the lent channel's subframes.
	if onPreconfigured || watched != 0 && !g.link.Busy() {
		g.meeting.CanSendIn(signalling)
	} else {
		g.meeting.CanSendIn(watched)
	}
	if watched != g.watched {
		if watched == 0 {
			g.dropBeacons()
		}
		g.watched = watched
		place := Tuning{Group: g.id, Channel: g.preconfigured, Epoch: meeting.Epoch}
		g.handset.out.Watches = append(g.handset.out.Watches, Watch{place, watched})
	}
}

// spare returns those of some subframes that the handset's lent channels leave free. A channel that leaves too few
// gives up all but its signalling subframes while nobody talks on it, since they are empty then.
func (h *Handset) spare(among lte.SubframeSet) lte.SubframeSet {
	free := among
	freeWhileQuiet := among
	for _, g := range h.groups {
		if g.onLentChannel() {
			free &^= g.phases
			freeWhileQuiet &^= g.signalPhases
		}
	}
	if free.Count() >= leastWatched {
		return free
	}
	for _, g := range h.groups {
		if g.onLentChannel() && (g.link.Busy() || g.link.Sending()) {
			freeWhileQuiet &^= g.phases
		}
	}
	return freeWhileQuiet
}

// reserveForBeacon gives a beacon a subframe that the link has not used. The link has already had its turn.
func (g *Group) reserveForBeacon(at time.Time) bool {
	return at.Sub(g.sentAt) >= time.Millisecond && transmitter{g}.Reserve(at)
}

func (g *Group) sendBeacons(at time.Time) {
	out := &g.handset.out
	said := g.meeting.Drain()
	if said.Copy {
		g.link.SendBeacon(at)
		g.advanceLink(at)
	}
	for _, b := range said.Beacons {
		block := Block{Group: g.id, At: b.At, Slot: phaseOf(b.At), Data: b.Data, Watched: g.watched != 0}
		out.Blocks = append(out.Blocks, block)
	}
}

// dropBeacons takes back those that were for a watch which has now ended.
func (g *Group) dropBeacons() {
	out := &g.handset.out
	out.Blocks = slices.DeleteFunc(out.Blocks, func(b Block) bool { return b.Group == g.id && b.Watched })
}
