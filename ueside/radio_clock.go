package ueside

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/runtime/uedriver"
	"github.com/talkaround-lte/talkaround/internal/wire/head"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// stallAfter is how long a radio's clock stands still before the user is told, and before Close stops waiting.
	stallAfter = uedriver.StallAfter
	// period is that of every channel.
	period = lte.Period * time.Millisecond
)

// radioClock turns a head's count of subframes into the handset's time. When the count stands, so does the time:
// a ZeroMQ radio that is held up loses nothing.
type radioClock struct {
	// latest is the head's last tick, if one has been heard.
	latest head.Tick
	heard  bool
	// heardAt is the computer's time at the latest tick, or at the start.
	heardAt time.Time

	// running says that the handset's time has been tied to the count.
	running bool
	// stalled says that the user has been told that the count has stopped.
	stalled bool
	// timing is the last of the head's timings that the handset has been told of.
	timing head.Timing
	// The handset is on subframe filling, which begins at now. Subframe 0 began at origin.
	filling lte.Subframe
	now     time.Time
	// origin is a whole number of periods after 1970, as the preconfigured channel's epoch is.
	origin time.Time
}

func (c *radioClock) start(wall time.Time) {
	c.heardAt = wall
	c.now = wall.Round(0)
}

func (c *radioClock) hear(tick head.Tick, wall time.Time) {
	c.latest = tick
	c.heardAt = wall
	c.heard = true
}

func (c *radioClock) stopped(wall time.Time) bool { return wall.Sub(c.heardAt) >= stallAfter }

// behind reports whether the handset's time is less than lead subframes ahead of the head's.
func (c *radioClock) behind(lead lte.Subframe) bool {
	return c.heard && (!c.running || c.filling < c.latest.Subframe+lead)
}

// longestWait returns how long to wait for the head before the next advance.
func (c *radioClock) longestWait(wall time.Time, lead lte.Subframe) time.Duration {
	switch {
	case c.behind(lead):
		return 0
	case c.stalled:
		return time.Hour
	}
	return stallAfter - wall.Sub(c.heardAt)
}

// advance moves the handset's time toward lead subframes after the head's.
func (c *radioClock) advance(wall time.Time, lead lte.Subframe) (tick Tick) {
	switch {
	case !c.behind(lead):
	case c.running:
		// No subframe that can still be sent is skipped, so each block goes with the tuning of its own moment.
		c.filling = max(c.filling+1, c.latest.Subframe)
		c.now = c.timeOf(c.filling)
	default:
		c.running = true
		c.filling = c.latest.Subframe + lead
		c.origin = c.now.Add(period - c.filling.Duration()).Truncate(period)
		c.now = c.timeOf(c.filling)
	}
	if stopped := c.stopped(wall); stopped != c.stalled {
		c.stalled = stopped
		if stopped {
			tick.notify(CauseRadioDown, "the radio's clock has stopped, and the handset waits for it")
		} else {
			tick.notify(CauseRadioUp, "the radio's clock is running again")
		}
	}
	tick.At = c.now
	tick.InCell = c.latest.InCell
	tick.TTI = (lte.Subframe(c.latest.TTI) + c.filling - c.latest.Subframe).TTI()
	tick.NewTiming = c.latest.Timing != c.timing
	c.timing = c.latest.Timing
	return tick
}

func (c *radioClock) timeOf(s lte.Subframe) time.Time { return c.origin.Add(s.Duration()) }

func (c *radioClock) subframeAt(t time.Time) lte.Subframe {
	return lte.SubframesIn(t.Sub(c.origin).Round(time.Millisecond))
}
