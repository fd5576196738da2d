package directlink

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// Letters keep the signalling subframes that are taken, by anybody, to one in postShare.
	postShare = 2
	// So many may be taken in a row before letters wait, and so many are remembered.
	allowedRun    = 5
	rememberedRun = 20
	// hushForRoutes leaves room for the answer to a listener that looks for a relay, and for a release's copies.
	hushForRoutes = 400 * time.Millisecond
)

// signalLoad knows whether the signalling slots have room for letters. It needs no timer: each subframe that is taken
// runs up a debt, which time pays off.
type signalLoad struct {
	paidAt      time.Time
	hushedUntil time.Time
}

// costOfSubframe returns the debt for one.
func costOfSubframe(c *channel) time.Duration {
	return postShare * lte.Period * time.Millisecond / time.Duration(max(c.Shape.Signal.Count(), 1))
}

func (s *signalLoad) countSubframe(now time.Time, c *channel) {
	cost := costOfSubframe(c)
	if s.paidAt.Before(now) {
		s.paidAt = now
	}
	s.paidAt = core.Earliest(s.paidAt.Add(cost), now.Add(rememberedRun*cost))
}

func (s *signalLoad) hush(now time.Time) { s.hushedUntil = now.Add(hushForRoutes) }

func (s *signalLoad) crowded(now time.Time, c *channel) bool {
	return s.paidAt.Sub(now) > allowedRun*costOfSubframe(c)
}

func (s *signalLoad) hushed(now time.Time) bool { return now.Before(s.hushedUntil) }
