package x2ap_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

func handoverRequest() *x2ap.PDU {
	const algorithms = "1100000000000000"
	return x2ap.New(x2ap.HandoverRequest,
		x2ap.OldUEID.With(77), x2ap.CauseHandoverDesirable, x2ap.TargetCell.With(there),
		x2ap.ServingMME.With(x2ap.GUMMEI{Group: pool, Code: 1}),
		x2ap.UEContextInformation.With(x2ap.UEContext{
			Algorithms: x2ap.Algorithms{Encryption: algorithms, Integrity: algorithms},
			Security:   x2ap.Security{Key: make(x2ap.Raw, 32)},
			Bearers: []x2ap.Bearer{{ID: 5, Uplink: x2ap.Tunnel{Address: "192.0.2.1 2001:db8::1"}, QoS: x2ap.QoS{
				QCI: 9, Retention: x2ap.Retention{Capability: "may-trigger-pre-emption", Vulnerability: "pre-emptable"},
			}}},
		}),
		x2ap.UEHistory.With([]x2ap.VisitedCell{{GERAN: &x2ap.GERANVisit{Undefined: true}}}),
		x2ap.OldUEIDExtension.With(3))
}

func statusRequest() *x2ap.PDU {
	return x2ap.New(x2ap.ResourceStatusRequest,
		x2ap.ENB1MeasurementID.With(8), x2ap.RegistrationRequest.With(x2ap.Start),
		x2ap.ReportCharacteristics.With(x2ap.MeasurePRBs), x2ap.CellsToReport.With([]x2ap.CellToReport{{Cell: there}}))
}

func TestAReceiverTakesPartOnlyInTheProceduresThatItNames(t *testing.T) {
	request := handoverRequest()
	require.True(t, request.ReviewWith(request.Procedure).Proceed)
	for _, verdict := range []x2ap.Verdict{
		request.Review(), request.ReviewWith(x2ap.Release.Procedure()), request.Refuse(x2ap.CauseAbstractReject),
	} {
		require.False(t, verdict.Proceed)
		require.Equal(t, x2ap.New(x2ap.ErrorIndication, x2ap.CauseAbstractReject, x2ap.CriticalityDiagnostics{
			Procedure: &request.Procedure, Trigger: &request.Kind, Criticality: &request.Criticality,
		}), verdict.Complaint())
	}
}

func TestARefusalSaysWhatItIsAbout(t *testing.T) {
	const cause = x2ap.CauseCellNotAvailable
	refuse := func(pdu *x2ap.PDU) *x2ap.PDU { return pdu.ReviewWith(pdu.Procedure).Refuse(cause).Complaint() }
	require.Equal(t,
		x2ap.New(x2ap.HandoverPreparationFailure, x2ap.OldUEID.With(77), cause, x2ap.OldUEIDExtension.With(3)),
		refuse(handoverRequest()))
	require.Equal(t,
		x2ap.New(x2ap.ResourceStatusFailure, x2ap.ENB1MeasurementID.With(8), x2ap.ENB2MeasurementID.With(1), cause),
		refuse(statusRequest()))

	nameless := handoverRequest()
	nameless.IEs = nameless.IEs[1:]
	require.Equal(t, x2ap.ErrorIndication, refuse(nameless).Message())

	indication := refuse(x2ap.New(x2ap.UEContextRelease, x2ap.OldUEID.With(1), x2ap.NewUEID.With(2)))
	require.Equal(t, x2ap.ErrorIndication, indication.Message())
	ue, _ := x2ap.NewUEID.In(indication)
	require.EqualValues(t, 2, ue)
}

func TestAnElementThatCannotBeReadIsNotUnderstood(t *testing.T) {
	request := handoverRequest()
	request.IEs[2].Value = x2ap.Raw{0}
	_, readable := x2ap.TargetCell.In(request)
	require.False(t, readable)
	verdict := request.ReviewWith(request.Procedure)
	require.False(t, verdict.Proceed)
	require.Equal(t, []x2ap.Problem{{Criticality: x2ap.Reject, ID: x2ap.TargetCell.ID()}}, verdict.Diagnostics.IEs)
	require.Equal(t, x2ap.HandoverPreparationFailure, verdict.Complaint().Message())
}

func TestNBIoTCellsAndCoverageAreUnderstood(t *testing.T) {
	narrow := fddCell(21350, 3350)
	narrow.Cell.FDD.Ext = &x2ap.Extensions{IEs: []x2ap.IE{x2ap.NBIoTDownlinkOffset.IE("minusTwo")}}
	require.Equal(t, x2ap.Reject, narrow.Cell.FDD.Ext.IEs[0].Criticality)
	require.True(t, x2ap.New(x2ap.SetupRequest, x2ap.GlobalENB{}, x2ap.ServedCells{narrow}).Review().Proceed)
	update := x2ap.New(x2ap.ConfigurationUpdate, x2ap.CoverageModifications.With([]x2ap.Coverage{{ECGI: here}}))
	require.Equal(t, x2ap.Reject, update.IEs[0].Criticality)
	require.True(t, update.Review().Proceed)
}

func TestAValueOutOfRangeFailsTheEncodingByName(t *testing.T) {
	usage := []x2ap.CellMeasurement{{PRBs: &x2ap.PRBUsage{UplinkTotal: 101}}}
	capacity := []x2ap.IE{x2ap.AvailableCapacity.IE(x2ap.Capacities{Uplink: x2ap.Capacity{Free: 200}})}
	for want, value := range map[string]x2ap.Value{
		"radio_resource_status: ul_total_prb_usage: 101 is not in 0..100": x2ap.CellMeasurements.With(usage),
		"ul: capacity: 200 is not in 0..100": x2ap.CellMeasurements.With(
			[]x2ap.CellMeasurement{{Ext: &x2ap.Extensions{IEs: capacity}}}),
		`"begin" is not one of start, stop`: x2ap.RegistrationRequest.With("begin"),
		"it needs exactly one of fdd, tdd":  x2ap.ServedCells{{Cell: x2ap.CellInfo{PLMNs: []x2ap.PLMN{plmn}}}},
	} {
		_, err := x2ap.New(x2ap.ResourceStatusUpdate, value).Encode()
		require.ErrorContains(t, err, want)
	}
}
