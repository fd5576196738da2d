package membership

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
)

// DefaultAnnounceEvery is how often a member on a channel announces itself.
const DefaultAnnounceEvery = 10 * time.Second

const (
	// leastGap keeps forged or flapping pages from making the member flood the cell.
	leastGap = 20 * time.Millisecond
	// copiesOverdueAfter is how long a member on a channel waits for the next copy of the SIB.
	copiesOverdueAfter = 2500 * time.Millisecond
)

// announcer keeps the member known to the cell's agent.
type announcer struct {
	every time.Duration
	// wantsCopies is set for an unmodified UE, to which the agent must send copies of the SIB.
	wantsCopies bool

	// counter and sentAt are those of the last message.
	counter uint64
	sentAt  time.Time
	// dueAt is when the next Announce is sent, or zero if none is planned.
	dueAt time.Time
	// owed says that the agent has turned down the last message, so the next must not be put off.
	owed bool
	// waitingSince is when the first message was sent that no copy has followed, or zero.
	waitingSince time.Time
}

func (a *announcer) planned() bool { return !a.dueAt.IsZero() }

func (a *announcer) due(now time.Time) bool { return a.planned() && !now.Before(a.dueAt) }

func (a *announcer) stop() {
	a.dueAt = time.Time{}
	a.answered()
}

func (a *announcer) answered() { a.waitingSince = time.Time{} }

// unanswered reports whether the copy that the agent sends after each message is overdue.
func (a *announcer) unanswered(now time.Time) bool {
	return !a.waitingSince.IsZero() && now.Sub(a.waitingSince) >= copiesOverdueAfter
}

// deadline returns when the next Announce is due or the last one becomes unanswered, or zero.
func (a *announcer) deadline(now time.Time) time.Time {
	if a.waitingSince.IsZero() || a.unanswered(now) {
		return a.dueAt
	}
	return core.Earliest(a.dueAt, a.waitingSince.Add(copiesOverdueAfter))
}

// countMessage returns the counter of a message that is sent now. The counter follows the clock, so that it also
// rises across a restart of the handset.
func (a *announcer) countMessage(now time.Time) uint64 {
	a.counter = max(a.counter+1, uint64(max(now.UnixMilli(), 0)))
	a.sentAt = now
	a.owed = false
	if a.wantsCopies && a.waitingSince.IsZero() {
		a.waitingSince = now
	}
	return a.counter
}

// catchUp takes the counter that the agent says the member must exceed. If the member has not, its clock has gone back
// since it last ran, and it announces itself again.
func (a *announcer) catchUp(agentsCounter uint64) {
	if agentsCounter >= a.counter {
		a.counter = agentsCounter
		a.dueAt = a.sentAt.Add(leastGap)
		a.owed = true
	}
}

// announceSoon plans an announcement for as soon as one is allowed.
func (a *announcer) announceSoon(now time.Time) {
	a.dueAt = core.Latest(now, a.sentAt.Add(leastGap))
	a.owed = true
}

// plan sets the time of the next announcement. read and readAt say whether and when the member has last read its
// group's entry in this cell.
func (a *announcer) plan(onChannel, read bool, readAt time.Time) {
	routine := a.sentAt.Add(a.every)
	soon := a.sentAt.Add(repeatEvery)
	switch {
	case a.owed:
	case a.wantsCopies && !read: // It knows nothing until the first copy comes.
		a.dueAt = soon
	case a.wantsCopies && !onChannel && !a.waitingSince.IsZero(): // One copy that is lost must not look like silence.
		a.dueAt = soon
	case a.wantsCopies && onChannel:
		// An unmodified UE doesn't show that its RNTI has changed. The only sign is that the copies stop.
		a.dueAt = core.Earliest(routine, core.Latest(soon, readAt.Add(copiesOverdueAfter)))
	case a.wantsCopies || onChannel:
		a.dueAt = routine
	default: // It stays silent, so that its UE can go idle.
		a.stop()
	}
}
