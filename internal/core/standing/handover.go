package standing

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/internode"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

const (
	// maxContexts is how many handovers an association may have prepared.
	maxContexts = 1024
	// contextLife is how long one is kept, which leaves time to type the next message by hand.
	contextLife = 5 * time.Minute
	ueIDs       = 4096
	// firstRNTI is the lowest that only a C-RNTI may have (TS 36.321 table 7.1-1).
	firstRNTI lte.RNTI = 0x3d

	causeInvalidQoS = x2ap.RadioNetworkCauses + 37
)

// guaranteedQCIs are those of bearers with a guaranteed rate (TS 23.203 table 6.1.7).
var guaranteedQCIs = []uint8{1, 2, 3, 4, 65, 66, 67, 71, 72, 73, 74, 75, 76, 82, 83, 84, 85}

// sourceID is how the source of a handover knows the UE.
type sourceID struct {
	id        x2ap.UEID
	extension uint16
	extended  bool
}

func sourceIn(pdu *x2ap.PDU) (s sourceID) {
	s.id, _ = x2ap.OldUEID.In(pdu)
	s.extension, s.extended = x2ap.OldUEIDExtension.In(pdu)
	return s
}

// ueContext is a handover that this end has prepared as the target.
type ueContext struct {
	source sourceID
	own    x2ap.UEID
	until  time.Time
}

// identities returns the elements that name the UE.
func (c ueContext) identities() []x2ap.Value {
	values := []x2ap.Value{x2ap.OldUEID.With(c.source.id), x2ap.NewUEID.With(c.own)}
	if c.source.extended {
		values = append(values, x2ap.OldUEIDExtension.With(c.source.extension))
	}
	return values
}

// handovers holds an association's contexts.
type handovers struct {
	contexts []ueContext
	lastID   x2ap.UEID
}

func (h *handovers) forget() { h.contexts = nil }

// prepare makes a context, in place of any that the UE had. It is false if there are too many.
func (h *handovers) prepare(now time.Time, source sourceID) (ueContext, bool) {
	h.contexts = slices.DeleteFunc(h.contexts, func(c ueContext) bool {
		return c.source == source || !now.Before(c.until)
	})
	if len(h.contexts) == maxContexts {
		return ueContext{}, false
	}
	for taken := true; taken; {
		h.lastID = (h.lastID + 1) % ueIDs
		taken = slices.ContainsFunc(h.contexts, func(c ueContext) bool { return c.own == h.lastID })
	}
	prepared := ueContext{source: source, own: h.lastID, until: now.Add(contextLife)}
	h.contexts = append(h.contexts, prepared)
	return prepared, true
}

// find returns the context that a message names. A cancel may come before the source knows our identity.
func (h *handovers) find(now time.Time, pdu *x2ap.PDU) (ueContext, bool) {
	source := sourceIn(pdu)
	own, given := x2ap.NewUEID.In(pdu)
	for _, c := range h.contexts {
		if c.source == source && (!given || c.own == own) && now.Before(c.until) {
			return c, true
		}
	}
	return ueContext{}, false
}

func (h *handovers) release(gone ueContext) {
	h.contexts = slices.DeleteFunc(h.contexts, func(c ueContext) bool { return c.own == gone.own })
}

// onHandoverRequest admits a UE to our cell (TS 36.423 8.2.1). With no user plane, it offers no forwarding.
func (a *association) onHandoverRequest(now time.Time, request *x2ap.PDU, verdict x2ap.Verdict) {
	if target, _ := x2ap.TargetCell.In(request); !a.serves(target) {
		a.refuse(request, verdict, x2ap.CauseCellNotAvailable)
		return
	}
	ue, _ := x2ap.UEContextInformation.In(request)
	admitted, refused, enough := admit(ue.Bearers)
	if !enough {
		cause := causeInvalidQoS
		if len(refused) > 0 {
			cause = refused[0].Cause
		}
		a.refuse(request, verdict, cause)
		return
	}
	prepared, room := a.handovers.prepare(now, sourceIn(request))
	if !room {
		a.refuse(request, verdict, x2ap.CauseNoRadioResources)
		return
	}
	cell := a.cfg.Cell
	command, err := internode.HandoverCommand{
		PCI: cell.PCI, Uplink: cell.Uplink, Downlink: cell.Downlink, Bandwidth: cell.Bandwidth,
		RNTI: firstRNTI + lte.RNTI(prepared.own), NextHop: ue.Security.NextHopChain,
	}.Marshal()
	if err != nil {
		a.handovers.release(prepared)
		a.notice("could not encode a handover command: %v", err)
		a.refuse(request, verdict, x2ap.CauseUnspecified)
		return
	}
	values := append(prepared.identities(),
		x2ap.AdmittedBearers.With(admitted), x2ap.TargetToSourceContainer.With(command))
	if len(refused) > 0 {
		values = append(values, x2ap.NotAdmittedBearers.With(refused))
	}
	a.peer.Respond(x2ap.HandoverRequestAcknowledge, verdict, values...)
}

// admit sorts bearers by TS 36.423 8.2.1.4. They are enough for a handover if one has no guaranteed rate (8.2.1.3).
func admit(bearers []x2ap.Bearer) (admitted []x2ap.AdmittedBearer, refused []x2ap.RefusedBearer, enough bool) {
	for i, bearer := range bearers {
		sameID := func(b x2ap.Bearer) bool { return b.ID == bearer.ID }
		switch guaranteed := slices.Contains(guaranteedQCIs, bearer.QoS.QCI); {
		case slices.ContainsFunc(bearers[:i], sameID): // It was refused where it first came.
		case slices.ContainsFunc(bearers[i+1:], sameID):
			refused = append(refused, x2ap.RefusedBearer{ID: bearer.ID, Cause: x2ap.CauseRepeatedBearerID})
		case guaranteed && bearer.QoS.Guarantee == nil:
			refused = append(refused, x2ap.RefusedBearer{ID: bearer.ID, Cause: causeInvalidQoS})
		default:
			admitted = append(admitted, x2ap.AdmittedBearer{ID: bearer.ID})
			enough = enough || !guaranteed
		}
	}
	return admitted, refused, enough
}

// contextOf finds a message's context. One without is ignored, and not answered (TS 36.423 8.2.2.3 and 8.2.4.4).
func (a *association) contextOf(now time.Time, pdu *x2ap.PDU) (ueContext, bool) {
	c, known := a.handovers.find(now, pdu)
	if !known {
		a.notice("%v names no prepared handover, and is ignored", pdu.Message())
	}
	return c, known
}

func (a *association) onHandoverCancel(now time.Time, cancel *x2ap.PDU, _ x2ap.Verdict) {
	if c, known := a.contextOf(now, cancel); known {
		a.handovers.release(c)
	}
}

func (a *association) onStatusTransfer(now time.Time, status *x2ap.PDU, _ x2ap.Verdict) {
	if c, known := a.contextOf(now, status); known && a.cfg.UEArrives {
		a.handovers.release(c)
		a.peer.Respond(x2ap.UEContextRelease, x2ap.Verdict{}, c.identities()...)
	}
}

// onContextRelease takes the target's last word on a handover that the user began, for which nothing is kept here.
// Only a target sends it, but if a source does, it can only mean that its handover is over.
func (a *association) onContextRelease(now time.Time, release *x2ap.PDU, _ x2ap.Verdict) {
	if a.asked[x2ap.HandoverRequest.Procedure()] {
		return
	}
	if c, known := a.contextOf(now, release); known {
		a.handovers.release(c)
	}
}
