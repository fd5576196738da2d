package directlink

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// The start of a burst is left to its claims and its routes. That lasts up to mostFormationSlots, while relay
	// signalling is heard at least every routingSlots.
	mostFormationSlots = 350
	routingSlots       = 40
	hushAtEnd          = 200 * time.Millisecond
	// After a packet, a UE pauses for up to so many times as long as the packet took.
	pauseWhileQuiet = 3
	pauseInBurst    = 5
	// A packet that has to give way tries again within so many slots, and more for each rival.
	retrySlots     = 10
	retrySlotsEach = 4
	// patienceSlots, for each rival, is the longest that a packet gives way to a crowd. Otherwise a UE that
	// hears many others, who don't hear each other, would never send.
	patienceSlots = 10
)

// A Courier has the packets of letters. The link asks for each only as its slot begins, so it is up to date.
type Courier interface {
	// Due returns when it next has an alert's wave to send, and when any other packet. Zero stands for never.
	Due() (wave, other time.Time)
	// Take returns a packet that is due, if there is one. A wave comes first.
	Take(now time.Time) (post.Packet, bool)
	Hear(now time.Time, from lte.MemberID, p *post.Packet)
}

// posts carries the packets of letters in the signalling slots that the floor and the routes leave free.
type posts struct {
	link    *Link
	courier Courier
	// summon, unless nil, is called for a packet that comes while there is no courier.
	summon func()

	// heldUntil is the earliest time for a packet other than a wave.
	heldUntil time.Time
	// yieldingSince is when the next packet first gave way to a crowd, or zero.
	yieldingSince time.Time
	// isRoot says that the last packet was of a letter that this UE has put on the channel.
	isRoot bool
	// burst is the one at the last step, which was first seen at burstAt.
	burst   burstSeen
	burstAt time.Time
}

// burstSeen tells one burst from the next. It is zero while nobody talks.
type burstSeen struct {
	own   bool
	other *burst
}

// CarryFor makes the link send and receive a courier's packets.
func (l *Link) CarryFor(c Courier) { l.posts.courier = c }

// OnFirstPacket has a function called before a packet is dropped for want of a courier. It may call CarryFor.
func (l *Link) OnFirstPacket(summon func()) { l.posts.summon = summon }

// SlotEvery returns the mean time between two chances to send a signalling message, or zero if there are none.
func (l *Link) SlotEvery() time.Duration {
	if !l.channel.tuned || l.channel.Mute || l.channel.Shape.Signal == 0 {
		return 0
	}
	return l.channel.signalSlotEvery()
}

// init is called once the link's other parts are ready.
func (p *posts) init(l *Link, _ Config) {
	p.link = l
	l.sender.posts = p
	l.signals.pace = &l.meter.pace
}

func (p *posts) hear(m *direct.Message, _ direct.Block) {
	packet, err := post.ParsePacket(m.Originator, uint32(m.Destination), m.Packet)
	p.link.meter.noteLetter(packet.Form)
	if p.courier == nil && p.summon != nil {
		p.summon()
	}
	if err != nil {
		p.link.counters.Malformed++
	} else if p.courier != nil && packet.Form != post.LaterForm {
		p.courier.Hear(p.link.clock.now, m.Own, &packet)
	}
}

// step is called at each of the link's steps.
func (p *posts) step() {
	l := p.link
	now := burstSeen{own: l.floor.state != listening, other: l.listener.current}
	if now == p.burst {
		return
	}
	p.burst = now
	formedAt := l.meter.awaitRoutes()
	if now == (burstSeen{}) { // The release has yet to reach the others.
		p.heldUntil = core.Latest(p.heldUntil, l.clock.now.Add(hushAtEnd))
	}
	// Bursts in quick succession must leave some time between their starts.
	if now != (burstSeen{}) && l.clock.since(p.burstAt) > l.clock.until(formedAt)*3/2 {
		p.burstAt = l.clock.now
		p.heldUntil = core.Latest(p.heldUntil, formedAt)
	}
}

// nextAt returns when there is next a packet to send, or zero.
func (p *posts) nextAt() time.Time {
	if p.courier == nil {
		return time.Time{}
	}
	wave, other := p.courier.Due()
	if !other.IsZero() && other.Before(p.heldUntil) {
		other = p.heldUntil
	}
	return core.Earliest(wave, other)
}

// wants reports whether a packet is to begin in a free slot. One that has to give way is put off.
func (p *posts) wants(at time.Time) bool {
	if !core.Due(p.nextAt(), at) {
		return false
	}
	if wave, _ := p.courier.Due(); core.Due(wave, at) || !p.givesWay(at) {
		return true
	}
	p.holdFor(at, retrySlots+retrySlotsEach*p.rivals())
	return false
}

// rivals returns how many UEs may be waiting for the same slots. A letter's root reckons with none, since all the
// others wait for its answers.
func (p *posts) rivals() int {
	if p.isRoot {
		return 0
	}
	return p.link.hops.neighbours()
}

// givesWay reports whether the slot is better left to others.
func (p *posts) givesWay(at time.Time) bool {
	l := p.link
	slot := l.channel.signalSlotEvery()
	if l.signals.floorDueBy(at.Add(retrySlots * slot)) {
		return true
	}
	forming := at.Sub(p.burstAt) < mostFormationSlots*slot && at.Sub(l.meter.load.routingAt) < routingSlots*slot
	if !forming && !l.meter.load.crowded(at, &l.channel) && !l.receiver.midSignal(at) {
		return false
	}
	if p.yieldingSince.IsZero() {
		p.yieldingSince = at
	}
	patience := patienceSlots * (2 + p.rivals())
	if forming {
		patience = max(patience, mostFormationSlots)
	}
	return at.Sub(p.yieldingSince) < time.Duration(patience)*slot
}

// holdFor puts packets off by at least one slot, and at random by up to so many more.
func (p *posts) holdFor(at time.Time, slots int) {
	wait := p.link.channel.signalSlotEvery() * time.Duration(1+p.link.clock.random.IntN(slots+1))
	p.heldUntil = core.Latest(p.heldUntil, at.Add(wait))
}

// take returns the message for a slot that wants has accepted.
func (p *posts) take(at time.Time) (direct.Message, bool) {
	packet, ok := p.courier.Take(at)
	if !ok {
		return direct.Message{}, false
	}
	m := direct.Message{
		Type: direct.Post, Own: p.link.self, Originator: packet.Origin, Destination: lte.MemberID(packet.ID.Life),
		Packet: packet.Marshal(),
	}
	pause := pauseWhileQuiet
	if p.link.Busy() {
		pause = pauseInBurst
	}
	slots := p.link.channel.slotsFor(len(m.Packet))
	p.holdFor(at.Add(time.Duration(slots-1)*p.link.channel.signalSlotEvery()), pause*slots)
	p.yieldingSince = time.Time{}
	p.isRoot = packet.Hops == 0
	p.link.meter.noteLetter(packet.Form)
	return m, true
}

// slotsFor returns about how many signalling slots a message takes whose body has so many bytes.
func (c *channel) slotsFor(body int) int {
	const sealing, framing = 32, 1
	room := c.Shape.SignalSpan() * max(int(c.Shape.TBS()/bitsPerByte)-framing, 1)
	return (sealing + body + room - 1) / room
}
