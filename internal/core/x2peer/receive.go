package x2peer

import (
	"errors"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/dmo"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// Receive takes one PDU from the association that is up. A bad one gets the answer that the protocol calls for, and
// changes nothing.
func (p *Peer) Receive(now time.Time, raw []byte) {
	pdu, err := x2ap.Decode(raw)
	if err != nil {
		p.onUndecodable(raw, err)
		return
	}
	verdict := pdu.Review()
	if verdict.Proceed && !p.fitsState(pdu) {
		verdict = pdu.Refuse(x2ap.CauseWrongState)
	}
	p.out.reportVerdict(pdu, verdict)
	if verdict.Proceed {
		p.handle(now, pdu, verdict)
	}
}

// onUndecodable reports a transfer syntax error, and names the procedure if the header can still be read.
func (p *Peer) onUndecodable(raw []byte, err error) {
	p.out.fault("%v", err)
	if header, ok := x2ap.Peek(raw); ok {
		p.out.send(header.Refuse(x2ap.CauseTransferSyntax).Complaint())
	} else {
		p.out.send(x2ap.New(x2ap.ErrorIndication, x2ap.CauseTransferSyntax))
	}
}

// fitsState reports whether a PDU may come in the present state.
func (p *Peer) fitsState(pdu *x2ap.PDU) bool {
	switch message := pdu.Message(); {
	case message == x2ap.SetupRequest, message == x2ap.ErrorIndication:
		return true
	case pdu.Kind == x2ap.Initiating:
		return p.state == ready
	case message == x2ap.ResetResponse:
		return false // This end never asks for a reset.
	}
	// An answer that is no longer awaited is no fault. If north and south ask for X2 Setup at once, south's request
	// makes north ready, and south's response to north's own request comes after that.
	return p.request.answeredBy(pdu) || p.state == ready
}

func (p *Peer) handle(now time.Time, pdu *x2ap.PDU, verdict x2ap.Verdict) {
	switch pdu.Message() {
	case x2ap.SetupRequest:
		p.onSetupRequest(now, pdu, verdict)
	case x2ap.SetupResponse:
		if p.request.answeredBy(pdu) && p.checkIdentity(pdu) {
			p.becomeReady(now, pdu, p.request.cell)
		}
	case x2ap.ConfigurationUpdate:
		p.onUpdate(pdu, verdict)
	case x2ap.ConfigurationUpdateAcknowledge:
		if p.request.answeredBy(pdu) {
			p.confirmed = p.request.cell
			p.request.stop()
		}
	case x2ap.ResetRequest:
		p.out.respond(x2ap.ResetResponse, verdict)
		p.out.Fresh = true
	case x2ap.LoadInformation:
		if p.neighbour.noteLoad(pdu, p.own.ECGI) {
			p.out.Changed = true
		}
	case x2ap.PrivateMessage:
		p.onPrivate(pdu)
	case x2ap.SetupFailure, x2ap.ConfigurationUpdateFailure, x2ap.ErrorIndication:
		p.onComplaint(now, pdu)
	}
}

func (p *Peer) onSetupRequest(now time.Time, pdu *x2ap.PDU, verdict x2ap.Verdict) {
	switch {
	case !p.checkIdentity(pdu):
		p.out.send(x2ap.New(x2ap.SetupFailure, x2ap.CauseOperatorIntervened, x2ap.Wait60s))
	case p.own == Cell{}:
		p.out.send(x2ap.New(x2ap.SetupFailure, x2ap.CauseCellNotAvailable, x2ap.Wait1s))
	default:
		p.out.respond(x2ap.SetupResponse, verdict, p.own.ENB(), x2ap.ServedCells{p.own.Served()})
		p.becomeReady(now, pdu, p.own)
	}
}

// checkIdentity reports whether an X2 Setup message is from the configured eNB, and notes a fault if it is not.
func (p *Peer) checkIdentity(setup *x2ap.PDU) bool {
	enb, _ := x2ap.Find[x2ap.GlobalENB](setup)
	if p.expectedENB != 0 && enb.ID != p.expectedENB {
		p.out.fault("%v is not the configured eNB %#x", enb, p.expectedENB)
		return false
	}
	return true
}

func (p *Peer) onUpdate(pdu *x2ap.PDU, verdict x2ap.Verdict) {
	if !p.neighbour.update(pdu) {
		p.out.refuse(pdu, x2ap.CauseSemanticError)
		return
	}
	p.out.Changed = true
	p.out.respond(x2ap.ConfigurationUpdateAcknowledge, verdict)
}

// onComplaint takes a failure message or an Error Indication.
func (p *Peer) onComplaint(now time.Time, pdu *x2ap.PDU) {
	complaint := pdu.Message().String()
	if cause, ok := x2ap.Find[x2ap.Cause](pdu); ok {
		complaint += ": " + cause.String()
	}
	p.out.Complaints = append(p.out.Complaints, complaint)
	if wait, ok := x2ap.Find[x2ap.TimeToWait](pdu); ok && p.request.answeredBy(pdu) {
		p.request.postpone(now, wait.Duration())
	}
}

// onPrivate passes on all of our elements in a Private Message, or none if the message has to be refused.
func (p *Peer) onPrivate(pdu *x2ap.PDU) {
	var messages []xdmo.Message
	notify := false
	for _, ie := range pdu.Private {
		// Another vendor may use our element's number. Such an element, like one in a later version of our encoding,
		// is unknown here, and its criticality says what to do.
		message, err := xdmo.Parse(ie.Value)
		ours := ie.Global == nil && ie.Local == xdmo.ElementID && !errors.Is(err, dmo.ErrNotOurs)
		switch {
		case ours && err == nil:
			messages = append(messages, message)
		case ours:
			p.out.refuse(pdu, x2ap.CauseTransferSyntax)
			return
		case ie.Criticality == x2ap.Reject:
			p.out.refuse(pdu, x2ap.CauseAbstractReject)
			return
		case ie.Criticality == x2ap.Notify:
			notify = true
		}
	}
	if notify {
		p.out.refuse(pdu, x2ap.CauseAbstractNotify)
	}
	p.out.Private = append(p.out.Private, messages...)
}
