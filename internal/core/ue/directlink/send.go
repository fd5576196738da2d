package directlink

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// maxWait is how long a voice frame is worth sending. Datagrams are refused past that backlog, so they never wait long.
	maxWait = 200 * time.Millisecond
	// bundleTime bounds a message of several frames, so that losing one loses little.
	bundleTime = 80 * time.Millisecond
	// A runtime that wakes late may still fill slots this far back.
	lateness   = 100 * time.Millisecond
	maxQueue   = 1024
	maxSignals = 32
)

// item waits for the talker's slots or a relay's. A Media with no payload only carries the beat.
type item struct {
	burst    *burst
	kind     direct.Type
	number   uint8
	lane     direct.Lane
	sequence uint16
	payload  []byte
	datagram bool
	at       time.Time
}

// signal waits for a signalling slot at or after at. What it says about a burst is filled in then.
type signal struct {
	message direct.Message
	about   *burst
	at      time.Time
}

type sender struct {
	// cursor is the earliest moment at which a slot that has not been looked at can begin.
	cursor    time.Time
	splitters [direct.Lanes]direct.Splitter
	queue     []item
	queuedAt  time.Time
	signals   []signal
}

func (h *Link) enqueue(it item) {
	it.number = it.burst.number
	it.at = h.air.Now
	h.queuedAt = h.air.Now
	if it.burst != &h.own {
		set, _ := it.burst.route.Set()
		it.lane = direct.RelayLane + direct.Lane(set)
	}
	for len(h.queue) > 0 && (len(h.queue) == maxQueue || h.stale(h.queue[0])) {
		h.discard()
	}
	h.queue = append(h.queue, it)
}

func (h *Link) stale(it item) bool {
	limit := maxWait
	if it.datagram || it.kind == direct.Release {
		limit *= 5
	}
	return h.since(it.at) > limit || it.lane.In(&h.tuning.Shape) == 0
}

func (h *Link) discard() {
	if h.queue[0].payload != nil {
		h.counters.Late++
	}
	h.queue = h.queue[1:]
}

func (h *Link) signal(s signal) {
	same := func(other signal) bool {
		return s.about != nil && other.about == s.about && other.message.Type == s.message.Type &&
			(other.message.Destination == s.message.Destination || s.message.Type == direct.Response)
	}
	if len(h.signals) < maxSignals && !slices.ContainsFunc(h.signals, same) {
		at, _ := slices.BinarySearchFunc(h.signals, s.at, func(other signal, at time.Time) int { return other.at.Compare(at) })
		h.signals = slices.Insert(h.signals, at, s)
	}
}

func (h *Link) unsignal(kind direct.Type) {
	h.signals = slices.DeleteFunc(h.signals, func(s signal) bool { return s.message.Type == kind && s.message.Originator == h.cfg.ID })
}

// airtime returns how long the talker's slots take to carry so many bytes.
func (h *Link) airtime(bytes int) time.Duration {
	return time.Duration(float64(8*bytes) / float64(h.tuning.Shape.Rate()) * float64(time.Millisecond))
}

func (h *Link) backlog() (total time.Duration) {
	for _, it := range h.queue {
		total += h.airtime(len(it.payload) + direct.MediaOverhead)
	}
	return total
}

// maxFrame keeps one frame from taking the channel for long enough to look like silence.
func (h *Link) maxFrame() int {
	const least = 64
	return min(max(int(float64(h.tuning.Shape.Rate())*float64(maxWait.Milliseconds())/8)-direct.MediaOverhead, least), direct.MaxFrame)
}

// slotFrom returns the first subframe that begins at or after t.
func (h *Link) slotFrom(t time.Time) lte.Subframe {
	since := t.Sub(h.tuning.Epoch)
	if since > 0 {
		since += time.Millisecond - 1
	}
	return lte.SubframesIn(since)
}

// nextSlot returns the next subframe for which there is something to send.
func (h *Link) nextSlot() (time.Time, direct.Lane, bool) {
	if h.tuning.Mute || !h.tuned {
		return time.Time{}, 0, false
	}
	shape := &h.tuning.Shape
	var ready lte.SubframeSet
	for lane := range direct.Lanes {
		if h.splitters[lane].Busy() {
			ready |= lane.In(shape)
		}
	}
	if len(h.queue) > 0 {
		ready |= h.queue[0].lane.In(shape)
	}
	if ready == 0 && len(h.signals) == 0 {
		return time.Time{}, 0, false
	}
	from := h.slotFrom(h.cursor)
	next, found := ready.Next(from)
	if len(h.signals) > 0 {
		if start, ok := h.signalStarts().Next(max(from, h.slotFrom(h.signals[0].at))); ok && (!found || start < next) {
			next = start
			found = true
		}
	}
	at := h.tuning.Epoch.Add(next.Duration())
	lane, _ := direct.LaneOf(shape, next.Phase())
	return at, lane, found && (h.tuning.Until.IsZero() || at.Before(h.tuning.Until))
}

