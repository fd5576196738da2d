package x2peer

import (
	"fmt"

	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// Output is what a Peer has to say.
type Output struct {
	// PDUs are to be sent to the neighbour, in order.
	PDUs [][]byte
	// Fresh says that X2 Setup or Reset has completed, so the two ends should compare their state.
	Fresh bool
	// Changed says that a configuration update or load information may have changed Cells or Interference.
	Changed bool
	// Private holds the messages of our X2 extension that the neighbour sent.
	Private []xdmo.Message
	// Faults says in words what was wrong with the PDUs that came, or with one that could not be encoded.
	Faults []string
	// Complaints says in words what the neighbour objected to.
	Complaints []string
	// Rejections holds the neighbour's messages that were refused or ignored.
	Rejections []Rejection
}

// outbox is the Output while it is being collected.
type outbox struct {
	Output
	// setupOnly holds back every PDU but X2 Setup Request and X2 Setup Response.
	setupOnly bool
}

// send encodes a PDU, and reports whether it goes out. Nil stands for nothing to send.
func (o *outbox) send(pdu *x2ap.PDU) bool {
	if pdu == nil || o.setupOnly && pdu.Message() != x2ap.SetupRequest && pdu.Message() != x2ap.SetupResponse {
		return false
	}
	raw, err := pdu.Encode()
	if err != nil {
		o.fault("could not %v", err)
		return false
	}
	o.PDUs = append(o.PDUs, raw)
	return true
}

// respond sends a procedure's response, with Criticality Diagnostics if the request had something to report.
func (o *outbox) respond(message x2ap.Message, verdict x2ap.Verdict, values ...x2ap.Value) {
	if verdict.Report {
		values = append(values, verdict.Diagnostics)
	}
	o.send(x2ap.New(message, values...))
}

func (o *outbox) reject(pdu *x2ap.PDU, faulty bool, text string) {
	o.Rejections = append(o.Rejections, Rejection{Procedure: pdu.Procedure, Text: text, Faulty: faulty})
}

func (o *outbox) complaint(text string) { o.Complaints = append(o.Complaints, text) }

func (o *outbox) fault(format string, args ...any) {
	o.Faults = append(o.Faults, fmt.Sprintf(format, args...))
}
