package channels

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
)

// clock holds the time of the present input, and converts between times and the cell's count of subframes.
// The Controller sets it, and the other parts only read it.
type clock struct {
	now time.Time
	// reported is the count that the cell last gave, at reportedAt.
	reported   lte.Subframe
	reportedAt time.Time
	// reporting says that the cell is connected, so that more reports are to come.
	reporting bool
}

func (c *clock) set(now time.Time) { c.now = now }

// synchronise takes the count that the cell has just given.
func (c *clock) synchronise(count lte.Subframe) {
	c.reported = count
	c.reportedAt = c.now
	c.reporting = true
}

// runFree lets the count follow the time alone, until the cell reports again.
func (c *clock) runFree() { c.reporting = false }

// subframe estimates the cell's count. A connected cell that is late with its report has stalled, so the estimate
// stops too.
func (c *clock) subframe() lte.Subframe {
	const longestGap = 2 * control.ReportEvery
	passed := lte.SubframesIn(c.since(c.reportedAt))
	if c.reporting {
		passed = min(passed, longestGap)
	}
	return c.reported + passed
}

func (c *clock) timeOf(s lte.Subframe) time.Time { return c.now.Add((s - c.subframe()).Duration()) }

func (c *clock) subframeAt(t time.Time) lte.Subframe {
	return c.subframe() + lte.SubframesIn(t.Sub(c.now))
}

func (c *clock) since(t time.Time) time.Duration { return c.now.Sub(t) }

func (c *clock) reached(t time.Time) bool { return !c.now.Before(t) }
