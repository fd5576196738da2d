package x2ap_test

import (
	"testing"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

var (
	plmn  = x2ap.PLMN{0x13, 0x40, 0x01}
	here  = x2ap.ECGI{PLMN: plmn, Cell: 0x19b01}
	there = x2ap.ECGI{PLMN: plmn, Cell: 0x19c02}
	pool  = x2ap.GUGroup{PLMN: plmn, MMEGroup: 0x0102}
)

func fddCell(uplink, downlink uint32) x2ap.ServedCell {
	fdd := x2ap.FDD{UplinkBandwidth: x2ap.BW25, DownlinkBandwidth: x2ap.BW50}
	fdd.SetEARFCNs(uplink, downlink)
	return x2ap.ServedCell{Cell: x2ap.CellInfo{PCI: 9, ECGI: here, TAC: 7, PLMNs: []x2ap.PLMN{plmn}, FDD: &fdd}}
}

func TestEachMessageKeepsItsBytes(t *testing.T) {
	withNeighbour := fddCell(21350, 3350)
	withNeighbour.Neighbours = []x2ap.Neighbour{{ECGI: there, PCI: 503, EARFCN: 3100}}
	tddCell := x2ap.ServedCell{Cell: x2ap.CellInfo{PCI: 9, ECGI: here, TAC: 7, PLMNs: []x2ap.PLMN{plmn}, TDD: &x2ap.TDD{
		EARFCN: 38000, Bandwidth: x2ap.BW100, SubframeAssignment: 2,
		SpecialSubframe: x2ap.SpecialSubframe{Pattern: 7, DownlinkPrefix: 1},
	}}}
	diagnostics := x2ap.CriticalityDiagnostics{
		Procedure: new(x2ap.Procedure(8)), Trigger: new(x2ap.Successful), Criticality: new(x2ap.Notify),
		IEs: []x2ap.Problem{{Criticality: x2ap.Reject, ID: x2ap.IDGlobalENB, Type: x2ap.Missing}},
	}
	prbs := x2ap.PerPRB{true, true, false, false, true, false}
	load := x2ap.CellLoad{
		Cell:             here,
		Overload:         []x2ap.Interference{x2ap.InterferenceHigh, x2ap.InterferenceMedium, x2ap.InterferenceLow},
		HighInterference: []x2ap.HighInterference{{Target: there, PRBs: prbs[1:]}},
		TxPower:          &x2ap.TxPower{PRBs: prbs, Threshold: 11, Ports: 1, PB: 2, PDCCHImpact: 3},
	}

	codec := testenv.Codec[*x2ap.PDU]{
		Encode: (*x2ap.PDU).Encode, Decode: x2ap.Decode, Dissector: "x2ap", Prefix: "x2ap.",
	}
	codec.CheckPins(t, "testdata/messages.txt", []testenv.Pinned[*x2ap.PDU]{
		testenv.Pin("X2 Setup Request",
			x2ap.New(x2ap.SetupRequest,
				x2ap.GlobalENB{PLMN: plmn, ID: 0x19b}, x2ap.ServedCells{withNeighbour}, x2ap.GUGroups{pool}),
			"procedureCode=6", "id=21,20,24", "macro_eNB_ID=0019b0", "pCI=9,503", "tAC=7",
			"eUTRANcellIdentifier=0019b010,0019c020", "uL_EARFCN=21350", "dL_EARFCN=3350", "eARFCN=3100",
			"uL_Transmission_Bandwidth=2", "dL_Transmission_Bandwidth=3", "mME_Group_ID=258"),
		testenv.Pin("X2 Setup Response from a TDD cell",
			x2ap.New(x2ap.SetupResponse,
				x2ap.GlobalENB{PLMN: plmn, Kind: x2ap.Home, ID: 0x19b01}, x2ap.ServedCells{tddCell}),
			"X2AP_PDU=1", "home_eNB_ID=0019b010", "eARFCN=38000", "transmission_Bandwidth=5", "subframeAssignment=2",
			"specialSubframePatterns=7", "cyclicPrefixDL=1", "cyclicPrefixUL=0"),
		testenv.Pin("X2 Setup Request with a long macro identity and channel numbers above 65535",
			x2ap.New(x2ap.SetupRequest,
				x2ap.GlobalENB{PLMN: plmn, Kind: x2ap.LongMacro, ID: 0x19b}, x2ap.ServedCells{fddCell(131972, 66436)}),
			"long_Macro_eNB_ID=000cd8", "id=21,20,95,96", "EARFCNExtension=131972,66436"),
		testenv.Pin("X2 Setup Failure", x2ap.New(x2ap.SetupFailure, x2ap.CauseUnspecified, x2ap.Wait5s),
			"X2AP_PDU=2", "misc=4", "TimeToWait=2"),
		testenv.Pin("Reset Request", x2ap.New(x2ap.ResetRequest, x2ap.CauseOperatorIntervened),
			"procedureCode=7", "misc=2"),
		testenv.Pin("Reset Response", x2ap.New(x2ap.ResetResponse), "procedureCode=7", "X2AP_PDU=1"),
		testenv.Pin("eNB Configuration Update",
			x2ap.New(x2ap.ConfigurationUpdate,
				x2ap.ServedCellsToAdd{tddCell},
				x2ap.ServedCellsToModify{{Old: there, ServedCell: fddCell(21350, 3350)}},
				x2ap.ServedCellsToDelete{there}, x2ap.GUGroupsToAdd{pool}, x2ap.GUGroupsToDelete{pool}),
			"procedureCode=8", "id=25,26,27,34,35", "eUTRANcellIdentifier=0019b010,0019c020,0019b010,0019c020"),
		testenv.Pin("eNB Configuration Update Acknowledge", x2ap.New(x2ap.ConfigurationUpdateAcknowledge),
			"procedureCode=8", "X2AP_PDU=1"),
		testenv.Pin("eNB Configuration Update Failure",
			x2ap.New(x2ap.ConfigurationUpdateFailure, x2ap.CauseCellNotAvailable), "X2AP_PDU=2", "radioNetwork=11"),
		testenv.Pin("Error Indication", x2ap.New(x2ap.ErrorIndication, x2ap.CauseAbstractReject, diagnostics),
			"procedureCode=3,8", "protocol=1", "triggeringMessage=1", "procedureCriticality=2", "iECriticality=0",
			"iE_ID=21", "typeOfError=1"),
		testenv.Pin("Load Information", x2ap.New(x2ap.LoadInformation, x2ap.CellInformation{load}),
			"procedureCode=2", "UL_InterferenceOverloadIndication_Item=0,1,2", "ul_interferenceindication=90",
			"rNTP_PerPRB=c8", "rNTP_Threshold=11", "numberOfCellSpecificAntennaPorts=1", "p_B=2",
			"pDCCH_InterferenceImpact=3"),
		testenv.Pin("Private Message",
			x2ap.NewPrivate(x2ap.PrivateIE{Local: 21569, Criticality: x2ap.Ignore, Value: x2ap.Raw{0xfe, 0xed}}),
			"procedureCode=11", "local=21569"),
	})
}
