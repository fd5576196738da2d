package voice

import (
	"cmp"
	"slices"
	"time"
)

// DefaultDelay covers one period of a direct channel, which is how unevenly relays deliver, and a frame more.
const DefaultDelay = 60 * time.Millisecond

// maxSpan is how far, in frames, a number may lie from the next one due before it
// counts as a new stream. It also bounds the buffer.
const maxSpan = 500

// A Frame is an Opus packet whose turn has come.
type Frame struct {
	Payload  []byte // nil: it was lost
	Duration time.Duration
	First    bool // of a burst
}

// JitterCounters say what became of the frames.
type JitterCounters struct {
	Played, Lost, Late int
}

// A JitterBuffer puts one talker's frames in order and hands them out at an even pace.
//
// A frame counts as lost only when a later one is waiting. When the buffer runs dry
// it pauses and fills again, because in push-to-talk a late word beats a missing one.
type JitterBuffer struct {
	Delay time.Duration
	JitterCounters

	held    []heldFrame   // in order
	next    int64         // the sequence number due, unwrapped
	due     time.Time     // when; zero before a burst
	length  time.Duration // of the last frame, which a lost one is taken to share
	playing bool
	// flushed is the rest of a burst that has ended. It is due at once, so Deadline gives pushedAt for it.
	flushed  []Frame
	pushedAt time.Time
}

type heldFrame struct {
	sequence int64
	payload  []byte
}

// Push takes a frame that arrived at now.
func (j *JitterBuffer) Push(now time.Time, sequence uint16, payload []byte) {
	j.pushedAt = now
	ahead := int64(int16(sequence - uint16(j.next)))
	if j.due.IsZero() || max(ahead, -ahead) > maxSpan {
		j.Restart()
		j.next = int64(sequence)
		ahead = 0
		j.due = now.Add(j.Delay)
		j.length = Duration(payload)
	}
	if ahead < 0 {
		if j.playing {
			j.Late++
			return
		}
		j.next += ahead
		ahead = 0
	}
	if gap := time.Duration(ahead) * j.length; len(j.held) == 0 && j.due.Add(gap).Before(now) {
		j.due = now.Add(j.Delay - gap)
	}
	frame := heldFrame{j.next + ahead, payload}
	bySequence := func(a, b heldFrame) int { return cmp.Compare(a.sequence, b.sequence) }
	at, duplicate := slices.BinarySearchFunc(j.held, frame, bySequence)
	if !duplicate {
		j.held = slices.Insert(j.held, at, frame)
	}
}

// Restart ends the burst: what is held becomes due at once, and the next frame may have any number.
func (j *JitterBuffer) Restart() {
	for len(j.held) > 0 {
		j.flushed = append(j.flushed, j.take())
	}
	j.due = time.Time{}
	j.playing = false
}

// Pop returns the frames that are due.
func (j *JitterBuffer) Pop(now time.Time) []Frame {
	frames := j.flushed
	j.flushed = nil
	for len(j.held) > 0 && !j.due.After(now) {
		frames = append(frames, j.take())
	}
	return frames
}

// Deadline is when Pop next has something to give, or zero.
func (j *JitterBuffer) Deadline() time.Time {
	switch {
	case len(j.flushed) > 0:
		return j.pushedAt
	case len(j.held) > 0:
		return j.due
	}
	return time.Time{}
}

func (j *JitterBuffer) take() Frame {
	frame := Frame{First: !j.playing}
	if j.held[0].sequence == j.next {
		frame.Payload = j.held[0].payload
		j.held = j.held[1:]
		j.length = Duration(frame.Payload)
		j.Played++
	} else {
		j.Lost++
	}
	frame.Duration = j.length
	j.next++
	j.due = j.due.Add(j.length)
	j.playing = true
	return frame
}
