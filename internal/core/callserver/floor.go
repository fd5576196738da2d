package callserver

import (
	"errors"
	"net/netip"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/model"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
)

// T1 and T3 of TS 24.380.
const endOfMedia, grace = 4 * time.Second, 3 * time.Second

const maxQueue = 32

// gathering is how long the first participant's request waits for a second, who may be just behind it.
const gathering = 500 * time.Millisecond

// arbiter is a call's floor.
type arbiter struct {
	// burst is nil while the floor is idle.
	burst    *burst
	queue    []waiter
	sequence floor.Sequence
	// The floor's state is told again at repeatAt, so many more times.
	repeatAt    time.Time
	repeatsLeft int
	quietSince  time.Time
	asleep      bool
	mappings    []*mapping
	// last is the burst that ended at quietSince.
	last *burst
}

type waiter struct {
	participant *participant
	emergency   bool
}

// rank puts an emergency above every priority.
func (w waiter) rank() int {
	if w.emergency {
		return 1<<8 + int(w.participant.priority)
	}
	return int(w.participant.priority)
}

func (s *Server) tell(p *participant, m floor.Packet) { s.sendFloor(p.session.Floor, m) }

func (s *Server) sendFloor(to netip.AddrPort, m floor.Packet) {
	m.SSRC = s.ssrc
	s.send(packet.Packet{Kind: packet.Floor, From: s.cfg.Floor, To: to, Data: m.Marshal()})
}

func (s *Server) receiveFloor(from netip.AddrPort, data []byte) {
	m, err := floor.Parse(data)
	p := s.byFloor[from]
	switch {
	case p == nil:
		s.counters.Strangers++
		if err == nil && (m.Type == floor.Ask || m.Type == floor.Request) {
			s.sendFloor(from, floor.Packet{Type: floor.Standing, Status: floor.Out})
		}
		return
	case errors.Is(err, floor.ErrOther):
		return
	case err != nil:
		s.counters.Malformed++
		if p.session.Checks && !s.now.Before(p.scoldAt) {
			p.scoldAt = s.now.Add(repeatEvery)
			s.tell(p, floor.Packet{Type: floor.Error, Phrase: err.Error()})
		}
		return
	}
	s.heard(p)
	if m.WantsAck {
		const fromServer = 2
		s.tell(p, floor.Packet{Type: floor.Ack, Source: fromServer, Acked: uint8(m.Type)})
	}
	switch m.Type {
	case floor.Request:
		p.ssrc = m.SSRC
		s.request(p, (p.emergency || m.Indicator&floor.Emergency != 0) && !p.call.NoEmergency)
	case floor.Release:
		before := p.call.sequence
		s.release(p)
		if told := p.call.sequence != before && p.listening == nil; !told {
			s.tell(p, s.state(p.call))
		}
	case floor.QueuePositionRequest:
		s.tellPosition(p)
	case floor.Ask:
		status := floor.In
		if p.call.asleep {
			status = floor.Asleep
		}
		s.tell(p, floor.Packet{Type: floor.Standing, Status: status})
	}
}

func (s *Server) request(p *participant, emergency bool) {
	c := p.call
	b := p.call.burst
	asker := waiter{p, emergency}
	deny := func(cause floor.Cause) {
		s.counters.Denials++
		s.tell(p, floor.Packet{Type: floor.Deny, Cause: cause})
	}
	p.revokes = 0
	switch {
	case p.priority == 0:
		deny(floor.DenyReceiveOnly)
	case s.gathers(c):
		c.enqueue(asker)
	case len(c.participants) == 1:
		deny(floor.DenyAlone)
	case b == nil:
		s.grant(asker)
	case b.talker == p && b.endsAt.IsZero() && !b.released:
		if b.granted {
			s.tell(p, s.permission(b))
		}
	case b.talker != p && asker.rank() > (waiter{b.talker, b.emergency}).rank():
		if !b.released {
			s.revoke(b.talker, floor.RevokePreempted)
		}
		s.grant(asker)
	case !c.Queueing || !p.session.Queueing:
		deny(floor.DenyTaken)
	case !c.queued(p) && len(c.queue) == maxQueue:
		deny(floor.DenyQueueFull)
	default:
		c.enqueue(asker)
		s.tellPosition(p)
	}
}

func (s *Server) gathers(c *call) bool {
	return len(c.participants) == 1 && c.burst == nil && s.now.Sub(c.began) < gathering
}

// enqueue keeps the place of one that is waiting already, unless it now has an emergency.
func (c *call) enqueue(w waiter) {
	if at := c.place(w.participant); at < 0 {
		c.queue = append(c.queue, w)
	} else if w.emergency {
		c.queue[at] = w
	}
	slices.SortStableFunc(c.queue, func(a, b waiter) int { return b.rank() - a.rank() })
}

func (c *call) place(p *participant) int {
	return slices.IndexFunc(c.queue, func(w waiter) bool { return w.participant == p })
}

func (c *call) queued(p *participant) bool { return c.place(p) >= 0 }

