package x2probe

import (
	"fmt"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/wire/x2plan"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// refusals has the cause for each request that the probe turns down, since it has no real cell. Left unanswered, a
// handover would hold up one of a live peer's UEs.
var refusals = map[x2ap.Message]x2ap.Cause{
	x2ap.HandoverRequest:       x2ap.CauseTargetNotAllowed,
	x2ap.ResourceStatusRequest: x2ap.CauseMeasurementNotSupported,
	x2ap.MobilityChangeRequest: x2ap.CauseCellNotAvailable,
	x2ap.CellActivationRequest: x2ap.CauseCellNotAvailable,
}

// answer deals with a procedure that the peer has begun, as far as the plan allows. If the probe's own cell is out of
// range, it fails the check and is false.
func (r *Run) answer(pdu *x2ap.PDU) (ok bool) {
	allowed := r.cfg.Plan.Answer == x2plan.AnswerAll ||
		r.cfg.Plan.Answer == x2plan.AnswerSetup && pdu.Message() == x2ap.SetupRequest
	reply := r.replyTo(pdu)
	if reply == nil || !allowed {
		return true
	}
	raw, err := reply.Encode()
	if err != nil {
		r.conclude(Fail, fmt.Sprintf("the probe can't answer %v: %v", pdu.Message(), err), true)
		return false
	}
	r.post(raw)
	return true
}

func (r *Run) replyTo(pdu *x2ap.PDU) *x2ap.PDU {
	switch pdu.Message() {
	case x2ap.SetupRequest:
		return x2ap.New(x2ap.SetupResponse, r.cfg.Cell.ENB(), x2ap.ServedCells{r.cfg.Cell.Served()})
	case x2ap.ResetRequest:
		return x2ap.New(x2ap.ResetResponse)
	case x2ap.ConfigurationUpdate:
		return x2ap.New(x2ap.ConfigurationUpdateAcknowledge)
	}
	if cause, refused := refusals[pdu.Message()]; refused {
		return pdu.ReviewWith(pdu.Procedure).Refuse(cause).Complaint()
	}
	return nil
}

// announcements are what a live eNB sends of its own accord, and wants no answer to.
var announcements = []x2ap.Message{x2ap.LoadInformation, x2ap.RLFIndication, x2ap.HandoverReport}

// isPeersOwnBusiness reports a message that a peer may send at any time, whatever the probe has done.
func (r *Run) isPeersOwnBusiness(pdu *x2ap.PDU) bool {
	return slices.Contains(announcements, pdu.Message()) || r.replyTo(pdu) != nil
}
