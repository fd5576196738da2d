package directlink

import (
	"errors"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

// maxStreams bounds the messages that may be partly received at once. One more makes the receiver forget them all.
const maxStreams = 64

// receiver turns blocks into the messages of other members, and counts what it must drop.
type receiver struct {
	self lte.MemberID
	// sealer also remembers each sender's last messages, to refuse replays.
	sealer   *direct.Sealer
	counters *Counters

	// streams is a list because there are seldom more than a few, and every block searches it.
	streams []stream
	// maxGap is the longest time between two of a lane's slots. A block that comes later has missed one before it.
	maxGap [direct.Lanes]time.Duration
	// unfinishedAt is the time of the last signalling block, if that left a message unfinished.
	unfinishedAt time.Time
}

// stream is the blocks of one source in one lane.
type stream struct {
	lane   direct.Lane
	source uint64
	joiner direct.Joiner
}

// reshape follows a change to the channel's slots.
func (r *receiver) reshape(shape *lte.Shape) {
	for lane := range direct.Lanes {
		r.maxGap[lane] = lane.In(shape).LongestGap().Duration() + halfSubframe
	}
}

// reset forgets the messages that are partly received.
func (r *receiver) reset() { r.streams = nil }

// join calls whole for each message that a block completes. The bytes are valid during the call.
func (r *receiver) join(block direct.Block, whole func(sealed []byte)) {
	joiner := r.joinerOf(block)
	if err := joiner.Add(block, r.maxGap[block.Lane], whole); err != nil {
		r.counters.Malformed++
	}
	if block.Lane == direct.SignalLane {
		r.unfinishedAt = time.Time{}
		if joiner.Busy() {
			r.unfinishedAt = block.At
		}
	}
}

// midSignal reports whether another UE's message is likely to go on in the signalling subframe that begins at a time.
func (r *receiver) midSignal(at time.Time) bool {
	return at.Sub(r.unfinishedAt) <= r.maxGap[direct.SignalLane]
}

func (r *receiver) joinerOf(block direct.Block) *direct.Joiner {
	for i := range r.streams {
		if s := &r.streams[i]; s.lane == block.Lane && s.source == block.Source {
			return &s.joiner
		}
	}
	if len(r.streams) == maxStreams {
		r.reset()
	}
	r.streams = append(r.streams, stream{lane: block.Lane, source: block.Source})
	return &r.streams[len(r.streams)-1].joiner
}

// open returns a message, or false if it is to be dropped. A type of a later version is dropped without being counted.
func (r *receiver) open(sealed []byte) (m direct.Message, ok bool) {
	m, err := r.sealer.Open(sealed)
	switch {
	case err == nil && m.Own != r.self && m.Own != 0 && m.Originator != 0:
		ok = m.Type < direct.Types
	case errors.Is(err, direct.ErrForeign):
		r.counters.Foreign++
	case errors.Is(err, direct.ErrForged):
		r.counters.Forged++
	case errors.Is(err, direct.ErrReplayed), err == nil && m.Own == r.self:
		r.counters.Replayed++
	default:
		r.counters.Malformed++
	}
	return m, ok
}
