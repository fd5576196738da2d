package x2peer_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

var (
	northsCell = north.Served().Cell.ECGI
	southsCell = south.Served().Cell.ECGI
	partly     = x2ap.PartialSuccess.With("partial-success-allowed")
	each2s     = x2ap.ReportingPeriodicity.With(x2ap.Every2s)
	prbs       = x2ap.ReportCharacteristics.With(x2ap.MeasurePRBs)
)

func cells(list ...x2ap.ECGI) x2ap.Value {
	var items []x2ap.CellToReport
	for _, cell := range list {
		items = append(items, x2ap.CellToReport{Cell: cell})
	}
	return x2ap.CellsToReport.With(items)
}

func statusRequest(id x2ap.MeasurementID, what x2ap.Registration, more ...x2ap.Value) *x2ap.PDU {
	return x2ap.New(x2ap.ResourceStatusRequest,
		append(more, x2ap.ENB1MeasurementID.With(id), x2ap.RegistrationRequest.With(what))...)
}

func startRequest(id x2ap.MeasurementID) *x2ap.PDU {
	return statusRequest(id, x2ap.Start, prbs, each2s, cells(northsCell))
}

func requireFailure(t *testing.T, pdus []*x2ap.PDU, message x2ap.Message, want x2ap.Cause) {
	t.Helper()
	requireSent(t, pdus, message)
	cause, _ := x2ap.Find[x2ap.Cause](pdus[0])
	require.Equal(t, want.String(), cause.String())
	require.True(t, pdus[0].ReviewWith(message.Procedure()).Proceed)
}

func usageIn(t *testing.T, pdus []*x2ap.PDU) *x2ap.PRBUsage {
	t.Helper()
	requireSent(t, pdus, x2ap.ResourceStatusUpdate)
	results, _ := x2ap.CellMeasurements.In(pdus[0])
	require.Equal(t, northsCell, results[0].Cell)
	return results[0].PRBs
}

func TestEachReportIsTheMeanOfItsPeriodUntilTheMeasurementIsStopped(t *testing.T) {
	e := setUp(t, x2peer.SendAuto)
	response := e.hear(startRequest(7))
	requireSent(t, response, x2ap.ResourceStatusResponse)
	ours, _ := x2ap.ENB2MeasurementID.In(response[0])

	e.TakeUsage(x2peer.Usage{Guaranteed: 0.1, Other: 0.8}, 500)
	e.TakeUsage(x2peer.Usage{Guaranteed: 0.1}, 1500)
	requireSent(t, e.wait(1999*time.Millisecond))
	want := &x2ap.PRBUsage{UplinkGBR: 10, UplinkNonGBR: 20, UplinkTotal: 30}
	require.Equal(t, want, usageIn(t, e.wait(time.Millisecond)))
	e.TakeUsage(x2peer.Usage{Guaranteed: 0.4, Other: 0.9}, 2000)
	want = &x2ap.PRBUsage{UplinkGBR: 40, UplinkNonGBR: 60, UplinkTotal: 100}
	require.Equal(t, want, usageIn(t, e.wait(2*time.Second)))
	require.Nil(t, usageIn(t, e.wait(2*time.Second)), "a cell that has said nothing has no figures")

	stop := func(id x2ap.MeasurementID) []*x2ap.PDU {
		return e.hear(statusRequest(7, x2ap.Stop, x2ap.ENB2MeasurementID.With(id), cells(northsCell)))
	}
	requireFailure(t, stop(ours+1), x2ap.ResourceStatusFailure, x2ap.CauseUnknownMeasurementID)
	requireSent(t, stop(ours), x2ap.ResourceStatusResponse)
	requireSent(t, e.wait(time.Hour))
}

func TestAMeasurementThatCannotBeMadeFailsWithTheStandardsCause(t *testing.T) {
	measure := x2ap.ReportCharacteristics.With
	own := cells(northsCell)
	for _, c := range []struct {
		request *x2ap.PDU
		cause   x2ap.Cause
	}{
		{startRequest(1), x2ap.CauseExistingMeasurementID},
		{statusRequest(2, x2ap.Start, measure(0), each2s, own), x2ap.CauseNoReportCharacteristics},
		{statusRequest(2, x2ap.Start, prbs, own), x2ap.CauseNoReportPeriodicity},
		{statusRequest(2, x2ap.Start, prbs, each2s), x2ap.CauseCellNotAvailable},
		{statusRequest(2, x2ap.Start, prbs, each2s, partly, cells(southsCell)), x2ap.CauseCellNotAvailable},
		{statusRequest(2, x2ap.Start, prbs, each2s, cells(northsCell, southsCell)), x2ap.CauseCellNotAvailable},
		{statusRequest(2, x2ap.Start, measure(x2ap.MeasureRSRP), partly, own), x2ap.CauseMeasurementNotSupported},
		{statusRequest(2, x2ap.Start, measure(0xc0000000), each2s, own), x2ap.CauseMeasurementNotSupported},
		{statusRequest(1, x2ap.Stop, own), x2ap.CauseUnknownMeasurementID},
	} {
		e := setUp(t, x2peer.SendAuto)
		e.hear(startRequest(1))
		requireFailure(t, e.hear(c.request), x2ap.ResourceStatusFailure, c.cause)
		require.Contains(t, e.out.Rejections[0].Text, "rejected ResourceStatusRequest")
		requireSent(t, e.wait(2*time.Second), x2ap.ResourceStatusUpdate)
	}
}

