package ue

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
)

// A Path is where speech goes.
type Path uint8

// The paths. A call starts on Network.
const (
	Network Path = iota
	Direct
)

func (p Path) other() Path {
	if p == Network {
		return Direct
	}
	return Network
}

const (
	// loseAfter rides out a handover or a move to another server.
	loseAfter = time.Second
	// rejoinAfter is how long the call must have been back, against flapping at the edge of coverage.
	rejoinAfter = time.Second
	// joinWithin is the time that the first attempt to join is given.
	joinWithin = 3 * time.Second
	// longestWait bounds how long talk on the direct channel puts the return off. It is one whole burst.
	longestWait = 30 * time.Second
)

// fallback decides whether a member of a network group talks through the server or on the group's direct channel.
type fallback struct {
	path Path

	covered bool
	// coveredAt is when coverage last came back.
	coveredAt  time.Time
	joined     bool
	everJoined bool
	// standby says that the client is out of the call by choice, which counts as being in it.
	standby bool
	// busy says that somebody, this handset included, talks on the direct channel. The return waits for a pause.
	busy bool
	// since is when the call last became usable or unusable.
	since time.Time
}

// newFallback assumes coverage until it is told otherwise.
func newFallback(now time.Time) fallback { return fallback{covered: true, since: now} }

func (f *fallback) setCovered(now time.Time, covered bool) {
	if covered && !f.covered {
		f.coveredAt = now
	}
	f.change(now, func() { f.covered = covered })
}

func (f *fallback) setJoined(now time.Time, joined bool) {
	f.change(now, func() {
		f.joined = joined
		f.everJoined = f.everJoined || joined
	})
}

func (f *fallback) setStandby(now time.Time, standby bool) {
	if standby != f.standby {
		f.change(now, func() { f.standby = standby })
	}
}

func (f *fallback) setBusy(now time.Time, busy bool) {
	if busy != f.busy {
		f.change(now, func() { f.busy = busy })
	}
}

func (f *fallback) change(now time.Time, apply func()) {
	f.advance(now)
	was := f.usable()
	apply()
	if f.usable() != was {
		f.since = now
	}
	f.advance(now)
}

func (f *fallback) usable() bool { return (f.joined || f.standby) && f.covered }

// rejoining reports whether coverage has come back so lately that the client is probably about to be in the call.
func (f *fallback) rejoining(now time.Time) bool {
	return f.covered && now.Sub(f.coveredAt) < loseAfter
}

func (f *fallback) advance(now time.Time) {
	if core.Due(f.deadline(), now) {
		f.switchPath()
	}
}

func (f *fallback) switchPath() {
	f.path = f.path.other()
}

// press returns where a press goes. It cuts a delay short when waiting could only get the press denied or unheard.
func (f *fallback) press(now time.Time) Path {
	f.advance(now)
	networkIsGone := f.path == Network && !f.covered
	networkIsBack := f.path == Direct && !f.busy && (f.usable() || f.rejoining(now))
	if networkIsGone || networkIsBack {
		f.since = now
		f.switchPath()
	}
	return f.path
}

// take changes path at once, because a key that is down has gone there.
func (f *fallback) take(now time.Time, path Path) {
	if f.path != path {
		f.since = now
		f.switchPath()
	}
}

// deadline returns when the path changes if nothing else does, or zero.
func (f *fallback) deadline() time.Time {
	switch {
	case f.usable() == (f.path == Network):
		return time.Time{}
	case f.path == Direct && f.busy:
		return f.since.Add(longestWait)
	case f.path == Direct:
		return f.since.Add(rejoinAfter)
	case f.covered && !f.everJoined:
		return f.since.Add(joinWithin)
	default:
		return f.since.Add(loseAfter)
	}
}
