package x2peer

import "time"

const (
	// The pause before dialling again doubles with each failure, from firstPause to longestPause.
	firstPause   = 250 * time.Millisecond
	longestPause = 4 * time.Second
	// pursuit is longer than a peer with Linux's usual timers keeps an association that has fallen silent.
	pursuit = 15 * time.Minute
)

// Redial paces the attempts to reach a neighbour. Its zero value is ready for use.
//
// After a cut, the neighbour may still hold the association that this end has given up. If its heartbeat gets through
// while this end is not dialling, our kernel answers with an ABORT, which OpenAirInterface doesn't survive. So a
// neighbour that fell silent is pursued: it is dialled with no pause, until it answers in any way.
type Redial struct {
	// pause is zero until there has been a failure.
	pause       time.Duration
	pursueUntil time.Time
}

// Ended returns the pause after an association has ended. lost says that the neighbour fell silent.
func (r *Redial) Ended(now time.Time, lasted time.Duration, lost bool) time.Duration {
	r.pursueUntil = time.Time{}
	switch {
	case lost && lasted > time.Second: // One that is lost sooner was aborted.
		r.pursueUntil = now.Add(pursuit)
		r.pause = 0
		return 0
	case lasted > longestPause:
		r.pause = 0
		return firstPause
	}
	return r.backOff()
}

// Failed returns the pause after an attempt has failed, and whether it is the first failure since a good association.
// refused says that the neighbour's host answered it.
func (r *Redial) Failed(now time.Time, took time.Duration, refused bool) (pause time.Duration, first bool) {
	first = r.pause == 0
	if refused {
		r.pursueUntil = time.Time{}
	}
	pause = r.backOff()
	if r.Pursuing(now) {
		pause = max(firstPause-took, 0) // With no route, an attempt fails at once.
	}
	return pause, first
}

// Pursuing reports whether the neighbour may still hold the last association. It is then dialled on the port that it
// had there, so that it sees a restart of that association, even if it began it from a port of its own choice.
func (r *Redial) Pursuing(now time.Time) bool { return now.Before(r.pursueUntil) }

func (r *Redial) backOff() time.Duration {
	r.pause = min(2*max(r.pause, firstPause), longestPause)
	return r.pause
}
