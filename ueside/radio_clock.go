package ueside

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/head"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// stallAfter is longer than the mixer waits for a radio, so one that leaves it costs the others no speech.
	stallAfter = 3 * time.Second
	// stalledStep is how often time moves while it follows the computer's clock.
	stalledStep = 2 * time.Millisecond
	period      = lte.Period * time.Millisecond
)

// radioClock turns a head's count of subframes into the handset's time.
type radioClock struct {
	latest  head.Tick
	heardAt time.Time
	heard   bool

	// running says that the handset's time follows the head's, and stalled that it has been told that it doesn't.
	running, stalled bool
	// The handset is on subframe filling, which begins at now. Subframe 0 began at origin.
	filling lte.Subframe
	now     time.Time
	// origin is a whole number of periods after 1970, as the preconfigured channel's epoch is.
	origin time.Time
	// movedAt is the computer's time at the last advance.
	movedAt time.Time
}

func (c *radioClock) start(wall time.Time) {
	c.heardAt = wall
	c.movedAt = wall
	c.now = wall.Round(0)
}

func (c *radioClock) hear(tick head.Tick, wall time.Time) {
	c.latest = tick
	c.heardAt = wall
	c.heard = true
}

// patience returns how long to wait for the head before the next advance.
func (c *radioClock) patience(wall time.Time, lead lte.Subframe) time.Duration {
	if c.running && c.filling < c.latest.Subframe+lead {
		return 0
	}
	return max(stallAfter-wall.Sub(c.heardAt), stalledStep)
}

// advance moves the handset's time toward lead subframes after the head's.
func (c *radioClock) advance(wall time.Time, lead lte.Subframe) Tick {
	passed := wall.Sub(c.movedAt)
	c.movedAt = wall
	if !c.heard || wall.Sub(c.heardAt) >= stallAfter {
		return c.goOnWithoutTheHead(passed)
	}
	var tick Tick
	if !c.running {
		// Time never goes back, and moves by whole periods against the head's count, so a channel keeps its phase.
		c.filling = c.latest.Subframe + lead
		c.origin = c.now.Add(period - c.filling.Duration()).Truncate(period)
		if c.stalled {
			tick.Notices = []string{"the radio's clock is running again"}
		}
		c.running = true
		c.stalled = false
	}
	if c.filling < c.latest.Subframe+lead {
		// No subframe that can still be sent is skipped, so each block goes with the tuning of its own moment.
		c.filling = max(c.filling+1, c.latest.Subframe)
	}
	c.now = c.timeOf(c.filling)
	tick.At = c.now
	tick.InCell = c.latest.InCell
	tick.TTI = c.ttiOf(c.filling)
	return tick
}

// goOnWithoutTheHead keeps timeouts working, so that a request or a press gets its answer and a channel lapses.
func (c *radioClock) goOnWithoutTheHead(passed time.Duration) Tick {
	var tick Tick
	if c.stalled {
		c.now = c.now.Add(passed)
	} else {
		tick.Notices = []string{"the radio's clock has stopped, so nothing is sent or heard on it"}
	}
	c.running = false
	c.stalled = true
	tick.At = c.now
	return tick
}

func (c *radioClock) timeOf(s lte.Subframe) time.Time { return c.origin.Add(s.Duration()) }

func (c *radioClock) subframeAt(t time.Time) lte.Subframe {
	return lte.SubframesIn(t.Sub(c.origin).Round(time.Millisecond))
}

func (c *radioClock) ttiOf(s lte.Subframe) lte.TTI {
	return (lte.Subframe(c.latest.TTI) + s - c.latest.Subframe).TTI()
}
