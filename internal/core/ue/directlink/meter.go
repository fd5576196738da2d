package directlink

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue/relay"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// setIdleAfter is how long a relay set counts as in use after it last had energy in it.
	setIdleAfter = 120 * time.Millisecond
	// followWithin is how soon after each other the members move to another channel.
	followWithin = 400 * time.Millisecond
	// usualAirtime is how long a Media may take on the air before the timeouts must allow for it.
	usualAirtime = 60 * time.Millisecond
	// Most of a burst's routes form within formationSlots, or on a fast channel within leastFormation.
	formationSlots = 120
	leastFormation = 400 * time.Millisecond
)

// meter measures the channel: which relay sets are in use, how long messages take, and how crowded the signalling
// slots are.
type meter struct {
	channel *channel
	hops    *hopTable

	// air is the result. The floor, the listener and the routes read it, and only the meter writes it.
	air relay.Air
	// busyAt is when each lane last had energy in it.
	busyAt [direct.Lanes]time.Time
	pace   ackPace
	load   signalLoad
	// claimant is who was last heard to claim the floor or to talk.
	claimant lte.MemberID
}

func newMeter(c *channel, hops *hopTable) meter {
	return meter{
		channel: c,
		hops:    hops,
		air:     relay.Air{AckEvery: minAckEvery, Backoff: minAckEvery},
		pace:    ackPace{backoff: minAckEvery, withoutLetters: minAckEvery},
	}
}

func (m *meter) setTime(now time.Time) { m.air.Now = now }

// reshape follows a change to the channel's slots.
func (m *meter) reshape() {
	m.air.Sets = m.channel.Shape.RelaySets()
	m.air.InUse &= 1<<m.air.Sets - 1
}

// awaitOthers puts off the timeouts, while the other members follow this one to its new slots.
func (m *meter) awaitOthers() { m.air.Patience = max(m.air.Patience, followWithin) }

// noteBusy notes a subframe that had energy in it, whether or not it could be decoded.
func (m *meter) noteBusy(lane direct.Lane) {
	m.busyAt[lane] = m.air.Now
	if lane == direct.SignalLane {
		m.pace.countSubframe()
		m.load.countSubframe(m.air.Now, m.channel)
	} else if lane >= direct.RelayLane {
		m.air.InUse |= 1 << (lane - direct.RelayLane)
	}
}

// noteMessage notes a message of so many bytes that has been received. It must come before the hop table learns from
// that message, after which every sender looks like a known neighbour.
func (m *meter) noteMessage(message *direct.Message, size int) {
	if (message.Type == direct.Claim || message.Type == direct.Media) && message.Originator != m.claimant {
		m.claimant = message.Originator
		m.awaitRoutes() // The first Ack is timed before the next step.
	}
	switch message.Type {
	case direct.Media:
		// The excess counts twice, so that one long message can be lost without a timeout.
		excess := m.channel.airtime(size) - usualAirtime
		m.air.Patience = max(m.air.Patience, 2*excess)
	case direct.Ack:
		fromKnownNeighbour := m.hops.next(message.Own) == message.Own
		m.pace.countAck(fromKnownNeighbour)
	case direct.Accept, direct.Request, direct.Shorten:
		m.load.routingAt = m.air.Now
	}
}

// noteLetter notes a packet of a letter, sent or heard.
func (m *meter) noteLetter(form post.Form) {
	m.pace.letterAt = m.air.Now
	if form == post.Wave {
		m.pace.waveAt = m.air.Now
	}
}

// awaitRoutes keeps letters from slowing the acknowledgements for a while, since listeners find their relays by those.
// It returns when that ends.
func (m *meter) awaitRoutes() time.Time {
	m.pace.formedAt = m.air.Now.Add(max(leastFormation, formationSlots*m.channel.signalSlotEvery()))
	m.air.AckEvery = m.pace.whileForming(m.air.Now, m.hops)
	return m.pace.formedAt
}

// step forgets the relay sets that have fallen silent, and sets the pace of acknowledgements when that is due.
func (m *meter) step() {
	now := m.air.Now
	for set := range m.air.Sets {
		if now.Sub(m.busyAt[direct.RelayLane+direct.Lane(set)]) > setIdleAfter+m.air.Patience {
			m.air.InUse &^= 1 << set
		}
	}
	if m.pace.due(now) {
		m.air.AckEvery, m.air.Backoff = m.pace.measure(now, m.channel, m.hops)
		m.air.Patience = m.air.Patience * 7 / 8 // It halves in about a second, unless long messages keep it up.
	}
}
