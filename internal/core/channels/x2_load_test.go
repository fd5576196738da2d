package channels_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

func TestTheReportedLoadIsTheCellsTrafficAndTheLentBlocks(t *testing.T) {
	r := newRig(t, nil)
	r.meetSouth()
	r.grant()
	own := []x2ap.CellToReport{{Cell: x2ap.ECGI{PLMN: plmn.X2Bytes(), Cell: 0x101}}}
	r.fromSouth(x2ap.New(x2ap.ResourceStatusRequest,
		x2ap.ENB1MeasurementID.With(1), x2ap.RegistrationRequest.With(x2ap.Start), x2ap.CellsToReport.With(own),
		x2ap.ReportCharacteristics.With(x2ap.MeasurePRBs), x2ap.ReportingPeriodicity.With(x2ap.Every1s)))
	r.carry(0.2, 500*time.Millisecond)
	r.carry(0.4, 500*time.Millisecond)
	require.Equal(t, []x2ap.Message{x2ap.ResourceStatusUpdate}, r.sent())
	results, _ := x2ap.CellMeasurements.In(r.toX2[0])
	lent := 100 * float64(r.plan[0].Size()) / (25 * 40)
	require.Greater(t, lent, 1.0)
	require.InDelta(t, lent, float64(results[0].PRBs.UplinkGBR), 0.5)
	require.InDelta(t, lent+30, float64(results[0].PRBs.UplinkTotal), 0.5)
}

// southReports accepts the Resource Status Request that the last input caused, and reports once.
func (r *rig) southReports(usage x2ap.PRBUsage) {
	require.Contains(r.t, r.sent(), x2ap.ResourceStatusRequest)
	ids := []x2ap.Value{x2ap.ENB1MeasurementID.With(1), x2ap.ENB2MeasurementID.With(9)}
	r.fromSouth(x2ap.New(x2ap.ResourceStatusResponse, ids...))
	results := []x2ap.CellMeasurement{{Cell: south.Served().Cell.ECGI, PRBs: &usage}}
	r.fromSouth(x2ap.New(x2ap.ResourceStatusUpdate, append(ids, x2ap.CellMeasurements.With(results))...))
}

func TestANeighboursTrafficCapsThePowerUntilItsFiguresLapse(t *testing.T) {
	r := newRigWithNoCell(t, nil, x2peer.SendAll)
	r.startCell()
	r.meetSouth()
	r.southReports(x2ap.PRBUsage{UplinkGBR: 40, UplinkTotal: 40})
	r.carry(0, 15*time.Second)
	require.NotZero(t, r.power)
	require.Equal(t, new(lte.Share(0.4)), r.Status(r.now).Neighbours[0].Load)
	r.carry(0, 2*time.Second)
	require.Zero(t, r.power)
	require.Nil(t, r.Status(r.now).Neighbours[0].Load)
}

func TestAnAgentsOwnChannelsAreNoTrafficToProtect(t *testing.T) {
	r := newRig(t, nil)
	r.meetSouth()
	r.southSays(xdmo.Message{Hello: &xdmo.Hello{Cell: south.ECGI, Bandwidth: 25, ReportsLoad: true}})
	r.southReports(x2ap.PRBUsage{UplinkGBR: 40, UplinkTotal: 40})
	r.carry(0, 2*time.Second)
	require.NotNil(t, r.Status(r.now).Neighbours[0].Load)
	require.Zero(t, r.power)
}

func TestEachRejectedProcedureIsLoggedWhateverElseFloods(t *testing.T) {
	r := newRig(t, nil)
	r.meetSouth()
	handover := x2ap.New(x2ap.HandoverRequest, x2ap.OldUEID.With(1))
	for range 100 {
		r.FromX2(r.now, 0, []byte{0xff})
		r.fromSouth(handover)
	}
	r.fromSouth(x2ap.New(x2ap.RemovalRequest, south.ENB()))
	require.Len(t, r.warnings("X2 with south: rejected HandoverRequest"), 1)
	require.Len(t, r.warnings("X2 with south: rejected X2RemovalRequest"), 1)
	r.carry(0, 10*time.Second)
	r.fromSouth(handover)
	require.Len(t, r.warnings("sent HandoverPreparationFailure; 99 more were not logged"), 1)
	require.EqualValues(t, 102, r.Status(r.now).Counters["x2_rejected"])
}
