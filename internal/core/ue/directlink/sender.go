package directlink

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

// maxLateness is how far back a runtime that wakes late may still fill slots.
const maxLateness = 100 * time.Millisecond

// sender fills the channel's slots. It takes messages from the two queues, seals them and cuts them into blocks.
type sender struct {
	sealer      *direct.Sealer
	transmitter Transmitter
	beacon      func(at time.Time) []byte
	clock       *clock
	channel     *channel
	meter       *meter
	media       *mediaQueue
	signals     *signalQueue
	posts       *posts
	counters    *Counters

	blocks []direct.Block
	// cursor is the earliest moment at which a slot that has not been looked at can begin.
	cursor time.Time
	// mayBeMidMessage is false only if no splitter is busy, which saves looking at them all.
	mayBeMidMessage bool
	// splitters hold each lane's message that is partly sent.
	splitters [direct.Lanes]direct.Splitter
	// filledAt is when each lane last had a block made.
	filledAt [direct.Lanes]time.Time
}

// start makes the present the time of the first slot that may be filled.
func (s *sender) start() { s.cursor = s.clock.now }

// rewind starts the messages that are partly sent again, because receivers can't have followed them.
func (s *sender) rewind() {
	for lane := range s.splitters {
		s.splitters[lane].Rewind()
	}
}

// reshape moves what is partly sent in a relay set to the lane in which this UE now relays. If the channel has no such
// lane it is dropped, or it would come out when that set returns.
func (s *sender) reshape(relayLane direct.Lane) {
	for lane := direct.RelayLane; lane < direct.Lanes; lane++ {
		if !s.midMessage(lane) || lane == relayLane {
			continue
		}
		if s.channel.has(relayLane) {
			s.splitters[relayLane] = s.splitters[lane]
			s.filledAt[relayLane] = s.filledAt[lane]
		}
		s.splitters[lane] = direct.Splitter{}
	}
}

// reset drops all that is waiting or partly sent.
func (s *sender) reset() {
	s.media.reset()
	s.signals.reset()
	clear(s.splitters[:])
}

// abandonOwnBurst leaves the talker's slots at once, even in the middle of a message.
func (s *sender) abandonOwnBurst() {
	s.media.reset()
	s.splitters[direct.TalkLane] = direct.Splitter{}
}

// midMessage reports whether a message is partly sent in a lane.
func (s *sender) midMessage(lane direct.Lane) bool { return s.splitters[lane].Busy() }

// sendingOwnBurst reports whether this UE's last burst is still going out.
func (s *sender) sendingOwnBurst() bool {
	return s.media.holdsOwn() || s.midMessage(direct.TalkLane) && !s.channel.Mute
}

// sendingSignals reports whether this UE's own signalling is waiting, or any is partly sent.
func (s *sender) sendingSignals() bool {
	return s.signals.holdsOwn() || s.midMessage(direct.SignalLane)
}

// drain returns and forgets the blocks that are ready.
func (s *sender) drain() []direct.Block {
	blocks := s.blocks
	s.blocks = nil
	return blocks
}

// idle reports whether there is surely nothing to send.
func (s *sender) idle() bool {
	return !s.mayBeMidMessage && s.media.empty() && s.signals.empty() && s.posts.nextAt().IsZero()
}

// midMessageSlots returns the subframes of the lanes in which a message is partly sent.
func (s *sender) midMessageSlots() (slots lte.SubframeSet) {
	if !s.mayBeMidMessage {
		return 0
	}
	s.mayBeMidMessage = false
	for lane := range direct.Lanes {
		if s.midMessage(lane) {
			s.mayBeMidMessage = true
			slots |= lane.In(&s.channel.Shape)
		}
	}
	return slots
}