// signalStarts returns the subframes in which a signalling message may begin, so that two either collide or miss whole.
func (h *Link) signalStarts() (starts lte.SubframeSet) {
	span := h.tuning.Shape.SignalSpan()
	count := 0
	if span == 1 {
		return h.tuning.Shape.Signal
	}
	for phase := range h.tuning.Shape.Signal.All() {
		if count%span == 0 {
			starts |= 1 << phase
		}
		count++
	}
	return starts
}

// catchUp fills the slots that begin up to and including now.
func (h *Link) catchUp(now time.Time) {
	if now.Before(h.cursor) {
		return
	}
	if earliest := now.Add(-lateness); h.cursor.Before(earliest) {
		h.cursor = earliest
	}
	for at, lane, ok := h.nextSlot(); ok && !at.After(now); at, lane, ok = h.nextSlot() {
		h.cursor = at.Add(time.Millisecond / 2)
		if h.cfg.Transmitter != nil && !h.cfg.Transmitter.Reserve(at) {
			continue
		}
		next := func() []byte { return h.nextMedia(lane) }
		if lane == direct.SignalLane {
			begun := h.splitters[lane].Busy()
			next = func() []byte {
				if begun {
					return nil
				}
				begun = true
				return h.nextSignal()
			}
			h.signalled++
		}
		if data := h.splitters[lane].Fill(int(h.tuning.Shape.TBS()/8), next); data != nil {
			h.out.Blocks = append(h.out.Blocks, direct.Block{At: at, Lane: lane, Data: data})
		}
	}
	if !h.cursor.After(now) {
		h.cursor = now.Add(time.Nanosecond)
	}
}

func (h *Link) nextSignal() []byte {
	s := h.signals[0]
	h.signals = slices.Delete(h.signals, 0, 1)
	if h.since(s.at) > rumour {
		return nil
	}
	m := &s.message
	m.Own = h.cfg.ID
	if s.about != nil {
		b := s.about
		m.Originator = h.cfg.ID
		m.Priority = b.priority
		m.Burst = b.number
		b.route.Describe(m)
		if m.Type == direct.Ack {
			// One message serves as this UE's acknowledgement and carries back another's.
			m.Destination = b.talker
			if len(b.acknowledged) > 0 && h.cfg.Rand.IntN(4) > 0 {
				m.Originator = b.acknowledged[0]
				b.acknowledged = b.acknowledged[1:]
			}
		}
	}
	h.counters.Signals++
	return h.sealer.Seal(h.air.Now, m)
}

// nextMedia puts the frames that are waiting in one message, so a channel that is short of room spends less on headers.
func (h *Link) nextMedia(lane direct.Lane) []byte {
	for len(h.queue) > 0 && h.stale(h.queue[0]) {
		h.discard()
	}
	if len(h.queue) == 0 || h.queue[0].lane != lane {
		return nil
	}
	head := h.queue[0]
	b := head.burst
	m := direct.Message{
		Type: head.kind, Own: h.cfg.ID, Originator: b.talker, Destination: b.talker,
		Priority: b.priority, Burst: head.number, Beat: b.beat, Sequence: head.sequence, Datagrams: head.datagram,
	}
	taken := 1
	size := direct.MediaOverhead + len(head.payload)
	if head.payload != nil {
		m.Frames = [][]byte{head.payload}
		for _, it := range h.queue[1:] {
			size += len(it.payload) + 2
			joins := it.payload != nil && it.burst == b && it.sequence == head.sequence+uint16(taken) && it.datagram == head.datagram
			if !joins || size > direct.MaxMessage || h.airtime(size) > bundleTime && taken > 1 {
				break
			}
			m.Frames = append(m.Frames, it.payload)
			taken = taken + 1
		}
	}
	h.queue = h.queue[taken:]
	if b == &h.own {
		m.Beat = uint8(h.since(h.grantedAt) / step)
		h.counters.Sent += uint64(len(m.Frames))
	} else {
		b.route.Describe(&m)
		h.counters.Relayed += uint64(len(m.Frames))
	}
	return h.sealer.Seal(h.air.Now, &m)
}
