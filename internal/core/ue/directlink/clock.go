package directlink

import (
	"math/rand/v2"
	"time"
)

// stepEvery is how often timeouts are looked at while anybody talks. It is also the unit of a Media's beat.
const stepEvery = 20 * time.Millisecond

// clock holds the present, as the last input gave it, and the link's one timer.
type clock struct {
	now time.Time
	// stepAt is when the next step is due, or zero if no part has asked for one.
	stepAt time.Time
	random *rand.Rand
}

func (c *clock) set(now time.Time) { c.now = now }

func (c *clock) since(t time.Time) time.Duration { return c.now.Sub(t) }

func (c *clock) until(t time.Time) time.Duration { return t.Sub(c.now) }

func (c *clock) reached(t time.Time) bool { return !c.now.Before(t) }

// randomWithin returns a random time in the interval that begins at the present.
func (c *clock) randomWithin(interval time.Duration) time.Time {
	return c.now.Add(time.Duration(c.random.Int64N(int64(interval))))
}

// stepWithin makes sure that a step comes no later than the given time from now.
func (c *clock) stepWithin(limit time.Duration) {
	if at := c.now.Add(limit); c.stepAt.IsZero() || at.Before(c.stepAt) {
		c.stepAt = at
	}
}

// takeStep reports whether a step is due, and if so stops the timer. A part that needs another step asks again.
func (c *clock) takeStep() bool {
	if c.stepAt.IsZero() || !c.reached(c.stepAt) {
		return false
	}
	c.stepAt = time.Time{}
	return true
}
