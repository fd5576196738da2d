package callserver

import (
	"errors"
	"net/netip"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// This file is the way in for every floor message, and writes the messages that describe the floor.

// ackFromServer is the Source of a Floor Ack that the controlling function sends (TS 24.380).
const ackFromServer = 2

// receiveFloor reads a datagram that has come to the floor port, and hands it to its sender's call.
func (t *callTable) receiveFloor(now time.Time, from netip.AddrPort, data []byte) {
	m, err := floor.Parse(data)
	sender := t.floorPorts.at[from]
	if sender == nil && isRTCP(data) && (err == nil || errors.Is(err, floor.ErrOther)) {
		if sender = t.floorPorts.latch(now, sighting{from: from, ssrc: senderOfRTCP(data)}); sender != nil {
			t.noteAddress(sender.leg)
			sender.leg.call.floor.reached(sender.leg.who)
			sender.leg.call.audience.reached(sender.leg.who)
		}
	}
	if sender == nil {
		t.out.counters.Strangers++
		if err == nil && (m.Type == floor.Ask || m.Type == floor.Request) { // It believes that it is in a call.
			t.out.sendFloor(from, floor.Packet{Type: floor.Standing, Status: floor.Out})
		}
		return
	}
	sender.heardAt = now
	switch l := sender.leg; {
	case errors.Is(err, floor.ErrOther): // Other RTCP, such as a receiver report, is ignored.
	case err != nil:
		t.out.counters.Malformed++
		if l.who.link.answersChecks {
			l.who.link.warn(now, floor.Packet{Type: floor.Error, Phrase: err.Error()})
		}
	default:
		l.call.handleFloor(now, l.who, &m)
	}
}

// handleFloor has a case for each message that a participant may send. Any message is a sign of life, which is all
// that Here is for.
func (c *call) handleFloor(now time.Time, p *participant, m *floor.Packet) {
	c.heardFrom(now, p)
	if m.WantsAck {
		p.link.tell(floor.Packet{Type: floor.Ack, Source: ackFromServer, Acked: uint8(m.Type)})
	}
	switch m.Type {
	case floor.Request:
		c.handleRequest(now, p, m)
	case floor.Release:
		if !p.session.Gateway || !c.floor.hasLaterRequest(p, m.TalkerSSRC) {
			c.handleRelease(now, p)
		}
	case floor.QueuePositionRequest:
		p.link.tell(c.floor.positionMessage(p))
	case floor.Ask:
		p.link.tell(c.floor.standingMessage())
		if p.session.Gateway && !c.floor.isTalker(p) {
			p.link.tell(c.floor.stateMessage())
		}
	case floor.Resend:
		c.audience.resend(now, p, m)
	}
}

func (c *call) handleRequest(now time.Time, p *participant, m *floor.Packet) {
	p.ssrc = m.SSRC
	emergency := p.emergency || m.Indicator&floor.Emergency != 0
	r := floorRequest{from: p, emergency: emergency && !c.group.NoEmergency}
	if p.session.Gateway && m.Talker != "" {
		member := c.group.Member(sipmsg.Name(m.Talker))
		if member == nil || m.TalkerSSRC == 0 || !p.isGateway(&c.group) {
			c.floor.deny(p, floor.DenyNoResources)
			return
		}
		// The rank is the directory's, whatever the gateway has heard.
		r.guest = guest{user: member.User, priority: member.Priority, ssrc: m.TalkerSSRC}
	}
	c.floor.request(now, r)
}

// handleRelease sees that a Floor Release is answered by unicast with the floor's state, whoever has sent it.
func (c *call) handleRelease(now time.Time, p *participant) {
	before := c.floor.sequence
	c.floor.release(now, p)
	alreadyTold := c.floor.sequence != before && p.byUnicast()
	if !alreadyTold {
		p.link.tell(c.floor.stateMessage())
	}
}

// stateMessage returns Floor Taken or Floor Idle.
func (a *arbiter) stateMessage() floor.Packet {
	if a.burst != nil {
		return a.takenMessage(a.burst)
	}
	return floor.Packet{Type: floor.Idle, Sequence: a.sequence, Indicator: floor.Normal}
}

func (a *arbiter) takenMessage(b *burst) floor.Packet {
	taken := floor.Packet{
		Type:       floor.Taken,
		Talker:     a.out.self.uri(b.speaker),
		TalkerSSRC: b.request.ssrc(),
		Sequence:   b.sequence,
		Indicator:  b.indicator(),
	}
	// Only a gateway needs it, and in a call with none the message stays as TS 24.380 has it.
	if slices.ContainsFunc(a.audience.participants, func(p *participant) bool { return p.session.Gateway }) {
		taken.Priority = b.request.priority()
	}
	return taken
}

func (a *arbiter) grantedMessage() floor.Packet {
	return floor.Packet{
		Type:       floor.Granted,
		Seconds:    uint16(a.group.Timers.TalkLimit / time.Second),
		Priority:   a.burst.request.priority(),
		TalkerSSRC: a.burst.request.guest.ssrc,
		Sequence:   a.sequence,
		Indicator:  a.burst.indicator(),
	}
}

// positionMessage tells a participant its place in the queue, counting from 1.
func (a *arbiter) positionMessage(p *participant) floor.Packet {
	const notQueued = 254 // TS 24.380 clause 8.2.3.5
	m := floor.Packet{Type: floor.QueuePositionInfo, Position: notQueued, QueuePriority: p.priority}
	if at := a.queue.index(p); at >= 0 {
		m.Position = uint8(at + 1)
	}
	return m
}

// standingMessage tells a participant that it is still in the call, and whether the group sleeps.
func (a *arbiter) standingMessage() floor.Packet {
	if a.state == floorDormant {
		return floor.Packet{Type: floor.Standing, Status: floor.Asleep}
	}
	return floor.Packet{Type: floor.Standing, Status: floor.In}
}