func (c *call) dequeue(p *participant) {
	c.queue = slices.DeleteFunc(c.queue, func(w waiter) bool { return w.participant == p })
}

func (s *Server) tellPosition(p *participant) {
	const notQueued = 254 // TS 24.380 8.2.3.5
	position := uint8(p.call.place(p) + 1)
	if position == 0 {
		position = notQueued
	}
	s.tell(p, floor.Packet{Type: floor.QueuePositionInfo, Position: position, QueuePriority: p.priority})
}

func (s *Server) grant(w waiter) {
	c := w.participant.call
	c.dequeue(w.participant)
	s.endBurst(c, "pre-empted")
	c.burst = &burst{
		talker: w.participant, emergency: w.emergency, since: s.now, mediaAt: s.now, opensAt: s.now,
		record: s.begin(model.TalkRecord, w.participant, w.emergency),
	}
	s.counters.Grants++
	if c.asleep {
		s.wake(c)
	}
	s.announce(c)
	s.advanceFloor(c)
}

func (b *burst) indicator() floor.Indicator {
	if b.emergency {
		return floor.Emergency
	}
	return floor.Normal
}

func (s *Server) permission(b *burst) floor.Packet {
	c := b.talker.call
	seconds := uint16(c.Timers.TalkLimit / time.Second)
	return floor.Packet{Type: floor.Granted, Seconds: seconds, Priority: b.talker.priority, Indicator: b.indicator(), Sequence: c.sequence}
}

// state returns Floor Taken or Floor Idle.
func (s *Server) state(c *call) floor.Packet {
	if b := c.burst; b != nil {
		return s.taken(b)
	}
	return floor.Packet{Type: floor.Idle, Sequence: c.sequence, Indicator: floor.Normal}
}

func (s *Server) taken(b *burst) floor.Packet {
	p := b.talker
	return floor.Packet{Type: floor.Taken, Talker: s.uri(p.user), TalkerSSRC: p.ssrc, Sequence: b.sequence, Indicator: b.indicator()}
}

// announce tells everyone of a change, by broadcast those who listen to it.
func (s *Server) announce(c *call) {
	c.sequence = c.sequence.Next()
	c.repeatsLeft = repeats
	if c.burst != nil {
		c.burst.sequence = c.sequence
	}
	s.repeatState(c)
	for _, m := range c.mappings {
		s.broadcastState(m)
	}
}

func (s *Server) repeatState(c *call) {
	state := s.state(c)
	b := c.burst
	for _, p := range c.participants {
		if b != nil && p == b.talker {
			if b.granted && b.frames == 0 && !b.released {
				s.tell(p, s.permission(b))
			}
		} else if p.listening == nil {
			s.tell(p, state)
		}
	}
	c.repeatsLeft, c.repeatAt = c.repeatsLeft-1, s.now.Add(repeatEvery)
}

func (s *Server) revoke(p *participant, cause floor.Cause) {
	s.counters.Revokes++
	p.revokes = repeats
	p.revokeCause = cause
	s.repeatRevoke(p)
}

func (s *Server) repeatRevoke(p *participant) {
	p.revokes, p.scoldAt = p.revokes-1, s.now.Add(repeatEvery)
	s.tell(p, floor.Packet{Type: floor.Revoke, Cause: p.revokeCause, Sequence: p.call.sequence})
}

// release reports whether the participant had the floor. Speech that waits is still played.
func (s *Server) release(p *participant) bool {
	c := p.call
	c.dequeue(p)
	p.revokes = 0
	if c.burst == nil || c.burst.talker != p {
		return false
	}
	c.burst.released = true
	s.advanceFloor(c)
	return true
}

func (s *Server) advanceFloor(c *call) {
	if c.repeatsLeft > 0 && !s.now.Before(c.repeatAt) {
		s.repeatState(c)
	}
	b := c.burst
	if b == nil {
		if len(c.queue) > 0 && !s.gathers(c) {
			first := c.queue[0]
			c.dequeue(first.participant)
			s.request(first.participant, first.emergency)
		}
		return
	}
	s.play(c)
	switch {
	case b.released:
	case !b.granted:
		b.granted = !s.now.Before(b.since)
		if b.granted {
			s.tell(b.talker, s.permission(b))
		}
	case s.now.Sub(b.mediaAt) >= endOfMedia, !b.endsAt.IsZero() && !s.now.Before(b.endsAt):
		b.released = true
	case b.endsAt.IsZero() && s.now.Sub(b.since) >= c.Timers.TalkLimit:
		b.endsAt = s.now.Add(grace)
		s.revoke(b.talker, floor.RevokeTooLong)
	case b.endsAt.IsZero() && len(c.participants) == 1:
		b.endsAt = s.now
		s.revoke(b.talker, floor.RevokeAlone)
	}
	if !b.released || len(b.backlog) > 0 || len(b.held) > 0 {
		return
	}
	s.endBurst(c, "released")
	c.quietSince = s.now
	c.last = b
	if len(c.queue) > 0 {
		s.grant(c.queue[0])
	} else {
		s.announce(c)
	}
}
