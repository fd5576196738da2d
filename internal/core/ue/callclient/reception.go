package callclient

import "time"

const (
	// stallAfter is how long the media bearer may be silent in a burst before unicast is asked for.
	stallAfter = 450 * time.Millisecond
	// lossLimit is how many lost frames put the media bearer out of use. A run of shortRun frames wipes the count.
	lossLimit = 3
	// shortRun is the run of frames that the bearer must deliver after a stall, or when it comes into use in a burst.
	shortRun = 25
	// longRun is the run that it must deliver after it has lost frames.
	longRun = 100
)

// reception judges whether the media bearer is good enough for the client to do without unicast.
type reception struct {
	// run counts the frames that have come with none missing.
	run int
	// runNeeded, unless zero, is the run that the bearer must deliver before the client relies on it.
	runNeeded int
	lost      int
	// expected is the next frame's sequence number, or zero before a burst's first.
	expected uint16
	// ssrc is the talker of the last frame. Each talker has a count of its own, so a jump between two is no loss.
	ssrc uint32
	// activeAt is when the last frame came on the bearer, or the wait for the first began.
	activeAt time.Time
	// stalled is set during a silence in a burst, until a frame shows whether the bearer or the talker was silent.
	stalled bool
}

func (r *reception) good() bool { return r.runNeeded == 0 && !r.stalled }

// awaitFirstFrame is for a new talker, or a newly mapped bearer.
func (r *reception) awaitFirstFrame(now time.Time) {
	r.activeAt = now
	r.expected = 0
	r.stalled = false
}

// demandRun puts the bearer out of use until it has delivered so many frames in a row.
func (r *reception) demandRun(frames int) {
	r.runNeeded = max(r.runNeeded, frames)
	r.run = 0
	r.stalled = false
}

// count takes the talker and the sequence number of each frame that comes on the bearer.
func (r *reception) count(now time.Time, ssrc uint32, sequence uint16) {
	sameCount := ssrc == r.ssrc && r.expected != 0
	if missed := int(int16(sequence - r.expected)); sameCount && missed > 0 {
		r.lost += missed
		r.run = 0
		if r.lost >= lossLimit {
			r.demandRun(longRun)
		}
	}
	r.run++
	if r.run >= shortRun {
		r.lost = 0
	}
	if r.run >= r.runNeeded {
		r.runNeeded = 0
	}
	r.ssrc = ssrc
	r.expected = sequence + 1
	r.activeAt = now
	r.stalled = false
}

// checkStall is for a burst that the client takes from the bearer alone.
func (r *reception) checkStall(now time.Time) {
	if now.Sub(r.activeAt) > stallAfter {
		r.stalled = true
	}
}

// talkerHeard takes each new frame. In a stall that has come by unicast, and shows that the bearer is at fault.
func (r *reception) talkerHeard() {
	if r.stalled {
		r.demandRun(shortRun)
	}
}
