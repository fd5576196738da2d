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
)

// signalLoad knows whether the signalling slots have room for letters. It needs no timer: each subframe that is taken
// runs up a debt, which time pays off.
type signalLoad struct {
	paidAt time.Time
	// routingAt is when a listener was last heard to look for a relay.
	routingAt time.Time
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

func (s *signalLoad) crowded(now time.Time, c *channel) bool {
	return s.paidAt.Sub(now) > allowedRun*costOfSubframe(c)
}
