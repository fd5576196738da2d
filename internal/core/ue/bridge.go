package ue

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/internal/core/ue/directlink"
)

// A bridge is a gateway's joining of its call to its group's direct channel. The server has the one floor. A burst in
// the call goes outward, to the channel (bridge_outward.go). For a burst on the channel the bridge asks the server,
// tells the talker the verdict, and carries the speech inward (bridge_inward.go). The link knows which gateway serves.
//
// Events reach the bridge from within the work of the link or the client, so it only notes them. run acts on them.
type bridge struct {
	call  *Call
	group *Group

	outward outward
	inward  inward
	// talker is the Taken or the own Granted of whoever has the call's floor, unless that is this bridge's guest.
	talker Event
	// lastTalker is the one before, who had the floor until lastTalkedAt.
	lastTalker   string
	lastTalkedAt time.Time
	// stranger is the talker's name if rosters lack it, and otherwise empty.
	stranger string
	// lostFrames counts those of the talker that the channel has not got.
	lostFrames int
	// refused says that the user has been told that the server doesn't let it be a gateway.
	refused bool
	// running is set within run, and again says that there is more to do.
	running, again bool
}

// bridges reports whether the handset is a gateway, and is in the call as one.
func (c *Call) bridges() bool { return c.bridge != nil && c.client.MayBridge() }

// hasGuest reports whether the client's press is another member's.
func (c *Call) hasGuest() bool { return c.bridge != nil && c.bridge.inward.pressed }

// guestOf returns the burst that a group's gateway is carrying into the call, if any.
func guestOf(g *Group) (directlink.Burst, bool) {
	if g.call == nil || !g.call.hasGuest() {
		return directlink.Burst{}, false
	}
	return g.call.bridge.inward.burst, true
}

// carriesCall reports whether the link's press is the bridge's.
func (g *Group) carriesCall() bool {
	return g.call != nil && g.call.bridge != nil && g.call.bridge.outward.pressed
}

func (g *Group) runBridge() {
	if g.call != nil && g.call.bridge != nil {
		g.call.bridge.run()
	}
}

// takes notes an event of either path, and reports whether it is the bridge's alone.
func (b *bridge) takes(e *Event) bool {
	b.again = true
	switch e.Kind {
	case Granted, Denied, Revoked, Queued, Warned, Heard, Unheard:
		if e.Path == Direct && b.outward.pressed {
			b.outward.follow(b.call.handset.now, e)
			return true
		}
		if e.Path == Network && b.inward.pressed {
			b.inward.follow(b.call.handset.now, e)
			return true
		}
	}
	if e.Path == Network {
		b.followCall(e)
	} else if e.Kind == Voice && e.To == "" {
		b.inward.add(e)
	}
	return false
}

// followCall keeps track of who has the call's floor.
func (b *bridge) followCall(e *Event) {
	switch e.Kind {
	case Taken:
		b.setTalker(*e)
	case Granted:
		b.setTalker(Event{Kind: Granted, Member: b.call.user, Emergency: e.Emergency, Priority: b.group.priority})
	case Idle:
		b.setTalker(Event{})
	case Voice:
		if e.Member == b.inward.name { // Another gateway still carries it.
			b.inward.pressAt = b.call.handset.now.Add(askServerAgainAfter)
		}
		if e.Member == b.talker.Member || e.Member == b.outward.speaker {
			b.outward.add(b.call.handset.now, e.Member, e.Payload, e.Sequence)
		}
	}
}

func (b *bridge) setTalker(talker Event) {
	o := &b.outward
	if b.talker.Member != "" {
		b.lastTalker = b.talker.Member
		b.lastTalkedAt = b.call.handset.now
	}
	b.talker = talker
	b.stranger = ""
	b.lostFrames = 0
	o.refusal = ""
	if talker.Member != "" && !o.granted { // What still waits is from an earlier burst.
		o.frames = nil
	}
	if talker.Kind == Taken && b.group.roster.isStranger(talker.Member) {
		b.stranger = talker.Member
		o.pressAt = b.call.handset.now.Add(nameLead)
	}
}

// run does what the last inputs call for. Its own inputs to the link and the client come back here, and are looped.
func (b *bridge) run() {
	if b.running {
		return
	}
	b.running = true
	for b.again = true; b.again && b.call.bridge == b; {
		b.again = false
		b.step(b.call.handset.now)
	}
	b.running = false
}

func (b *bridge) step(now time.Time) {
	c := b.call
	g := b.group
	at := g.handset.RadioTime(now)
	if b.talker.Kind == Granted && !c.press.held[Network] {
		b.setTalker(Event{})
	}
	b.tellIfRefused()
	g.link.OfferGateway(at, c.bridges() && c.path == Network)
	serving := g.link.Gateway() == g.self
	b.stepInward(now, serving)
	b.stepOutward(now, serving)
	g.advanceLink(at)
}

func (b *bridge) tellIfRefused() {
	c := b.call
	refused := c.client.InCall() && !c.client.MayBridge()
	if refused && !b.refused {
		const words = "the server doesn't let this member be a gateway, or is of an earlier release"
		c.emit(Event{Kind: Notice, Cause: cause.Unbridged, Reason: words})
	}
	b.refused = refused
}

// makeWay is for the user's own press, which a guest has to yield to, or else is denied.
func (b *bridge) makeWay(emergency bool) bool {
	in := &b.inward
	if !in.pressed {
		return true
	}
	if b.ownRank(emergency) <= in.burst.Rank {
		b.call.emit(Event{Kind: Denied, Cause: cause.Busy, Reason: string(directlink.Busy), Member: in.name})
		return false
	}
	in.forgetPress() // The user's request takes the place of its own, so that nobody in the queue comes between.
	return true
}

func (b *bridge) ownRank(emergency bool) directlink.Rank {
	return directlink.RankOf(b.group.priority, emergency && !b.group.noEmergency)
}

// close gives up both floors, and tells the channel that this gateway has gone.
func (b *bridge) close() {
	g := b.group
	now := g.handset.now
	b.running = true
	b.dropGuest(now)
	b.stopCarrying(now)
	g.link.OfferGateway(g.handset.RadioTime(now), false)
	g.advanceLink(g.handset.RadioTime(now))
}
