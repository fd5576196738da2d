package directlink

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue/relay"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// activeFor is how long a talker counts as talking after any message about its burst.
	activeFor = time.Second
	// numberValidFor is how long after such a message the burst's number is compared with those in new messages.
	numberValidFor = 2 * time.Second
	// laggingBursts is how far behind a number may be to count as an old burst that a relay is still repeating.
	laggingBursts = 2
	// beatValidFor is how long a beat is compared with new ones. It is less than half of the time in which beats wrap.
	beatValidFor = 2 * time.Second

	// routeLife is how long a route outlasts its burst, or the last keep-alive from a UE that it serves.
	routeLife = 10 * time.Second
	// keptRouteLife is how long after a burst this UE goes on sending keep-alives to its relay.
	keptRouteLife = time.Hour

	maxBursts      = 64
	maxCarriedAcks = 16
)

// talkerOf returns the talker whose burst a message is about. A Text is about none.
func talkerOf(m *direct.Message) lte.MemberID {
	switch m.Type {
	case direct.Media, direct.Claim, direct.Release:
		return m.Originator
	case direct.Ack:
		return m.Destination
	default:
		return m.Other
	}
}

// burst is another talker's last burst. The route from that talker carries on into its next.
type burst struct {
	turn
	route *relay.Route

	// beganAt is the time of the first sign of it.
	beganAt time.Time
	// activeAt is the time of the last message that showed the burst to go on, or of its release.
	activeAt time.Time
	// claimedAt is when the talker's own Claim was last heard.
	claimedAt time.Time
	// heldUntil keeps the floor for a talker whose media has stopped with no release.
	heldUntil time.Time
	released  bool
	// retellAt is the earliest time for telling another UE of the release.
	retellAt time.Time
	// fromCall says that a gateway brings it.
	fromCall bool
	// requested says that this UE has sent a Request, which tells of the burst even if it doesn't get through.
	requested bool

	frames  frameWindow
	opening opening
	// beat is the newest that a Media has carried, at beatAt.
	beat   uint8
	beatAt time.Time

	// ackAt is when this UE's next acknowledgement is due.
	ackAt time.Time
	// carriedAcks lists the UEs whose acknowledgements are still to be carried back to the talker.
	carriedAcks []lte.MemberID
	// keepAliveAt is when this UE's next keep-alive is due.
	keepAliveAt time.Time
	// keptAliveAt is when a keep-alive for this UE was last heard.
	keptAliveAt time.Time

	reported reportedRoute
}

// reportedRoute is a route as the application was last told of it.
type reportedRoute struct {
	via    lte.MemberID
	hops   int
	served []lte.MemberID
}

// noteBeat reports whether a Media is newer than any before it, and if so keeps the floor for the talker.
// A route that loses speech may well lose the release, so silence on it keeps the floor for nobody.
func (b *burst) noteBeat(beat uint8, now time.Time) bool {
	if now.Sub(b.beatAt) <= beatValidFor && int8(beat-b.beat) <= 0 {
		return false
	}
	b.beat = beat
	b.beatAt = now
	b.heldUntil = now.Add(floorSilence)
	if b.route.LosesSpeech() {
		b.heldUntil = time.Time{}
	}
	b.route.Fresh()
	return true
}

// faded reports whether the media has stopped and the floor is not kept for the talker.
func (b *burst) faded() bool { return b.hasMedia() && b.heldUntil.IsZero() && !b.route.Fed() }

// hasMedia reports whether any has come, so that the talker is past claiming.
func (b *burst) hasMedia() bool { return !b.beatAt.IsZero() }

// carryAck notes an acknowledgement that this UE, as a relay, is to carry back. Only one member's counts for a private
// burst.
func (b *burst) carryAck(ack *direct.Message) {
	from := ack.Originator
	if b.isHeardBy(ack) && len(b.carriedAcks) < maxCarriedAcks && !slices.Contains(b.carriedAcks, from) {
		b.carriedAcks = append(b.carriedAcks, from)
	}
}

// relayLane returns the lane in which this UE repeats the burst.
func (b *burst) relayLane() direct.Lane {
	set, _ := b.route.Set()
	return direct.RelayLane + direct.Lane(set)
}

// completeMedia fills in a Media or a Release that this UE repeats.
func (b *burst) completeMedia(m *direct.Message) {
	m.Beat = b.beat
	b.route.Describe(m)
}

// completeSignal fills in an Ack or relay signalling that this UE sends about the burst.
func (b *burst) completeSignal(m *direct.Message, random *rand.Rand) {
	m.Originator = m.Own
	m.Priority = b.priority
	m.Marked = b.marked
	if b.fromCall { // Another gateway would take an emergency that it only hears of for one to carry in.
		m.Priority = min(b.priority, direct.EmergencyPriority-1)
	}
	m.Burst = b.number
	b.route.Describe(m)
	if m.Type != direct.Ack {
		return
	}
	// One message serves as this UE's acknowledgement and carries back another's. A share stay in its own name, so
	// that UEs further away learn a next hop to this one too.
	const ownOneIn = 4
	m.Destination = b.talker
	if len(b.carriedAcks) > 0 && random.IntN(ownOneIn) > 0 {
		m.Originator = b.carriedAcks[0]
		b.carriedAcks = b.carriedAcks[1:]
	}
}