func TestPartialSuccessNamesWhatIsNotMeasured(t *testing.T) {
	t.Parallel()
	e := setUp(t, x2peer.SendAuto)
	asked := x2ap.MeasurePRBs | x2ap.MeasureHardware
	sent := e.hear(statusRequest(1, x2ap.Start,
		x2ap.ReportCharacteristics.With(asked), each2s, partly, cells(northsCell, southsCell)))
	requireSent(t, sent, x2ap.ResourceStatusResponse)
	results, _ := x2ap.InitiationResults.In(sent[0])
	require.Equal(t, []x2ap.InitiationResult{
		{Cell: northsCell, Failures: []x2ap.MeasurementFailure{
			{Failed: x2ap.MeasureHardware, Cause: x2ap.CauseMeasurementNotSupported},
		}},
		{Cell: southsCell, Failures: []x2ap.MeasurementFailure{{Failed: asked, Cause: x2ap.CauseCellNotAvailable}}},
	}, results)

	response := e.out.PDUs[0]
	e.TakeUsage(x2peer.Usage{Guaranteed: 0.12, Other: 0.3}, 2000)
	e.wait(2 * time.Second)
	rows := testenv.Dissect(t, "x2ap", [][]byte{response, e.out.PDUs[0]},
		"x2ap.measurementFailedReportCharacteristics", "x2ap.uL_GBR_PRB_usage", "x2ap.uL_Total_PRB_usage")
	require.Equal(t, [][]string{{"20000000,a0000000", "", ""}, {"", "12", "42"}}, rows)
}

func TestMeasurementsAreBoundedAndEndWithAResetOrANewSetup(t *testing.T) {
	for _, ending := range []*x2ap.PDU{
		x2ap.New(x2ap.ResetRequest, x2ap.CauseUnspecified), southsSetup(x2ap.SetupRequest),
	} {
		e := setUp(t, x2peer.SendAuto)
		for id := range x2ap.MeasurementID(16) {
			requireSent(t, e.hear(startRequest(id+1)), x2ap.ResourceStatusResponse)
		}
		requireFailure(t, e.hear(startRequest(17)), x2ap.ResourceStatusFailure, x2ap.CauseMeasurementNotAvailable)
		require.Len(t, e.wait(2*time.Second), 16)
		e.hear(ending)
		requireSent(t, e.wait(time.Hour))
		requireSent(t, e.hear(startRequest(1)), x2ap.ResourceStatusResponse)
	}
}

// watching returns an end that south has greeted, and the Resource Status Request that this has caused.
func watching(t *testing.T) (*end, *x2ap.PDU) {
	e := setUp(t, x2peer.SendAuto)
	sent := e.hear(southsHello(t))
	requireSent(t, sent, x2ap.LoadInformation, x2ap.ResourceStatusRequest)
	return e, sent[1]
}

func about(request *x2ap.PDU, message x2ap.Message, more ...x2ap.Value) *x2ap.PDU {
	id, _ := x2ap.ENB1MeasurementID.In(request)
	return x2ap.New(message, append(more, x2ap.ENB1MeasurementID.With(id), x2ap.ENB2MeasurementID.With(99))...)
}

func southsReport(request *x2ap.PDU) *x2ap.PDU {
	usage := &x2ap.PRBUsage{UplinkGBR: 10, UplinkNonGBR: 50, UplinkTotal: 60}
	results := x2ap.CellMeasurements.With([]x2ap.CellMeasurement{{Cell: southsCell, PRBs: usage}})
	return about(request, x2ap.ResourceStatusUpdate, results)
}

func registrations(pdus []*x2ap.PDU) (list []x2ap.Registration) {
	for _, pdu := range pdus {
		if registration, ok := x2ap.RegistrationRequest.In(pdu); ok {
			list = append(list, registration)
		}
	}
	return list
}

