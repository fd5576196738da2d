package standing

import (
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/internode"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// The NR cell that the en-gNB describes is 40 MHz of band n78, around 3,619.2 MHz.
const (
	nrBand  = 78
	nrARFCN = 641280
	// A gNB's identity begins its cells', which have 36 bits. Ours has the fewest bits that it may.
	gnbBits       = 22
	nrCellOwnBits = 36 - gnbBits
	// lteCellOwnMask picks the part of an LTE cell's identity that follows the eNB's.
	lteCellOwnMask = 0xff
)

// onENDCSetup answers an eNB as an en-gNB, and an en-gNB as an eNB (TS 36.423 8.7.1).
func (a *association) onENDCSetup(now time.Time, request *x2ap.PDU, verdict x2ap.Verdict) {
	theirs, _ := x2ap.InitiatingNode.In(request)
	if missing := missingFrom(theirs); len(missing) > 0 {
		verdict.Diagnostics.IEs = missing
		a.refuse(request, verdict, x2ap.CauseAbstractReject)
		return
	}
	ours := a.asENB()
	if theirs.ENB != nil {
		ours = a.asGNB()
	}
	values := []x2ap.Value{x2ap.RespondingNode.With(ours)}
	if instance, given := x2ap.InterfaceInstance.In(request); given {
		values = append(values, x2ap.InterfaceInstance.With(instance))
	}
	a.peer.Respond(x2ap.ENDCSetupResponse, verdict, values...)
	a.becomeSetUp(now, request)
}

// missingFrom lists the mandatory elements that a node's description lacks.
func missingFrom(node x2ap.Node) (missing []x2ap.Problem) {
	ies := node.GNB
	needed := []x2ap.ID{x2ap.GlobalGNBID.ID(), x2ap.ServedNRCells.ID()}
	if node.ENB != nil {
		ies = node.ENB
		needed = []x2ap.ID{x2ap.IDGlobalENB, x2ap.ServedEUTRACells.ID()}
	}
	for _, id := range needed {
		if !slices.ContainsFunc(ies, func(ie x2ap.IE) bool { return ie.ID == id }) {
			missing = append(missing, x2ap.Problem{Criticality: x2ap.Reject, ID: id, Type: x2ap.Missing})
		}
	}
	return missing
}

func (a *association) asENB() x2ap.Node {
	return x2ap.Node{ENB: x2ap.Container{
		{ID: x2ap.IDGlobalENB, Criticality: x2ap.Reject, Value: a.cfg.Cell.ENB()},
		x2ap.ServedEUTRACells.IE([]x2ap.ServedEUTRACell{{Cell: a.cfg.Cell.Served().Cell}}),
	}}
}

// asGNB describes a 5G node that has the eNB's numbers.
func (a *association) asGNB() x2ap.Node {
	enb := a.cfg.Cell.ENB()
	id := x2ap.Bits(fmt.Sprintf("%0*b", gnbBits, enb.ID))
	cellID := uint64(enb.ID)<<nrCellOwnBits | uint64(a.ecgi().Cell&lteCellOwnMask)
	timing, _ := internode.MeasurementTiming(nrARFCN) // The channel number is in range.
	cell := x2ap.NRCellInfo{
		PCI:           uint16(a.cfg.Cell.PCI),
		NRCGI:         x2ap.NRCGI{PLMN: enb.PLMN, Cell: cellID},
		ConfiguredTAC: new(uint16(a.cfg.Cell.TAC)),
		PLMNs:         []x2ap.PLMN{enb.PLMN},
		TDD: &x2ap.NRTDD{
			Frequency: x2ap.NRFrequency{ARFCN: nrARFCN, Bands: []x2ap.NRBand{{Number: nrBand}}},
			Bandwidth: x2ap.NRBandwidth{Spacing: "scs30", Blocks: "nrb106"},
		},
		MeasurementTiming: timing,
	}
	return x2ap.Node{GNB: x2ap.Container{
		x2ap.GlobalGNBID.IE(x2ap.GlobalGNB{PLMN: enb.PLMN, ID: id}),
		x2ap.ServedNRCells.IE([]x2ap.ServedNRCell{{Cell: cell}}),
	}}
}