// nextSlot returns the start and the lane of the next subframe for which there is something to send.
func (s *sender) nextSlot() (time.Time, direct.Lane, bool) {
	c := s.channel
	if c.Mute || !c.tuned {
		return time.Time{}, 0, false
	}
	wanted := s.midMessageSlots()
	if !s.media.empty() {
		wanted |= s.media.firstLane().In(&c.Shape)
	}
	signalAt := s.posts.nextAt()
	if !s.signals.empty() {
		signalAt = core.Earliest(signalAt, s.signals.firstAt())
	}
	if wanted == 0 && signalAt.IsZero() {
		return time.Time{}, 0, false
	}
	from := c.subframeFrom(s.cursor)
	next, found := wanted.Next(from)
	if !signalAt.IsZero() {
		due := max(from, c.subframeFrom(signalAt))
		if start, ok := c.signalStarts().Next(due); ok && (!found || start < next) {
			next = start
			found = true
		}
	}
	at := c.Epoch.Add(next.Duration())
	lane, _ := direct.LaneOf(&c.Shape, next.Phase())
	return at, lane, found && (c.Until.IsZero() || at.Before(c.Until))
}

// fillSlots fills the slots that begin up to and including the given time.
func (s *sender) fillSlots(upTo time.Time) {
	if upTo.Before(s.cursor) {
		return
	}
	if s.idle() {
		s.cursor = upTo.Add(time.Nanosecond)
		return
	}
	if earliest := upTo.Add(-maxLateness); s.cursor.Before(earliest) {
		s.cursor = earliest
	}
	for {
		at, lane, ok := s.nextSlot()
		if !ok || at.After(upTo) {
			break
		}
		s.cursor = at.Add(halfSubframe)
		if s.midMessage(lane) && at.Sub(s.filledAt[lane]) > maxDataWait {
			// The UE could not send meanwhile. Receivers may have forgotten the burst, and would play it as a new one.
			s.splitters[lane] = direct.Splitter{}
		}
		if lane == direct.SignalLane && !s.midMessage(lane) && !s.signals.dueBy(at) && !s.posts.wants(at) {
			continue
		}
		if s.transmitter == nil || s.transmitter.Reserve(at) {
			s.fill(at, lane)
		} else {
			s.splitters[lane].Rewind()
		}
	}
	if !s.cursor.After(upTo) {
		s.cursor = upTo.Add(time.Nanosecond)
	}
}

// fill makes the block for one subframe.
func (s *sender) fill(at time.Time, lane direct.Lane) {
	s.filledAt[lane] = at
	size := int(s.channel.Shape.TBS() / bitsPerByte)
	var data []byte
	if lane == direct.SignalLane {
		data = s.signalBlock(at, size)
	} else {
		data = s.mediaBlock(lane, size)
	}
	s.mayBeMidMessage = s.mayBeMidMessage || s.midMessage(lane)
	if data != nil {
		s.blocks = append(s.blocks, direct.Block{At: at, Lane: lane, Data: data})
	}
}

// mediaBlock holds as many messages as fit, and the start of the next.
func (s *sender) mediaBlock(lane direct.Lane, size int) []byte {
	return s.splitters[lane].Fill(size, func() []byte {
		m, ok := s.media.take(lane)
		if !ok {
			return nil
		}
		return s.sealer.Seal(s.clock.now, &m)
	})
}

// signalBlock holds one message or a part of one, because each message has its own time.
func (s *sender) signalBlock(at time.Time, size int) []byte {
	s.meter.noteBusy(direct.SignalLane)
	hasMessage := s.midMessage(direct.SignalLane)
	return s.splitters[direct.SignalLane].Fill(size, func() []byte {
		if hasMessage {
			return nil
		}
		hasMessage = true
		m, ok := s.takeSignal(at)
		if !ok {
			return nil
		}
		if m.Type == direct.Beacon {
			m.Frames = [][]byte{s.beacon(at)}
		}
		s.counters.Signals++
		return s.sealer.Seal(s.clock.now, &m)
	})
}

// takeSignal gives a letter's packet only a slot that nothing else is due for.
func (s *sender) takeSignal(at time.Time) (direct.Message, bool) {
	if s.signals.dueBy(at) {
		return s.signals.take()
	}
	return s.posts.take(at)
}