func TestANeighboursFiguresLapseAndAreAskedForAgainOnlyAFewTimes(t *testing.T) {
	e, request := watching(t)
	e.hear(about(request, x2ap.ResourceStatusResponse))
	requireSent(t, e.hear(southsReport(request)))
	requireSent(t, e.wait(15*time.Second))
	load, known := e.Load(e.now)
	require.True(t, known)
	require.Equal(t, x2peer.Load{Total: 0.6, Other: 0.5}, load)

	require.Equal(t, []x2ap.Registration{x2ap.Stop, x2ap.Start}, registrations(e.wait(time.Second)))
	_, known = e.Load(e.now)
	require.False(t, known)
	require.Equal(t, []x2ap.Registration{x2ap.Stop}, registrations(e.hear(southsReport(request))), "it is forgotten")
	require.Len(t, e.wait(time.Hour), 2)
	require.Len(t, e.out.Complaints, 1)
}

func TestAnAgentOfAnEarlierReleaseIsNotAsked(t *testing.T) {
	e := setUp(t, x2peer.SendAuto)
	requireSent(t, e.hear(helloOf(t, xdmo.Hello{Cell: south.ECGI, Bandwidth: south.Bandwidth})), x2ap.LoadInformation)
	requireSent(t, e.wait(time.Hour))
}

func TestANeighbourThatLacksResourceStatusIsAskedOnceAndQuietly(t *testing.T) {
	e, request := watching(t)
	requireSent(t, e.hear(request.Review().Complaint()))
	require.Empty(t, e.out.Complaints)
	require.Empty(t, registrations(e.hear(southsSetup(x2ap.SetupRequest))))
	require.Empty(t, registrations(slices.Concat(e.hear(southsHello(t)), e.wait(time.Hour))))

	e.Up(e.now, false) // It may have been upgraded.
	e.hear(southsSetup(x2ap.SetupRequest))
	require.Len(t, registrations(e.hear(southsHello(t))), 1)
}

func TestAComplaintOfOurAnswerDoesNotEndOurOwnMeasurement(t *testing.T) {
	e, request := watching(t)
	e.hear(about(request, x2ap.ResourceStatusResponse))
	e.hear(about(request, x2ap.ResourceStatusResponse).Refuse(x2ap.CauseTransferSyntax).Complaint())
	require.Len(t, e.out.Complaints, 1)
	requireSent(t, e.hear(southsReport(request)))
	_, known := e.Load(e.now)
	require.True(t, known)
}

func TestOnlyAPassingFailureIsTriedAgain(t *testing.T) {
	e, request := watching(t)
	e.hear(about(request, x2ap.ResourceStatusFailure, x2ap.CauseMeasurementNotAvailable))
	requireSent(t, e.wait(59*time.Second))
	again := e.wait(time.Second)
	requireSent(t, again, x2ap.ResourceStatusRequest)
	e.hear(about(again[0], x2ap.ResourceStatusFailure, x2ap.CauseMeasurementNotSupported))
	require.Len(t, e.out.Complaints, 1)
	requireSent(t, e.wait(time.Hour))
}

func TestTheMeasurementFollowsTheNeighboursLTECellsOnOurCarrier(t *testing.T) {
	e, request := watching(t)
	e.hear(about(request, x2ap.ResourceStatusResponse))
	var added x2ap.ServedCellsToAdd
	for range 3 {
		cell := south.Served()
		cell.Cell.ECGI.Cell += uint32(1 + len(added))
		added = append(added, cell)
	}
	added[1].Cell.FDD.UplinkEARFCN++
	added[2].Cell.FDD.UplinkBandwidth = x2ap.BW1
	added[2].Cell.FDD.Ext = &x2ap.Extensions{IEs: []x2ap.IE{x2ap.NBIoTUplinkOffset.IE("zero")}}
	sent := e.hear(x2ap.New(x2ap.ConfigurationUpdate, added))
	require.Equal(t, []x2ap.Registration{x2ap.Stop, x2ap.Start}, registrations(sent))
	asked, _ := x2ap.CellsToReport.In(sent[len(sent)-1])
	require.Equal(t, []x2ap.CellToReport{{Cell: southsCell}, {Cell: added[0].Cell.ECGI}}, asked)

	// The one PRB of an NB-IoT cell is not our PRB 0.
	high := []x2ap.HighInterference{{Target: northsCell, PRBs: x2ap.PerPRB{true}}}
	e.hear(x2ap.New(x2ap.LoadInformation, x2ap.CellInformation{{Cell: added[2].Cell.ECGI, HighInterference: high}}))
	require.Zero(t, e.Interference())
}
