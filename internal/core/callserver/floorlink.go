package callserver

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/floor"
)

// TS 24.380 sends a message that gets no answer once a second, three times in all.
const (
	repeatEvery = time.Second
	repeats     = 3
)

// A floorLink is the unicast floor-control channel to one participant. It repeats what must be answered, and knows
// whether the participant is still there.
type floorLink struct {
	out  *outbox
	port port
	// instead, unless nil, takes the messages for a participant that has no floor control.
	instead func(floor.Packet)
	// answersChecks is whether the client knows Talkaround's own packets, such as Are You There.
	answersChecks bool

	// heardAt is the participant's last sign of life.
	heardAt time.Time
	// answerBy is when it is dropped unless it gives another. It is zero unless Are You There is unanswered.
	answerBy time.Time

	// revokesLeft counts the Floor Revokes that are still to be sent.
	revokesLeft int
	revokeCause floor.Cause
	// quietUntil keeps repeats and warnings of all kinds a second apart, however much the participant sends.
	quietUntil time.Time
}

// tell sends the participant a floor message.
func (l *floorLink) tell(m floor.Packet) {
	if l.instead != nil {
		l.instead(m)
	} else if l.port.address.IsValid() {
		l.out.sendFloor(l.port.address, m)
	}
}

func (l *floorLink) mayRepeat(now time.Time) bool { return !now.Before(l.quietUntil) }

// tellAndPause sends a message, and holds back repeats and warnings for a second.
func (l *floorLink) tellAndPause(now time.Time, m floor.Packet) {
	l.quietUntil = now.Add(repeatEvery)
	l.tell(m)
}

// warn tells the participant of something that it does wrong, at most once a second.
func (l *floorLink) warn(now time.Time, m floor.Packet) {
	if l.mayRepeat(now) {
		l.tellAndPause(now, m)
	}
}

// revoke sends the first of three Floor Revokes.
func (l *floorLink) revoke(now time.Time, cause floor.Cause, sequence floor.Sequence) {
	l.out.counters.Revokes++
	l.revokesLeft = repeats
	l.revokeCause = cause
	l.repeatRevoke(now, sequence)
}

func (l *floorLink) revoking() bool { return l.revokesLeft > 0 }

func (l *floorLink) repeatRevoke(now time.Time, sequence floor.Sequence) {
	l.revokesLeft--
	l.tellAndPause(now, floor.Packet{Type: floor.Revoke, Cause: l.revokeCause, Sequence: sequence})
}

func (l *floorLink) stopRevoking() { l.revokesLeft = 0 }

// check sends Are You There. The time to answer counts from the first that is unanswered.
func (l *floorLink) check(now time.Time, timeToAnswer time.Duration) {
	if !l.awaitsAnswer() {
		l.answerBy = now.Add(timeToAnswer)
	}
	l.tellAndPause(now, floor.Packet{Type: floor.AreYouThere})
}

func (l *floorLink) awaitsAnswer() bool { return !l.answerBy.IsZero() }

func (l *floorLink) answerOverdue(now time.Time) bool {
	return l.awaitsAnswer() && !now.Before(l.answerBy)
}

func (l *floorLink) silence(now time.Time) time.Duration { return now.Sub(l.heardAt) }

// heard notes a sign of life, and reports whether it answers a check.
func (l *floorLink) heard(now time.Time) bool {
	l.heardAt = now
	if !l.awaitsAnswer() {
		return false
	}
	l.answerBy = time.Time{}
	return true
}

// tellRemoved says that the user is no longer a member. It says so three times at once, since the link ends here.
func (l *floorLink) tellRemoved() {
	if !l.answersChecks {
		return
	}
	for range repeats {
		l.tell(floor.Packet{Type: floor.Standing, Status: floor.Removed})
	}
}
