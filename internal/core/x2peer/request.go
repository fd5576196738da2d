package x2peer

import (
	"time"

	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// An unanswered request is repeated after shortestBackoff, and then after twice as long each time.
const (
	shortestBackoff = 2 * time.Second
	longestBackoff  = 32 * time.Second
)

// request is the X2 Setup Request or eNB Configuration Update that awaits its answer. There is at most one.
type request struct {
	// pdu is nil when there is none.
	pdu *x2ap.PDU
	// cell is our cell as the PDU describes it.
	cell    Cell
	sendAt  time.Time
	backoff time.Duration
	// sent says that the PDU has gone out at least once.
	sent bool
	// notBefore is the end of the neighbour's Time To Wait, which binds later requests too.
	notBefore time.Time
}

// start replaces the request with one that is first sent at a given time.
func (r *request) start(pdu *x2ap.PDU, cell Cell, at time.Time) {
	r.pdu = pdu
	r.cell = cell
	r.sendAt = at
	r.backoff = shortestBackoff
	r.sent = false
}

// stop ends the repeats.
func (r *request) stop() { r.pdu = nil }

// answeredBy reports whether a PDU belongs to the request's procedure.
func (r *request) answeredBy(pdu *x2ap.PDU) bool {
	return r.pdu != nil && r.pdu.Procedure == pdu.Procedure
}

// postpone keeps to a Time To Wait. One that ends before the next repeat doesn't bring that forward.
func (r *request) postpone(until time.Time) { r.notBefore = until }

// hasten makes the request due now, or as soon as a Time To Wait has passed.
func (r *request) hasten(now time.Time) { r.sendAt = now }

func (r *request) deadline() time.Time {
	switch {
	case r.pdu == nil:
		return time.Time{}
	case r.sendAt.Before(r.notBefore):
		return r.notBefore
	}
	return r.sendAt
}

// takeDue returns the PDU if it is time to send it, and then sets the time of the next repeat. Otherwise it is nil.
func (r *request) takeDue(now time.Time) *x2ap.PDU {
	if r.pdu == nil || now.Before(r.deadline()) {
		return nil
	}
	r.sent = true
	r.sendAt = now.Add(r.backoff)
	r.backoff = min(2*r.backoff, longestBackoff)
	return r.pdu
}
