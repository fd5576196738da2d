package x2peer

import (
	"slices"

	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// The procedures that are always about one UE, and the elements by which any other message names one.
var (
	ueProcedures = []x2ap.Procedure{
		x2ap.HandoverRequest.Procedure(), x2ap.HandoverCancel.Procedure(),
		x2ap.SNStatusTransfer.Procedure(), x2ap.UEContextRelease.Procedure(),
	}
	ueIdentities = []x2ap.ID{
		x2ap.OldUEID.ID(), x2ap.NewUEID.ID(),
		111, // MeNB UE X2AP ID
		207, // SgNB UE X2AP ID
	}
)

// ConcernsUE reports whether a PDU is about one UE, and so doesn't belong on stream 0 (TS 36.422 clause 7). A tester's
// handover message counts even if it is cut short, or lacks the UE's identity.
func ConcernsUE(raw []byte) bool {
	if header, ok := x2ap.Peek(raw); ok && slices.Contains(ueProcedures, header.Procedure) {
		return true
	}
	pdu, err := x2ap.Decode(raw)
	namesUE := func(ie x2ap.IE) bool { return slices.Contains(ueIdentities, ie.ID) }
	return err == nil && slices.ContainsFunc(pdu.IEs, namesUE)
}
