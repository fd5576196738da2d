package directlink

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue/relay"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// idleStepEvery is how often the route from a talker that is not wanted is looked at.
	idleStepEvery = 250 * time.Millisecond
	// Keep-alives are between a half and the whole of keepAliveEvery apart, so several fall in a routeLife.
	keepAliveEvery = 3 * time.Second
	// Relay signalling goes out at a random time within relaySignalSpread. Responses are spread further, because many
	// UEs answer one request.
	relaySignalSpread   = 40 * time.Millisecond
	usualResponseSpread = 160 * time.Millisecond
	// responseRoom is the time for each neighbour that may answer too, where they are few.
	responseRoom = 15 * time.Millisecond
	// marksWithin is how long a burst's first Media may take. The talker may have to wait for a gateway first.
	marksWithin = 1500 * time.Millisecond
)

// listener follows the bursts of other UEs. It chooses the one to listen to, acknowledges it, drives the routes, and
// repeats what they say to repeat. Its methods that depend on this UE's own part in the floor are told that state.
type listener struct {
	self      lte.MemberID
	hopLimit  int
	keepAlive bool
	clock     *clock
	air       *relay.Air
	hops      *hopTable
	media     *mediaQueue
	signals   *signalQueue
	shortage  *shortage
	events    *eventLog
	counters  *Counters

	bursts burstTable
	// current is the burst that is listened to. It is nil while the floor is free, and while this UE talks.
	current *burst
	// told is the last burst that a Taken has named. It is zero after Idle, and while this UE talks.
	told turn
}

// holder returns the burst of whoever else has the floor, or nil.
func (l *listener) holder() *burst { return l.bursts.holder() }

// relaying reports whether this UE repeats the talker that it listens to.
func (l *listener) relaying() bool {
	if l.current == nil {
		return false
	}
	_, relaying := l.current.route.Set()
	return relaying
}

// relayLane returns the lane in which it does so, or else direct.Lanes, which no channel has.
func (l *listener) relayLane() direct.Lane {
	if !l.relaying() {
		return direct.Lanes
	}
	return l.current.relayLane()
}

// choose listens to the talker of the highest rank that gets through, or else waits for whoever has the floor.
func (l *listener) choose(own floorState) {
	if own == talking {
		return
	}
	best := l.bursts.bestReceived()
	if best == nil {
		best = l.bursts.holder()
	}
	switch best {
	case l.current:
	case nil:
		l.becomeIdle()
	default:
		l.listenTo(best)
	}
	l.tellTalker()
}

// tellTalker names the burst that is listened to. For one that is marked it waits for the Media that says the rest.
func (l *listener) tellTalker() {
	b := l.current
	if b == nil || b.turn == l.told || b.marked && !b.hasMedia() && l.clock.since(b.beganAt) < marksWithin {
		return
	}
	l.told = b.turn
	l.events.add(Event{Kind: Taken, Member: b.voice(), Priority: b.priority, Emergency: b.emergency(), To: b.to})
}

func (l *listener) listenTo(b *burst) {
	if l.current != nil && (b.route.Fed() || !l.bursts.active(l.current)) {
		// The last talker has been replaced, so its silence holds the floor no more.
		l.current.heldUntil = time.Time{}
	}
	l.current = b
	b.ackAt = l.clock.randomWithin(l.ackEvery(b))
}

func (l *listener) becomeIdle() {
	if l.told.talker != 0 {
		l.events.add(Event{Kind: Idle, Member: l.told.voice()})
	}
	l.current = nil
	l.told = turn{}
}

// giveWay stops listening because this UE has been granted the floor. The floor is not idle, so no event says so.
func (l *listener) giveWay() {
	l.current = nil
	l.told = turn{}
	l.bursts.dropHolds()
}

// reshape carries the routes over to other slots. A release may be missed in the move, so silence keeps no floor.
func (l *listener) reshape(fewerSets bool) {
	l.bursts.dropHolds()
	for _, b := range l.bursts.all {
		b.route.Reshape(fewerSets)
	}
}

