package directlink

import (
	"errors"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

// Why Send and SendTo refuse.
var (
	ErrNoFloor = errors.New("the floor has not been granted")
	ErrBacklog = errors.New("the channel is slower than the data")
	ErrNoRoute = errors.New("there is no channel, or it is too busy")
)

// Output is what a Link has to say.
type Output struct {
	Blocks  []direct.Block
	Events  []Event
	Beacons []Beacon
	// FewSets says that this member or another has run short of relay sets. Tell the cell, or with no cell call
	// [Link.SpreadFewSets].
	FewSets bool
}

// A Link is one group's direct link in one UE. It is not safe for concurrent use.
type Link struct {
	self lte.MemberID

	clock    clock
	channel  channel
	hops     hopTable
	meter    meter
	signals  signalQueue
	media    mediaQueue
	sender   sender
	receiver receiver
	texts    texts
	posts    posts
	shortage shortage
	gateways gateways
	listener listener
	floor    floor

	events   eventLog
	beacons  []Beacon
	counters Counters
}

var _ core.Core[Output] = (*Link)(nil)

// New returns a link that has no channel.
func New(cfg Config) *Link {
	cfg = cfg.withDefaults()
	// The numbers start at random, so that after a restart they are not taken for repeats.
	sealer := cfg.Keyring.Sealer(cfg.Rand.Uint32())
	lastTurn := turn{talker: cfg.ID, priority: cfg.Priority, number: uint8(cfg.Rand.IntN(direct.Bursts))}
	lastFrame := uint16(cfg.Rand.Uint32())
	lastText := uint16(cfg.Rand.Uint32())

	l := &Link{self: cfg.ID, clock: clock{random: cfg.Rand}}
	l.hops = newHopTable(&l.clock)
	l.meter = newMeter(&l.channel, &l.hops)
	l.signals = signalQueue{self: cfg.ID, clock: &l.clock}
	l.media = mediaQueue{self: cfg.ID, clock: &l.clock, channel: &l.channel, counters: &l.counters}
	l.sender = sender{
		sealer: sealer, transmitter: cfg.Transmitter, beacon: cfg.Beacon,
		clock: &l.clock, channel: &l.channel, meter: &l.meter, media: &l.media, signals: &l.signals,
		counters: &l.counters,
	}
	l.receiver = receiver{self: cfg.ID, sealer: sealer, counters: &l.counters}
	l.texts = texts{
		self: cfg.ID, hopLimit: cfg.Relay.HopLimit, forwards: !cfg.Relay.Refuses, sequence: lastText,
		seen: map[lte.MemberID][]uint16{},
		hops: &l.hops, signals: &l.signals, events: &l.events,
	}
	l.shortage = shortage{self: cfg.ID, clock: &l.clock, channel: &l.channel, signals: &l.signals}
	l.gateways = gateways{
		self: cfg.ID, hopLimit: cfg.Relay.HopLimit, forwards: !cfg.Relay.Refuses, beat: uint8(lastFrame),
		clock: &l.clock, channel: &l.channel, hops: &l.hops, signals: &l.signals, events: &l.events,
	}
	l.listener = listener{
		self: cfg.ID, hopLimit: cfg.Relay.HopLimit, keepAlive: cfg.KeepAlive,
		bursts: burstTable{relay: cfg.Relay, clock: &l.clock, air: &l.meter.air, gateways: &l.gateways},
		clock:  &l.clock, air: &l.meter.air, hops: &l.hops, media: &l.media, signals: &l.signals,
		shortage: &l.shortage, events: &l.events, counters: &l.counters,
	}
	l.floor = floor{
		priority: cfg.Priority, talkLimit: cfg.TalkLimit, gateways: &l.gateways, turn: lastTurn, sequence: lastFrame,
		clock: &l.clock, channel: &l.channel, air: &l.meter.air, listener: &l.listener,
		sender: &l.sender, media: &l.media, signals: &l.signals, events: &l.events,
	}
	l.posts.init(l, cfg)
	return l
}

// Tune puts the link on a channel, or moves it to another. The floor, the routes and what waits to be sent carry on.
func (l *Link) Tune(now time.Time, t Tuning) {
	l.moveTo(now)
	if !l.channel.tuned {
		l.sender.start()
	}
	moves := !l.channel.hasSlotsOf(t)
	fewerSets := t.Shape.RelaySets() < l.channel.Shape.RelaySets()
	if moves && l.Busy() {
		l.meter.awaitOthers()
	}
	if moves || t.Mute {
		l.sender.rewind()
	}
	l.channel.tune(now, t)
	if moves {
		l.receiver.reshape(&t.Shape)
		l.meter.reshape()
		l.shortage.reshape()
		l.listener.reshape(fewerSets)
		l.media.reshape()
		l.sender.reshape(l.listener.relayLane())
	}
}

// Untune takes the link off the channel, and ends what was going on there.
func (l *Link) Untune(now time.Time) {
	if !l.channel.tuned {
		return
	}
	l.moveTo(now)
	l.channel.untune()
	l.floor.lose(NoChannel, 0)
	l.listener.reset()
	l.gateways.reset()
	l.sender.reset()
	l.receiver.reset()
}

// Busy reports whether anybody has the floor, this UE included.
func (l *Link) Busy() bool {
	return l.floor.state == talking || l.listener.current != nil || l.listener.holder() != nil
}

// Press asks for the floor. Granted or Denied follows.
func (l *Link) Press(now time.Time) { l.PressFor(now, Wish{}) }

// PressFor is Press for any kind of burst.
func (l *Link) PressFor(now time.Time, w Wish) {
	l.Advance(now)
	l.floor.press(w)
}

// Release lets go of the floor, after the frames that are waiting.
func (l *Link) Release(now time.Time) {
	l.Advance(now)
	l.floor.release()
}

// Send queues a voice frame or a datagram, and returns its sequence number. It keeps the payload.
// It fails with ErrNoFloor, with ErrBacklog for a datagram, or if the payload's size doesn't suit the channel.
func (l *Link) Send(now time.Time, payload []byte, datagram bool) (uint16, error) {
	l.Advance(now)
	return l.floor.send(payload, datagram)
}

// SpreadFewSets passes the last Output's FewSets on to the other members, one of whom may have a cell to tell.
func (l *Link) SpreadFewSets(now time.Time) {
	l.moveTo(now)
	l.shortage.spread()
}

// Receive takes a block that was decoded. It doesn't keep the bytes.
func (l *Link) Receive(now time.Time, block direct.Block) {
	l.Advance(now)
	if !l.channel.tuned {
		return
	}
	if !l.channel.has(block.Lane) {
		l.counters.Malformed++
		return
	}
	l.meter.noteBusy(block.Lane)
	l.receiver.join(block, func(sealed []byte) {
		if m, ok := l.receiver.open(sealed); ok {
			l.meter.noteMessage(&m, len(sealed))
			l.hops.learn(&m)
			l.dispatch(&m, block)
		}
	})
}

// Collision reports a subframe with energy in it but nothing that could be decoded.
func (l *Link) Collision(now time.Time, lane direct.Lane) {
	l.Advance(now)
	if lane >= 0 && lane < direct.Lanes {
		l.meter.noteBusy(lane)
		l.listener.hearCollision(lane)
	}
}

// dispatch hands a message to the part that it concerns.
func (l *Link) dispatch(m *direct.Message, block direct.Block) {
	switch m.Type {
	case direct.Text:
		l.texts.hear(m)
	case direct.Post:
		l.posts.hear(m, block)
	case direct.Beacon:
		l.hearBeacon(m, block)
	case direct.FewSets:
		l.shortage.note(l.floor.state == talking || l.listener.relaying())
	case direct.Gateway:
		if l.gateways.hear(m) {
			l.floor.hearVerdict(m)
		}
	default:
		l.dispatchAboutBurst(m, block)
	}
}

func (l *Link) dispatchAboutBurst(m *direct.Message, block direct.Block) {
	if talkerOf(m) == l.self {
		l.floor.hearAboutOwnBurst(m)
		return
	}
	switch m.Type {
	case direct.Release:
		l.listener.hearRelease(m, l.floor.state)
	case direct.KeepAlive, direct.Deactivate, direct.Deactivated, direct.Reject, direct.Shorten:
		l.listener.hearRouteUpkeep(m, block)
	default: // The other types show that somebody claims or talks.
		b, newMedia := l.listener.noteActivity(m, block)
		if b == nil {
			return
		}
		if newMedia {
			l.gateways.hearMedia(b.talker)
		}
		l.floor.contest(b)
		l.listener.react(b, m, newMedia, l.floor.state)
	}
}

// Advance runs the timers and fills the slots that have begun.
func (l *Link) Advance(now time.Time) {
	l.setTime(now)
	if l.channel.tuned && core.Due(l.clock.stepAt, now) {
		l.moveTo(now)
	}
	if l.channel.tuned && l.clock.takeStep() {
		l.meter.step()
		l.floor.step()
		l.listener.step(l.floor.state)
		l.gateways.step()
		l.posts.step()
	}
	l.sender.fillSlots(now)
}

// moveTo sets the present, and fills the slots that began before it. Those get only what was already waiting.
func (l *Link) moveTo(now time.Time) {
	l.setTime(now)
	l.sender.fillSlots(now.Add(-time.Nanosecond))
}

func (l *Link) setTime(now time.Time) {
	l.clock.set(now)
	l.meter.setTime(now)
}

// Drain returns and forgets what there is to say.
func (l *Link) Drain() Output {
	out := Output{Blocks: l.sender.drain(), Events: l.events.drain(), Beacons: l.beacons, FewSets: l.shortage.drain()}
	l.beacons = nil
	return out
}

// Recycle takes back an Output that is no longer needed, so that the next can have its memory.
func (l *Link) Recycle(out *Output) {
	core.Reuse(&l.sender.blocks, out.Blocks)
	core.Reuse(&l.events.events, out.Events)
}

// Deadline returns when Advance next has work, or zero.
func (l *Link) Deadline() time.Time {
	if !l.channel.tuned {
		return time.Time{}
	}
	stepAt := l.clock.stepAt
	if l.sender.idle() {
		return stepAt
	}
	if slotAt, _, ok := l.sender.nextSlot(); ok && (stepAt.IsZero() || slotAt.Before(stepAt)) {
		return slotAt
	}
	return stepAt
}

// Sending reports whether this UE's own frames, messages or release are still waiting for their slots.
func (l *Link) Sending() bool {
	return l.channel.tuned && (l.sender.sendingOwnBurst() || l.sender.sendingSignals())
}

// Counters returns the counts since New.
func (l *Link) Counters() Counters { return l.counters }

// HearsEmergency reports whether this UE listens to an emergency burst.
func (l *Link) HearsEmergency() bool {
	return l.listener.current != nil && l.listener.current.emergency()
}
