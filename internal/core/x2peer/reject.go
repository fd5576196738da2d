package x2peer

import (
	"fmt"
	"slices"

	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// understood lists the procedures, beyond those that every eNB has, that get an answer of their own. The rest are
// judged by their criticality (TS 36.423 clause 10).
var understood = []x2ap.Procedure{
	x2ap.HandoverRequest.Procedure(), x2ap.ENDCSetupRequest.Procedure(),
	x2ap.ResourceStatusRequest.Procedure(), x2ap.ResourceStatusUpdate.Procedure(),
}

// causeNoTransport refuses a handover. There is no X2 user plane, and unlike the causes that speak of the target cell,
// this one leaves the source free to reach the same cell over S1.
const causeNoTransport = x2ap.TransportCauses + 0

// A Rejection is a message from the neighbour that was refused or ignored.
type Rejection struct {
	Procedure x2ap.Procedure
	// Text names the message, and says what was done with it.
	Text string
	// Faulty says that the message was refused for an error of protocol.
	Faulty bool
}

// reportVerdict tells the operator and the neighbour what was wrong with a PDU, if the verdict calls for it. more holds
// further elements for a failure message.
func (p *Peer) reportVerdict(pdu *x2ap.PDU, verdict x2ap.Verdict, more ...x2ap.Value) {
	switch {
	case verdict.Report && verdict.Proceed:
		p.out.fault("%v: %v", pdu.Message(), verdict.Cause)
		p.complain(verdict.Complaint())
	case verdict.Report:
		complaint := verdict.Complaint()
		answer := "no answer"
		if complaint != nil && len(more) > 0 {
			addAfterCause(complaint, more)
		}
		if p.complain(complaint) {
			answer = complaint.Message().String()
		}
		faulty := verdict.Cause&^0xff == x2ap.ProtocolCauses
		p.out.reject(pdu, faulty, fmt.Sprintf("rejected %v (%v), and sent %s", pdu.Message(), verdict.Cause, answer))
	case !verdict.Proceed:
		p.out.reject(pdu, false, fmt.Sprintf("ignored %v", pdu.Message()))
	}
}

// addAfterCause puts elements where a failure message has its particulars: after the cause and the diagnostics.
func addAfterCause(failure *x2ap.PDU, values []x2ap.Value) {
	at := 0
	for i, ie := range failure.IEs {
		if ie.ID == x2ap.IDCause || ie.ID == x2ap.IDCriticalityDiagnostics {
			at = i + 1
		}
	}
	failure.IEs = slices.Insert(failure.IEs, at, x2ap.New(failure.Message(), values...).IEs...)
}

func (p *Peer) refuse(pdu *x2ap.PDU, cause x2ap.Cause) { p.reportVerdict(pdu, pdu.Refuse(cause)) }

// complain sends a failure message, or an Error Indication if the neighbour bears one, and reports whether it did.
func (p *Peer) complain(complaint *x2ap.PDU) bool {
	if complaint == nil || complaint.Message() == x2ap.ErrorIndication && !p.restraint.bearsUpkeep() {
		return false
	}
	return p.out.send(complaint)
}
