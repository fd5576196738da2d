package standing

import (
	"fmt"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// A handler takes a request that has passed review, and fits the state.
type handler func(a *association, now time.Time, request *x2ap.PDU, verdict x2ap.Verdict)

// handlers has the requests that are not left to x2peer. Nil stands for one that calls for nothing.
var handlers = map[x2ap.Message]handler{
	x2ap.HandoverRequest:       (*association).onHandoverRequest,
	x2ap.HandoverCancel:        (*association).onHandoverCancel,
	x2ap.SNStatusTransfer:      (*association).onStatusTransfer,
	x2ap.UEContextRelease:      (*association).onContextRelease,
	x2ap.MobilityChangeRequest: (*association).onMobilityChange,
	x2ap.CellActivationRequest: (*association).onCellActivation,
	x2ap.RemovalRequest:        (*association).onRemoval,
	x2ap.Release:               (*association).onRelease,
	x2ap.ENDCSetupRequest:      (*association).onENDCSetup,
	x2ap.ResourceStatusUpdate:  nil,
	x2ap.RLFIndication:         nil,
	x2ap.HandoverReport:        nil,
}

// association is this end of one X2 interface.
type association struct {
	number  Number
	began   time.Time
	dialled bool
	cfg     Config
	peer    x2peer.StandIn
	// enb is the identity that the peer gave in X2 Setup.
	enb x2ap.GlobalENB
	// quiet says that this end sends no X2 Setup Request.
	quiet bool
	// wasSetUp is the state that the user was last told of.
	wasSetUp bool
	// asked holds the procedures that the user has begun.
	asked     map[x2ap.Procedure]bool
	handovers handovers
	out       *Output
}

func newAssociation(now time.Time, number Number, dialled bool, cfg Config, out *Output) *association {
	a := &association{
		number:  number,
		began:   now,
		dialled: dialled,
		cfg:     cfg,
		peer:    x2peer.NewStandIn(gauge(cfg.Load)),
		quiet:   cfg.NoSetup,
		asked:   map[x2ap.Procedure]bool{},
		out:     out,
	}
	a.peer.SetCell(now, cfg.Cell)
	a.peer.Up(now, dialled && !a.quiet)
	a.collect()
	return a
}

func (a *association) deadline() time.Time {
	if a.quiet && !a.peer.Ready() {
		return time.Time{}
	}
	return a.peer.Deadline()
}

func (a *association) advance(now time.Time) {
	if !a.deadline().IsZero() {
		a.peer.Advance(now)
		a.collect()
	}
}

func (a *association) receive(now time.Time, raw []byte) {
	defer a.collect()
	pdu, err := x2ap.Decode(raw)
	if err != nil {
		a.peer.Receive(now, raw)
		return
	}
	if enb, named := x2ap.Find[x2ap.GlobalENB](pdu); named && pdu.Procedure == x2ap.SetupRequest.Procedure() {
		a.enb = enb
	}
	handle, ours := handlers[pdu.Message()]
	switch {
	case a.answersUser(pdu):
		a.onAnswer(now, pdu)
	case ours:
		verdict := pdu.ReviewWith(pdu.Procedure)
		if verdict.Proceed && !a.peer.Ready() && pdu.Message() != x2ap.ENDCSetupRequest {
			verdict = verdict.Refuse(x2ap.CauseWrongState)
		}
		a.peer.Report(pdu, verdict)
		if verdict.Proceed && handle != nil {
			handle(a, now, pdu, verdict)
		}
	default:
		a.peer.Receive(now, raw)
	}
}

// sendTyped sends the user's bytes, and notes what they ask for.
func (a *association) sendTyped(raw []byte) {
	a.out.send(a.number, raw)
	if header, ok := x2ap.Peek(raw); ok && header.Kind == x2ap.Initiating {
		a.asked[header.Procedure] = true
	}
}

// answersUser reports whether a PDU follows from a request of the user's.
func (a *association) answersUser(pdu *x2ap.PDU) bool {
	switch {
	case pdu.Message() == x2ap.ResourceStatusUpdate:
		return a.asked[x2ap.ResourceStatusRequest.Procedure()]
	case pdu.Procedure == x2ap.SetupRequest.Procedure() && !a.quiet && !a.peer.Ready():
		return false // This end has asked too.
	}
	return pdu.Kind != x2ap.Initiating && a.asked[pdu.Procedure]
}

// onAnswer follows a procedure that the user began. Judging the answer is up to the user.
func (a *association) onAnswer(now time.Time, answer *x2ap.PDU) {
	switch answer.Message() {
	case x2ap.SetupResponse:
		a.peer.TakeSetup(now, answer)
	case x2ap.ENDCSetupResponse:
		a.becomeSetUp(now, answer)
	case x2ap.ResetResponse:
		a.peer.Forget()
	case x2ap.RemovalResponse:
		a.becomeQuiet(now)
	}
}

// becomeSetUp follows EN-DC X2 Setup, which leaves alone what an X2 Setup has made.
func (a *association) becomeSetUp(now time.Time, setup *x2ap.PDU) {
	if !a.peer.Ready() {
		a.peer.TakeSetup(now, setup)
	}
}

// becomeQuiet follows X2 Removal. It is for the end that asked to close the association (TS 36.423 8.3.13.2).
func (a *association) becomeQuiet(now time.Time) {
	a.quiet = true
	a.peer.Up(now, false)
	a.handovers.forget()
}

func (a *association) onRemoval(now time.Time, _ *x2ap.PDU, verdict x2ap.Verdict) {
	a.peer.Respond(x2ap.RemovalResponse, verdict, a.cfg.Cell.ENB())
	a.becomeQuiet(now)
}

// onRelease takes an X2 gateway's word that an eNB is gone. The association is with the gateway, so it stays set up.
func (a *association) onRelease(_ time.Time, release *x2ap.PDU, _ x2ap.Verdict) {
	gone, _ := x2ap.Find[x2ap.GlobalENB](release)
	if gone.PLMN == a.enb.PLMN && gone.Kind == a.enb.Kind && gone.ID == a.enb.ID {
		a.peer.Forget()
	}
}

// refuse turns down a request that has passed review.
func (a *association) refuse(request *x2ap.PDU, verdict x2ap.Verdict, cause x2ap.Cause) {
	a.peer.Report(request, verdict.Refuse(cause))
}

// collect takes what the peer has to say, and acts on it.
func (a *association) collect() {
	out := a.peer.Drain()
	for _, pdu := range out.PDUs {
		a.out.send(a.number, pdu)
	}
	for _, fault := range out.Faults {
		a.notice("%s", fault)
	}
	for _, rejection := range out.Rejections {
		a.notice("%s", rejection.Text)
	}
	if out.Fresh {
		a.handovers.forget()
	}
	if a.peer.Ready() != a.wasSetUp {
		a.wasSetUp = a.peer.Ready()
		if a.wasSetUp {
			a.out.notice("Association %d is set up.", a.number)
		} else {
			a.out.notice("Association %d is no longer set up.", a.number)
		}
	}
	for _, message := range out.Private {
		a.onPrivate(message)
	}
	if len(out.Private) > 0 {
		a.collect()
	}
}

func (a *association) notice(format string, args ...any) {
	a.out.notice("Association %d: %s.", a.number, fmt.Sprintf(format, args...))
}
