package x2

import (
	"context"
	"errors"
	"net/netip"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
)

// standingDialler is the state of a standing neighbour's attempts to reach StandConfig.Dial.
type standingDialler struct {
	pace x2peer.Redial
	// due is stopped if there is nobody to dial.
	due *time.Timer
	// began is when the attempt that is under way did, or zero.
	began   time.Time
	results chan dialResult
}

// isDialled reports whether an association is with the peer that this end dials. A peer may connect from any port, so
// the host decides, except on loopback, which all local programs share.
func (s *stander) isDialled(remote netip.AddrPort) bool {
	return remote == s.cfg.Dial || remote.Addr() == s.cfg.Dial.Addr() && !remote.Addr().IsLoopback()
}

func (s *stander) reached() bool {
	for _, l := range s.lines {
		if l.toDialled {
			return true
		}
	}
	return false
}

func (s *stander) dial(ctx context.Context) {
	if s.reached() || !s.dialler.began.IsZero() {
		return
	}
	s.dialler.began = time.Now()
	go dialInto(ctx, s.socket, s.cfg.Dial, s.dialler.results)
}

func (s *stander) onDialled(result dialResult) {
	took := time.Since(s.dialler.began)
	s.dialler.began = time.Time{}
	if result.err == nil && s.adopt(result.conn, true) {
		return
	}
	pause, first := s.dialler.pace.Failed(time.Now(), took, result.refused())
	if first && result.err != nil && !s.reached() {
		s.notice("Can't reach %s: %v. Trying again.", s.cfg.Dial, result.err)
	}
	s.dialler.due.Reset(pause)
}

func (s *stander) dialAfterEnd(l *standingLine, why error) {
	if l.toDialled {
		s.dialler.due.Reset(s.dialler.pace.Ended(time.Now(), time.Since(l.began), errors.Is(why, errLost)))
	}
}
