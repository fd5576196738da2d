// Package directlink is one group's direct link in one UE: the floor, the slots, and relaying for the others.
// It does no I/O and reads no clock.
package directlink

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/ue/relay"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

// The defaults.
const (
	DefaultHopLimit  = 4
	DefaultThreshold = 10
	DefaultTalkLimit = 30 * time.Second
)

// step is how often timers are looked at while anybody talks, and the length of a beat.
const step = 20 * time.Millisecond

// Config is one membership. Zero stands for the default.
type Config struct {
	Group    lte.GroupID
	ID       lte.MemberID
	Priority lte.FloorPriority
	// Keys holds the media key to send with, and then any others to accept.
	Keys      []keys.Media
	TalkLimit time.Duration
	// Relay needs neither Self nor Rand.
	Relay relay.Config
	// KeepAlive holds routes between bursts.
	KeepAlive bool
	Rand      *rand.Rand
	// Transmitter is nil for a link that has the radio to itself.
	Transmitter Transmitter
}

// A Transmitter is a radio that several links share. It can send one block in a subframe.
type Transmitter interface {
	// Reserve asks for the subframe that begins at the given time. If that is refused, what was to go in it waits
	// for its next slot.
	Reserve(at time.Time) bool
}

// Tuning is a channel in time.
type Tuning struct {
	Shape lte.Shape
	// Epoch is a moment at which a period began. Nothing is sent from Until on, unless that is zero.
	Epoch, Until time.Time
	// Mute listens without sending.
	Mute bool
}

// Output is what a Handset has to say.
type Output struct {
	Blocks []direct.Block
	Events []Event
}

// A Link is not safe for concurrent use.
type Link struct {
	cfg    Config
	sealer *direct.Sealer
	air    relay.Air

	tuning  Tuning
	tuned   bool
	tunedAt time.Time
	stepAt  time.Time

	floor
	bursts []*burst
	// current is the burst that is being listened to.
	current *burst
	sender
	receiver
	pace
	texts

	counters Counters
	out      Output
}

// New returns a handset that has no channel.
func New(cfg Config) *Link {
	cfg.TalkLimit = cmp.Or(cfg.TalkLimit, DefaultTalkLimit)
	cfg.Relay.Self = cfg.ID
	cfg.Relay.Rand = cfg.Rand
	cfg.Relay.HopLimit = cmp.Or(cfg.Relay.HopLimit, DefaultHopLimit)
	cfg.Relay.Rule.Threshold = cmp.Or(cfg.Relay.Rule.Threshold, DefaultThreshold)
	h := &Link{cfg: cfg, sealer: direct.NewSealer(cfg.Group, cfg.Rand.Uint32(), cfg.Keys...)}
	h.own.talker, h.own.priority, h.own.number = cfg.ID, cfg.Priority, uint8(cfg.Rand.IntN(direct.Bursts))
	h.sequence, h.textSequence = uint16(cfg.Rand.Uint32()), uint16(cfg.Rand.Uint32())
	h.air.AckEvery = leastAckEvery
	h.air.Backoff = leastAckEvery
	return h
}

// Tune puts the handset on a channel, or follows a change to it. The floor and the routes carry on.
func (h *Link) Tune(now time.Time, t Tuning) {
	h.air.Now = now
	h.catchUp(now.Add(-time.Nanosecond))
	if !h.tuned {
		h.tuned = true
		h.tunedAt = now
		h.cursor = now
	}
	if t.Shape != h.tuning.Shape || t.Mute {
		for lane := range direct.Lanes {
			h.splitters[lane].Rewind()
			h.gaps[lane] = lane.In(&t.Shape).LongestGap().Duration() + time.Millisecond/2
		}
	}
	h.tuning, h.air.Sets = t, t.Shape.RelaySets()
}

// Untune takes it off the channel, and ends what was going on there.
func (h *Link) Untune(now time.Time) {
	if !h.tuned {
		return
	}
	h.air.Now = now
	h.catchUp(now.Add(-time.Nanosecond))
	h.tuned = false
	h.lose(NoChannel, 0)
	h.bursts = nil
	h.sender = sender{}
	h.joiners = nil
	h.listen(nil)
}

// Sending reports whether this handset's own frames, messages or release are still waiting for their slots.
func (h *Link) Sending() bool {
	own := func(s signal) bool { return s.message.Originator == h.cfg.ID }
	return h.tuned && (h.finishing() || slices.ContainsFunc(h.signals, own) || h.splitters[direct.SignalLane].Busy())
}

// Counters returns the counts since New.
func (h *Link) Counters() Counters { return h.counters }

// Deadline returns when Advance next has work, or zero.
func (h *Link) Deadline() time.Time {
	if !h.tuned {
		return time.Time{}
	}
	deadline := h.stepAt
	if at, _, ok := h.nextSlot(); ok && (deadline.IsZero() || at.Before(deadline)) {
		return at
	}
	return deadline
}

// Advance runs the timers and fills the slots that have begun.
func (h *Link) Advance(now time.Time) {
	h.air.Now = now
	h.catchUp(now.Add(-time.Nanosecond))
	if h.tuned && !h.stepAt.IsZero() && !now.Before(h.stepAt) {
		h.stepAt = time.Time{}
		h.measure()
		h.stepFloor()
		h.stepBursts()
	}
	h.catchUp(now)
}

// wake makes sure that the timers are looked at within the given time.
func (h *Link) wake(within time.Duration) {
	if at := h.air.Now.Add(within); h.stepAt.IsZero() || at.Before(h.stepAt) {
		h.stepAt = at
	}
}

func (h *Link) since(t time.Time) time.Duration { return h.air.Now.Sub(t) }

// within returns a random moment in the coming while.
func (h *Link) within(while time.Duration) time.Time {
	return h.air.Now.Add(time.Duration(h.cfg.Rand.Int64N(int64(while))))
}

func (h *Link) emit(e Event) { h.out.Events = append(h.out.Events, e) }

// Drain returns and forgets what there is to say.
func (h *Link) Drain() Output {
	out := h.out
	h.out = Output{}
	return out
}
