package directlink

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	maxSignals = 32
	// maxSignalWait is how long after its time a signalling message is still worth sending.
	maxSignalWait = time.Second
)

// signal is a message that waits for the first signalling slot at or after its time.
type signal struct {
	message direct.Message
	at      time.Time
	// about is the burst that an Ack or relay signalling concerns, and nil for other messages. What the message says
	// of that burst is filled in as it goes out, so that it is up to date.
	about *burst
}

// repeats reports whether the signal would say the same of a burst as another. One Response serves all who asked.
func (s *signal) repeats(other *signal) bool {
	if s.about == nil || s.about != other.about || s.message.Type != other.message.Type {
		return false
	}
	return s.message.Destination == other.message.Destination || s.message.Type == direct.Response
}

// signalQueue holds what waits for the signalling slots.
type signalQueue struct {
	self  lte.MemberID
	clock *clock
	pace  *ackPace
	// waiting is in order of time.
	waiting []signal
}

// add queues a signal, unless the queue is full or holds the same already.
func (q *signalQueue) add(s signal) {
	if len(q.waiting) == maxSignals {
		return
	}
	for i := range q.waiting {
		if s.repeats(&q.waiting[i]) {
			return
		}
	}
	byTime := func(other signal, at time.Time) int { return other.at.Compare(at) }
	place, _ := slices.BinarySearchFunc(q.waiting, s.at, byTime)
	q.waiting = slices.Insert(q.waiting, place, s)
}

// addCopies queues a message several times, at random times, one in each of the next intervals.
func (q *signalQueue) addCopies(m direct.Message, copies int, interval time.Duration) {
	for i := range copies {
		q.add(signal{message: m, at: q.clock.randomWithin(interval).Add(time.Duration(i) * interval)})
	}
}

// addRelease queues the release of a burst twice, since either copy may collide, or more often among letters.
func (q *signalQueue) addRelease(t turn, interval time.Duration) {
	copies := 2
	if q.pace.hasLetters(q.clock.now) {
		copies = 4
	}
	q.addCopies(t.release(), copies, interval)
}

func (q *signalQueue) cancelOwnClaims() {
	q.waiting = slices.DeleteFunc(q.waiting, func(s signal) bool {
		return s.message.Type == direct.Claim && s.message.Originator == q.self
	})
}

func (q *signalQueue) cancelFewSets() {
	q.waiting = slices.DeleteFunc(q.waiting, func(s signal) bool { return s.message.Type == direct.FewSets })
}

func (q *signalQueue) cancelAbout(b *burst) {
	q.waiting = slices.DeleteFunc(q.waiting, func(s signal) bool { return s.about == b })
}

func (q *signalQueue) reset() { q.waiting = nil }

// holdsOwn reports whether a claim, a release or a text of this UE's own is waiting.
func (q *signalQueue) holdsOwn() bool {
	return slices.ContainsFunc(q.waiting, func(s signal) bool { return s.message.Originator == q.self })
}

// overHalfFull tells texts to leave the remaining room to the floor and the routes.
func (q *signalQueue) overHalfFull() bool { return len(q.waiting) > maxSignals/2 }

// dueBy reports whether a signal's time has come by then.
func (q *signalQueue) dueBy(at time.Time) bool { return !q.empty() && !q.firstAt().After(at) }

// floorDueBy is dueBy for the signals that a letter must not delay: those of the floor and the routes, except Acks.
func (q *signalQueue) floorDueBy(at time.Time) bool {
	return slices.ContainsFunc(q.waiting, func(s signal) bool {
		return !s.at.After(at) && s.message.Type != direct.Ack && s.message.Type != direct.Text
	})
}

func (q *signalQueue) empty() bool { return len(q.waiting) == 0 }

// firstAt returns the time of the first signal. The queue must not be empty.
func (q *signalQueue) firstAt() time.Time { return q.waiting[0].at }

// take removes the first signal and returns its message, or false if it has waited too long. The queue must not be
// empty.
func (q *signalQueue) take() (direct.Message, bool) {
	s := q.waiting[0]
	q.waiting = slices.Delete(q.waiting, 0, 1)
	if q.clock.since(s.at) > maxSignalWait {
		return direct.Message{}, false
	}
	s.message.Own = q.self
	if s.about != nil {
		s.about.completeSignal(&s.message, q.clock.random)
	}
	return s.message, true
}
