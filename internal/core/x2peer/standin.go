package x2peer

import (
	"time"

	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// A Gauge takes the place of TakeUsage, for a cell whose load is made up.
type Gauge struct {
	Measurable x2ap.Measured
	// Read returns a report of what is asked for.
	Read func(cell x2ap.ECGI, asked x2ap.Measured) x2ap.CellMeasurement
}

// A StandIn is a Peer for a caller that answers further procedures itself. Of its own accord it sends only X2 Setup
// Request.
type StandIn struct{ *Peer }

// NewStandIn returns one that accepts any eNB.
func NewStandIn(gauge Gauge) StandIn {
	p := New(0, SendAuto)
	p.restraint.answersOnly = true
	p.reporter.gauge = &gauge
	return StandIn{p}
}

// Report takes the verdict on a PDU that was not given to Receive, and complains as Receive would.
func (s StandIn) Report(pdu *x2ap.PDU, verdict x2ap.Verdict) {
	s.restraint.observe(pdu.Header)
	s.reportVerdict(pdu, verdict)
}

// Respond sends a message, with the diagnostics of the request's verdict if it has any.
func (s StandIn) Respond(message x2ap.Message, verdict x2ap.Verdict, values ...x2ap.Value) {
	s.out.respond(message, verdict, values...)
}

// TakeSetup takes the neighbour's message of a set-up that has succeeded without Receive.
func (s StandIn) TakeSetup(now time.Time, setup *x2ap.PDU) { s.becomeReady(now, setup, s.own) }

// Forget ends what a Reset would.
func (s StandIn) Forget() { s.startAfresh() }