// reset forgets every talker and route.
func (l *listener) reset() {
	l.bursts.reset()
	if l.current != nil {
		l.becomeIdle()
	}
}

func (l *listener) step(own floorState) {
	l.choose(own)
	l.bursts.expire(l.current, l.keepAlive)
	for _, b := range l.bursts.all {
		wanted := own != talking && l.bursts.active(b) &&
			(l.current == nil || l.current == b || !l.bursts.beats(l.current, b))
		if wanted {
			b.route.Steer()
			l.clock.stepWithin(stepEvery)
		} else {
			l.keepRouteAlive(b)
			l.clock.stepWithin(idleStepEvery)
		}
		l.sendRelaySignals(b)
	}
	// A UE that claims the floor doesn't acknowledge the talker that it means to replace.
	if b := l.current; b != nil && b.route.Fed() && own != claiming {
		if b.turn == l.told {
			l.reportRoute(b)
		}
		l.acknowledge(b)
	}
}

func (l *listener) keepRouteAlive(b *burst) {
	if l.keepAlive && l.clock.reached(b.keepAliveAt) {
		b.keepAliveAt = l.clock.randomWithin(keepAliveEvery / 2).Add(keepAliveEvery / 2)
		b.route.KeepAlive()
	}
}

// sendRelaySignals queues the signalling that a burst's route has asked for.
func (l *listener) sendRelaySignals(b *burst) {
	for _, s := range b.route.Drain() {
		if s.Type == direct.FewSets {
			l.shortage.note(true)
			continue
		}
		b.requested = b.requested || s.Type == direct.Request
		spread := relaySignalSpread
		if answersRequest := s.Type == direct.Response && s.To != l.self; answersRequest {
			room := time.Duration(1+l.hops.neighbours()) * responseRoom
			spread = min(room, max(usualResponseSpread, l.air.AckEvery))
		}
		m := direct.Message{Type: s.Type, Destination: s.To, Other: b.talker}
		l.signals.add(signal{message: m, about: b, at: l.clock.randomWithin(spread)})
	}
}

// reportRoute tells the application what has changed in how the talker is heard, and to whom it is repeated.
func (l *listener) reportRoute(b *burst) {
	if via, hops := b.route.Via(); via != 0 && (via != b.reported.via || hops != b.reported.hops) {
		b.reported.via = via
		b.reported.hops = hops
		l.events.add(Event{Kind: Routed, Member: b.voice(), Via: via, Hops: b.hopsFromVoice(hops)})
	}
	if served := b.route.Served(); !slices.Equal(served, b.reported.served) {
		b.reported.served = served
		l.events.add(Event{Kind: Relaying, Member: b.voice(), Served: served})
	}
}

// acknowledge queues the Ack that falls due before the next step. Acks are AckEvery apart on average.
func (l *listener) acknowledge(b *burst) {
	if via, _ := b.route.Via(); via != 0 && l.clock.until(b.ackAt) < stepEvery {
		l.signals.add(signal{message: direct.Message{Type: direct.Ack}, about: b, at: b.ackAt})
		every := l.ackEvery(b)
		b.ackAt = l.clock.randomWithin(every).Add(every / 2)
	}
}

// ackEvery is the mean time to the next Ack. While the routes of a crowd form, the signalling slots go first to those
// at the edge of the talker's range, since the UEs beyond it are most likely to hear them.
func (l *listener) ackEvery(b *burst) time.Duration {
	const (
		crowd      = 8  // neighbours
		edgeMargin = 10 // dB
	)
	switch {
	case l.clock.since(b.beganAt) > routesFormWithin || !b.route.Direct() || l.hops.neighbours() < crowd:
		return l.air.AckEvery
	case b.route.Offer().Value < edgeMargin:
		return min(l.air.AckEvery, 2*minAckEvery)
	default:
		return max(l.air.AckEvery, routesFormWithin)
	}
}
