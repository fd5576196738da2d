package directlink

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
)

// promptAckWithin is how soon a UE that hears two talkers acknowledges the one that wins.
const promptAckWithin = 80 * time.Millisecond

// noteActivity takes a message that shows a burst to be going on: a Media, Claim, Ack, Accept, Request or Response.
// It returns that burst, or nil if it is over, and whether the message is media that no other UE has brought before.
// The floor then has its say on the burst, and react follows.
func (l *listener) noteActivity(m *direct.Message, block direct.Block) (b *burst, newMedia bool) {
	b, began := l.bursts.noteActivity(m)
	if b == nil {
		l.answerLateRequest(m)
		return nil, false
	}
	b.fromCall = b.fromCall || b.marked && (b.speaker != 0 || l.bursts.gateways.has(b.talker))
	if began && b == l.current { // The talker's last burst has ended, though its release was not heard.
		l.becomeIdle()
	}
	if m.Own == b.talker && m.Type == direct.Claim {
		b.claimedAt = l.clock.now
	}
	if m.Own == b.talker {
		b.route.HearTalker(m.Type == direct.Claim, block.Margin)
	} else {
		b.route.Hear(m, block)
	}
	return b, m.Type == direct.Media && b.noteBeat(m.Beat, l.clock.now)
}

// answerLateRequest tells a UE that still asks for a burst that it is over. UEs that have missed the release would
// otherwise keep the burst active for each other.
func (l *listener) answerLateRequest(m *direct.Message) {
	b := l.bursts.find(talkerOf(m))
	asks := m.Type == direct.Accept || m.Type == direct.Request || m.Type == direct.Shorten
	if asks && b != nil && b.released && b.number == m.Burst && l.clock.reached(b.retellAt) {
		b.retellAt = l.clock.now.Add(2 * relaySignalSpread)
		l.signals.addCopies(b.release(), 1, relaySignalSpread)
	}
}

// react delivers and repeats a message that noteActivity has taken.
func (l *listener) react(b *burst, m *direct.Message, newMedia bool, own floorState) {
	l.choose(own)
	l.sendRelaySignals(b)
	l.clock.stepWithin(stepEvery)
	throughThisUE := m.Other == l.self
	switch {
	case m.Type == direct.Claim && throughThisUE && m.Destination != l.self:
		l.carryClaim(*m)
	case m.Type == direct.Media && b == l.current:
		l.hearMedia(b, m, newMedia)
	case m.Type == direct.Ack && b == l.current && throughThisUE:
		b.carryAck(m)
	}
	if m.Own == b.talker && b != l.current {
		l.acknowledgePromptly()
	}
}

// acknowledgePromptly answers a second talker. It may not hear the one that is listened to, and learns of it from the
// Ack.
func (l *listener) acknowledgePromptly() {
	if b := l.current; b != nil && b.route.Fed() && l.clock.until(b.ackAt) > promptAckWithin {
		b.ackAt = l.clock.randomWithin(promptAckWithin)
	}
}

// carryClaim repeats a claim one hop nearer to the talker that it pre-empts. Its figures count the hops.
func (l *listener) carryClaim(m direct.Message) {
	holder := l.bursts.find(m.Destination)
	if holder == nil || !holder.route.Serves(m.Own) || m.Figures.Hops >= l.hopLimit {
		return
	}
	m.Figures.Hops++
	m.Other, _ = holder.route.Via()
	if m.Other != 0 {
		l.signals.add(signal{message: m, at: l.clock.randomWithin(stepEvery)})
	}
}

// hearMedia gives the application the frames that are new, and repeats them if this UE is a relay.
func (l *listener) hearMedia(b *burst, m *direct.Message, newMedia bool) {
	_, relaying := b.route.Set()
	if relaying {
		l.media.relayOpening(b)
	}
	if relaying && newMedia && len(m.Frames) == 0 && l.media.empty() {
		l.media.addRelayed(b, mediaItem{kind: direct.Media}) // A talker with nothing to say must still be heard.
	}
	via, hops := b.route.Via()
	if via == 0 { // No relay has been chosen yet, but another's relay can be overheard.
		via = m.Own
		hops = max(m.Figures.Hops, 1) + 1
	}
	if hops > l.hopLimit { // The relay's route grew while these frames waited for their slots.
		return
	}
	for i, payload := range m.Frames {
		sequence := m.Sequence + uint16(i)
		if !b.frames.add(sequence) {
			l.counters.Duplicates++
			continue
		}
		if b.to == 0 || b.to == l.self {
			l.events.add(Event{
				Kind:      Frame,
				Member:    b.voice(),
				Emergency: b.emergency(),
				To:        b.to,
				Via:       via,
				Hops:      b.hopsFromVoice(hops),
				Sequence:  sequence,
				Payload:   payload,
				Datagram:  m.Datagrams,
			})
		}
		frame := mediaItem{sequence: sequence, payload: payload, datagram: m.Datagrams}
		if relaying {
			frame.payload = slices.Clone(payload)
			l.media.addRelayed(b, frame)
		} else {
			l.media.keepOpening(b, frame)
		}
	}
}

// hearRelease ends a burst, and passes the release on to those who would not hear it otherwise.
func (l *listener) hearRelease(m *direct.Message, own floorState) {
	b := l.bursts.find(m.Originator)
	if b == nil || b.released || b.number != m.Burst {
		return
	}
	_, relaying := b.route.Set()
	if relaying && b == l.current {
		for range releaseCopies {
			l.media.addRelayed(b, mediaItem{kind: direct.Release})
		}
	}
	// It goes in the signalling slots too, because a relay's set may clash, and because UEs beyond the last hop know
	// of the burst only from that hop's acknowledgements, and from each other's requests.
	atTheEdge := b.route.Fed() && b.route.LastHop() || !b.route.Fed() && b.requested
	if relaying || b == l.current && atTheEdge {
		l.signals.addRelease(b.turn, max(claimEvery, l.air.AckEvery/2))
	}
	b.released = true
	b.activeAt = l.clock.now
	l.signals.cancelAbout(b)
	l.choose(own)
}

// hearRouteUpkeep takes relay signalling that may also come between bursts, and so doesn't show that anybody talks.
func (l *listener) hearRouteUpkeep(m *direct.Message, block direct.Block) {
	b := l.bursts.find(talkerOf(m))
	if b == nil {
		return
	}
	l.answerLateRequest(m)
	b.route.Hear(m, block)
	if m.Type == direct.KeepAlive && m.Destination == l.self {
		b.keptAliveAt = l.clock.now
	}
	l.sendRelaySignals(b)
}

// hearCollision tells the route in use of a collision in a relay set.
func (l *listener) hearCollision(lane direct.Lane) {
	if l.current != nil && lane >= direct.RelayLane {
		l.current.route.Clash(int(lane - direct.RelayLane))
	}
}
