package membership

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
)

// MaxPending bounds the requests that wait their turn.
const MaxPending = 16

const (
	// repeatEvery is how often a request that has no answer is sent.
	repeatEvery = 500 * time.Millisecond
	// giveUpAfter is counted from when a request is made, so it includes the time in the queue.
	giveUpAfter = 5 * time.Second
)

// Answer is the outcome of one of the member's requests.
type Answer struct {
	Action  rrc.Action
	Serial  uint16
	Outcome lte.Outcome
	Cause   lte.Cause
	// Cell is the target of Prepare, or the origin that refused Extend names.
	Cell lte.ECGI
	// IfNone marks the answer to AskIfNone.
	IfNone bool
}

type request struct {
	rrc.Request
	giveUpAt time.Time
	// urgent marks an emergency's request, which is always the first.
	urgent bool
}

// requestQueue sends requests one at a time, in order, because the group's entry in the SIB holds only one answer.
type requestQueue struct {
	pending    []request
	lastSerial uint16
	// repeatAt is when the first request is next sent. Zero means as soon as there is a cell.
	repeatAt time.Time
	answers  []Answer
	// urgentRefused says that the last urgent request has brought no channel.
	urgentRefused bool
}

// add gives a request its serial and queues it. If the queue is full, it refuses the request at once.
func (q *requestQueue) add(now time.Time, r rrc.Request) (serial uint16, queued bool) {
	q.lastSerial++
	r.Serial = q.lastSerial
	if len(q.pending) >= MaxPending {
		refusal := Answer{Action: r.Action, Serial: r.Serial, Outcome: lte.Refused, Cause: lte.CauseNoAnswer}
		q.answers = append(q.answers, refusal)
		return r.Serial, false
	}
	q.pending = append(q.pending, request{Request: r, giveUpAt: now.Add(giveUpAfter)})
	return r.Serial, true
}

// first returns the request whose turn it is, or nil.
func (q *requestQueue) first() *rrc.Request {
	if len(q.pending) == 0 {
		return nil
	}
	return &q.pending[0].Request
}

// due returns the first request if it is time to send it, or nil.
func (q *requestQueue) due(now time.Time) *rrc.Request {
	if now.Before(q.repeatAt) {
		return nil
	}
	return q.first()
}

// pause returns the time between two sendings of the first request, which there must be.
func (q *requestQueue) pause() time.Duration {
	if q.pending[0].urgent {
		return repeatUrgentEvery
	}
	return repeatEvery
}

// sendAt sets when the first request is next sent.
func (q *requestQueue) sendAt(at time.Time) { q.repeatAt = at }

// restart counts the first request as not yet sent.
func (q *requestQueue) restart() { q.repeatAt = time.Time{} }

func (q *requestQueue) has(action rrc.Action) bool {
	for i := range q.pending {
		if q.pending[i].Action == action {
			return true
		}
	}
	return false
}

// forgetExtensions is for a change of cell, since an Extend is about the cell that it is sent in. They get no Answer.
func (q *requestQueue) forgetExtensions() {
	q.pending = slices.DeleteFunc(q.pending, func(r request) bool { return r.Action == rrc.Extend })
}

// settle answers the first request, and gives the next its turn.
func (q *requestQueue) settle(outcome lte.Outcome, cause lte.Cause) {
	r := q.first()
	answer := Answer{Action: r.Action, Serial: r.Serial, Outcome: outcome, Cause: cause, IfNone: r.IfNone}
	if r.Cell != nil {
		answer.Cell = *r.Cell
	}
	q.answers = append(q.answers, answer)
	if q.pending[0].urgent {
		q.urgentRefused = outcome == lte.Refused
	}
	q.pending = q.pending[1:]
	q.restart()
}

func (q *requestQueue) giveUpOverdue(now time.Time) {
	for len(q.pending) > 0 && !now.Before(q.pending[0].giveUpAt) {
		q.settle(lte.Refused, lte.CauseNoAnswer)
	}
}

// deadline returns when the first request is next repeated or given up, or zero.
func (q *requestQueue) deadline() time.Time {
	if len(q.pending) == 0 {
		return time.Time{}
	}
	return core.Earliest(q.repeatAt, q.pending[0].giveUpAt)
}

func (q *requestQueue) takeAnswers() []Answer {
	answers := q.answers
	q.answers = nil
	return answers
}
