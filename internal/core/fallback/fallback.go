// Package fallback decides whether a member of a network group talks through the
// server or on the group's direct channel.
package fallback

import (
	"cmp"
	"time"
)

// A Path is where speech goes.
type Path uint8

// The paths. A handset starts on Network.
const (
	Network Path = iota
	Direct
)

func (p Path) String() string {
	if p == Direct {
		return "direct"
	}
	return "network"
}

// Config holds the delays. Zero means the default.
type Config struct {
	// LoseAfter rides out a handover or a move to another server. Default 1 s.
	LoseAfter time.Duration
	// ReturnAfter is how long the call must have been back, against flapping at the edge of coverage. Default 1 s.
	ReturnAfter time.Duration
	// JoinWithin is the time that the first attempt to join is given. Default 3 s.
	JoinWithin time.Duration
	// MaxWait bounds how long talk on the direct channel puts the return off. Default 30 s, one whole burst.
	MaxWait time.Duration
}

// Output is what happened since the last Drain.
type Output struct {
	Changes []Path
}

// A Switch follows the state of one call. It assumes coverage until told otherwise.
type Switch struct {
	cfg  Config
	path Path
	out  Output

	uncovered, joined, busy bool
	everJoined              bool
	since                   time.Time // when usable last changed; zero before the first input
	coveredAt               time.Time // when coverage last came back
}

// New returns a switch on the Network path.
func New(cfg Config) *Switch {
	cfg.LoseAfter = cmp.Or(cfg.LoseAfter, time.Second)
	cfg.ReturnAfter = cmp.Or(cfg.ReturnAfter, time.Second)
	cfg.JoinWithin = cmp.Or(cfg.JoinWithin, 3*time.Second)
	cfg.MaxWait = cmp.Or(cfg.MaxWait, 30*time.Second)
	return &Switch{cfg: cfg}
}

// Coverage says whether the handset has a cell.
func (s *Switch) Coverage(now time.Time, covered bool) {
	if covered && s.uncovered {
		s.coveredAt = now
	}
	s.change(now, func() { s.uncovered = !covered })
}

// Call says whether the client is in the group's call.
func (s *Switch) Call(now time.Time, joined bool) {
	s.change(now, func() {
		s.joined = joined
		s.everJoined = s.everJoined || joined
	})
}

// Busy says whether anybody, this handset included, talks on the direct channel. The return waits for a pause.
func (s *Switch) Busy(now time.Time, busy bool) {
	s.change(now, func() { s.busy = busy })
}

func (s *Switch) change(now time.Time, apply func()) {
	s.Advance(now)
	was := s.usable()
	apply()
	if s.usable() != was {
		s.since = now
	}
	s.Advance(now)
}

func (s *Switch) usable() bool { return s.joined && !s.uncovered }

// Advance changes path if that is due.
func (s *Switch) Advance(now time.Time) {
	if s.since.IsZero() {
		s.since = now
	}
	if due := s.Deadline(); due.IsZero() || now.Before(due) {
		return
	}
	s.flip()
}

func (s *Switch) flip() {
	if s.path == Network {
		s.path = Direct
	} else {
		s.path = Network
		s.busy = false
	}
	s.out.Changes = append(s.out.Changes, s.path)
}

// Press returns where a press goes. It cuts a delay short when the present path could only deny it: the network with no
// cell, or a quiet direct channel once the call is back or is being joined.
func (s *Switch) Press(now time.Time) Path {
	s.Advance(now)
	joining := !s.uncovered && now.Sub(s.coveredAt) < s.cfg.LoseAfter
	if s.path == Network && s.uncovered || s.path == Direct && !s.busy && (s.usable() || joining) {
		s.since = now
		s.flip()
	}
	return s.path
}

// Deadline is when the path changes if nothing else does, or zero.
func (s *Switch) Deadline() time.Time {
	switch {
	case s.since.IsZero() || s.usable() == (s.path == Network):
		return time.Time{}
	case s.path == Direct && s.busy:
		return s.since.Add(s.cfg.MaxWait)
	case s.path == Direct:
		return s.since.Add(s.cfg.ReturnAfter)
	case !s.everJoined && !s.uncovered:
		return s.since.Add(s.cfg.JoinWithin)
	default:
		return s.since.Add(s.cfg.LoseAfter)
	}
}

// Path is the one in use.
func (s *Switch) Path() Path { return s.path }

// Drain returns the output and forgets it.
func (s *Switch) Drain() Output {
	out := s.out
	s.out = Output{}
	return out
}