// frameWindow remembers which of a burst's latest frames have been received, since two relays may bring the same.
type frameWindow struct {
	highest uint16
	// Bit i of seen stands for the frame that is i before highest.
	seen uint64
}

// add reports whether a frame is new, and remembers it. One that is too old to tell counts as received.
func (w *frameWindow) add(sequence uint16) bool {
	const width = 64
	switch ahead := int16(sequence - w.highest); {
	case w.seen == 0 || ahead > 0:
		w.highest = sequence
		w.seen = w.seen<<uint16(ahead) | 1
	case ahead <= -width || w.seen>>-ahead&1 == 1:
		return false
	default:
		w.seen |= 1 << -ahead
	}
	return true
}

// burstTable holds the last burst of each talker that this UE has lately heard of.
type burstTable struct {
	relay    relay.Config
	clock    *clock
	air      *relay.Air
	gateways *gateways

	all []*burst
	// left holds those from before the UE last left its channel.
	left []*burst
}

func (t *burstTable) find(talker lte.MemberID) *burst {
	for _, b := range t.all {
		if b.talker == talker {
			return b
		}
	}
	return nil
}

// noteActivity returns the burst that a message shows to be going on, and whether this is the first sign of it.
// It returns nil if that burst is over, or the table is full.
func (t *burstTable) noteActivity(m *direct.Message) (b *burst, began bool) {
	talker := talkerOf(m)
	b = t.find(talker)
	switch {
	case b == nil && len(t.all) == maxBursts:
		return nil, false
	case b == nil:
		b = &burst{route: relay.NewRoute(&t.relay, t.air, talker)}
		t.all = append(t.all, b)
	case t.clock.since(b.activeAt) < numberValidFor:
		ahead := (m.Burst - b.number) % direct.Bursts
		if ahead == 0 && !b.released {
			b.activeAt = t.clock.now
			b.learn(m)
			return b, false
		}
		// A talker that has restarted begins at any number. Its own claims are never late.
		restarted := m.Type == direct.Claim && m.Own == talker && t.clock.since(b.activeAt) > reclaimEvery
		if (ahead == 0 || ahead >= direct.Bursts-laggingBursts) && !restarted {
			return nil, false
		}
	}
	next := turn{talker: talker, priority: m.Priority, number: m.Burst}
	next.learn(m)
	*b = burst{turn: next, route: b.route, beganAt: t.clock.now, activeAt: t.clock.now}
	b.frames = t.framesBeforeLeaving(b.id())
	b.route.Begin()
	return b, true
}

// framesBeforeLeaving keeps a frame from being played twice by a UE that has just come back, or to another channel.
func (t *burstTable) framesBeforeLeaving(id BurstID) frameWindow {
	for _, b := range t.left {
		if b.id() == id && t.clock.since(b.activeAt) < numberValidFor {
			return b.frames
		}
	}
	return frameWindow{}
}

// active reports whether a burst is going on, near enough for this UE to hear of it.
func (t *burstTable) active(b *burst) bool {
	return !b.released && t.clock.since(b.activeAt) < activeFor+t.air.Patience
}

// held reports whether the floor is kept for a talker, who may have fallen silent with no release.
func (t *burstTable) held(b *burst) bool { return !b.released && !t.clock.reached(b.heldUntil) }

// holder returns the burst that has the floor, as far as this UE knows, or nil. One that has fallen silent gives way
// to any that is going on.
func (t *burstTable) holder() *burst {
	if b := t.highest(t.active); b != nil {
		return b
	}
	return t.highest(t.held)
}

// abandoned reports whether a neighbour has stopped claiming without ever talking, so that its release must be lost.
func (t *burstTable) abandoned(b *burst) bool {
	return !b.claimedAt.IsZero() && !b.hasMedia() && t.clock.since(b.claimedAt) > 2*reclaimEvery+t.air.Patience
}

// bestReceived returns the burst of the highest rank among those that are getting through, or nil.
func (t *burstTable) bestReceived() *burst {
	return t.highest(func(b *burst) bool { return t.active(b) && b.route.Fed() })
}

// highest returns the burst of the highest rank among those that count, or nil.
func (t *burstTable) highest(counts func(*burst) bool) (top *burst) {
	for _, b := range t.all {
		if counts(b) && (top == nil || t.beats(b, top)) {
			top = b
		}
	}
	return top
}

// dropHolds stops keeping the floor for talkers that have fallen silent.
func (t *burstTable) dropHolds() {
	for _, b := range t.all {
		b.heldUntil = time.Time{}
	}
}

// expire forgets the talkers whose routes have run out, except the one that is listened to.
func (t *burstTable) expire(current *burst, keepAlive bool) {
	t.all = slices.DeleteFunc(t.all, func(b *burst) bool {
		if b == current {
			return false
		}
		wasRelayed := b.reported.via != 0 && b.reported.via != b.talker
		if keepAlive && wasRelayed && t.clock.since(b.activeAt) < keptRouteLife {
			return false
		}
		return t.clock.since(b.activeAt) > routeLife && t.clock.since(b.keptAliveAt) > routeLife
	})
}

func (t *burstTable) reset() {
	if len(t.all) > 0 {
		t.left = t.all
	}
	t.all = nil
}
