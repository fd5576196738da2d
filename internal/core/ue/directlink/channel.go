package directlink

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	bitsPerByte = 8
	// halfSubframe is added to a subframe's start to get a time that is surely inside it.
	halfSubframe = time.Millisecond / 2
)

// Tuning is a channel in time.
type Tuning struct {
	Shape lte.Shape
	// Epoch is a moment at which a period began.
	Epoch time.Time
	// Nothing is sent from Until on, unless that is zero.
	Until time.Time
	// Mute listens without sending.
	Mute bool
}

// channel is the channel that the link is on, or was last on.
type channel struct {
	Tuning
	tuned bool
	// tunedAt is when the link came on the air. A change of channel doesn't move it.
	tunedAt time.Time
}

func (c *channel) tune(now time.Time, t Tuning) {
	if !c.tuned {
		c.tuned = true
		c.tunedAt = now
	}
	c.Tuning = t
}

func (c *channel) untune() { c.tuned = false }

// hasSlotsOf reports whether a tuning has the same blocks at the same times as the channel.
func (c *channel) hasSlotsOf(t Tuning) bool {
	shift := lte.SubframesBetween(c.Epoch, t.Epoch)
	return t.Shape == c.Shape && shift.Phase() == 0
}

// has reports whether the channel has slots for a lane.
func (c *channel) has(lane direct.Lane) bool { return lane.In(&c.Shape) != 0 }

// airtime returns how long the talker's slots take to carry so many bytes.
func (c *channel) airtime(bytes int) time.Duration {
	milliseconds := float64(bitsPerByte*bytes) / float64(c.Shape.Rate())
	return time.Duration(milliseconds * float64(time.Millisecond))
}

// maxFrame returns the size of the largest frame. A larger one would take long enough to look like silence.
func (c *channel) maxFrame() int {
	const allowedOnAnyChannel = 64
	carried := int(float64(c.Shape.Rate()) * float64(maxVoiceWait.Milliseconds()) / bitsPerByte)
	return min(max(carried-direct.MediaOverhead, allowedOnAnyChannel), direct.MaxFrame)
}

// subframeFrom returns the first subframe that begins at or after t.
func (c *channel) subframeFrom(t time.Time) lte.Subframe {
	sinceEpoch := t.Sub(c.Epoch)
	if sinceEpoch > 0 { // Dividing rounds towards zero, which is already upwards before the epoch.
		sinceEpoch += time.Millisecond - 1
	}
	return lte.SubframesIn(sinceEpoch)
}

// signalStarts returns the subframes in which a signalling message may begin. Where one takes several subframes,
// all UEs begin in the same ones, so that two messages either overlap whole or not at all.
func (c *channel) signalStarts() lte.SubframeSet {
	span := c.Shape.SignalSpan()
	if span == 1 {
		return c.Shape.Signal
	}
	var starts lte.SubframeSet
	count := 0
	for phase := range c.Shape.Signal.All() {
		if count%span == 0 {
			starts |= 1 << phase
		}
		count++
	}
	return starts
}

// claims returns how many claims a press sends. Where an interval has only one or two chances to send, the claims of
// two UEs too often collide three times running.
func (c *channel) claims() int {
	const claimsOnASparseChannel = 5
	if c.tuned && 2*c.signalSlotEvery() >= claimEvery {
		return claimsOnASparseChannel
	}
	return claimCount
}

// signalSlotEvery returns the mean time from one chance to begin a signalling message to the next.
func (c *channel) signalSlotEvery() time.Duration {
	const period = lte.Period * time.Millisecond
	return period * time.Duration(c.Shape.SignalSpan()) / time.Duration(c.Shape.Signal.Count())
}
