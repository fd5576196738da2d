package x2peer

import (
	"errors"
	"slices"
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
	p.restraint.observe(pdu.Header)
	verdict := pdu.ReviewWith(understood...)
	if verdict.Proceed && !p.fitsState(pdu) {
		verdict = verdict.Refuse(x2ap.CauseWrongState)
	}
	p.reportVerdict(pdu, verdict)
	if verdict.Proceed {
		p.handle(now, pdu, verdict)
		p.watchLoad(now)
	}
}

// onUndecodable reports a transfer syntax error, and names the procedure if the header can still be read. An eNB
// that has only the basic procedures sends no such PDU, so the Error Indication needs no restraint.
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
	case message == x2ap.SetupRequest, message == x2ap.ENDCSetupRequest, message == x2ap.ErrorIndication:
		return true
	case pdu.Kind == x2ap.Initiating:
		return p.state == ready
	case message == x2ap.ResetResponse, pdu.Procedure == x2ap.HandoverRequest.Procedure(),
		pdu.Procedure == x2ap.ENDCSetupRequest.Procedure():
		return false // This end never starts these procedures.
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
			p.resendLoad() // The last was about the cell that is gone.
		}
	case x2ap.ResetRequest:
		p.out.respond(x2ap.ResetResponse, verdict)
		p.startAfresh()
	case x2ap.LoadInformation:
		if p.neighbour.noteLoad(pdu, p.own.ECGI) {
			p.out.Changed = true
		}
	case x2ap.PrivateMessage:
		p.onPrivate(pdu)
	case x2ap.SetupFailure, x2ap.ConfigurationUpdateFailure:
		p.onComplaint(now, pdu)
	case x2ap.ErrorIndication:
		if !p.watcher.onErrorIndication(pdu) {
			p.onComplaint(now, pdu)
		}
	case x2ap.HandoverRequest:
		p.reportVerdict(pdu, verdict.Refuse(causeNoTransport))
	case x2ap.ENDCSetupRequest:
		p.reportVerdict(pdu, verdict.Refuse(x2ap.CauseUnspecified), x2ap.Wait60s)
	default:
		p.handleResourceStatus(now, pdu, verdict)
	}
}

func (p *Peer) handleResourceStatus(now time.Time, pdu *x2ap.PDU, verdict x2ap.Verdict) {
	switch pdu.Message() {
	case x2ap.ResourceStatusRequest:
		p.onStatusRequest(now, pdu, verdict)
	case x2ap.ResourceStatusResponse:
		p.watcher.onResponse(pdu)
	case x2ap.ResourceStatusFailure:
		if p.watcher.onFailure(now, pdu) {
			p.onComplaint(now, pdu)
		}
	case x2ap.ResourceStatusUpdate:
		p.watcher.onUpdate(now, pdu, &p.out)
	}
}

func (p *Peer) onUpdate(pdu *x2ap.PDU, verdict x2ap.Verdict) {
	before := p.Cells()
	if !p.neighbour.update(pdu) {
		p.refuse(pdu, x2ap.CauseSemanticError)
		return
	}
	p.out.Changed = true
	p.out.respond(x2ap.ConfigurationUpdateAcknowledge, verdict)
	if !slices.Equal(before, p.Cells()) { // Load Information names the cells that it is for.
		p.resendLoad()
	}
}

// onComplaint takes a failure message or an Error Indication.
func (p *Peer) onComplaint(now time.Time, pdu *x2ap.PDU) {
	complaint := pdu.Message().String()
	if cause, ok := x2ap.Find[x2ap.Cause](pdu); ok {
		complaint += ": " + cause.String()
	}
	p.out.complaint(complaint)
	if wait, ok := x2ap.Find[x2ap.TimeToWait](pdu); ok && p.request.answeredBy(pdu) {
		p.request.postpone(now.Add(wait.Duration()))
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
			p.refuse(pdu, x2ap.CauseTransferSyntax)
			return
		case ie.Criticality == x2ap.Reject:
			p.refuse(pdu, x2ap.CauseAbstractReject)
			return
		case ie.Criticality == x2ap.Notify:
			notify = true
		}
	}
	if notify {
		p.refuse(pdu, x2ap.CauseAbstractNotify)
	}
	if p.restraint.sending == SendSetupOnly { // The neighbour will never hear from us, so nothing can be shared.
		return
	}
	for _, message := range messages {
		if message.Hello != nil && !p.restraint.answersOnly {
			p.restraint.greeted = true
			p.restraint.reportsLoad = message.Hello.ReportsLoad
		}
	}
	p.out.Private = append(p.out.Private, messages...)
	p.sendLoadIfDue()
}
