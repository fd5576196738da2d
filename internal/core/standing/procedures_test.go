package standing_test

import (
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/standing"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

func TestOnlyLoopbackAndTheAllowedAreAdmitted(t *testing.T) {
	cfg := standing.Config{Allowed: []netip.Prefix{netip.MustParsePrefix("192.0.2.0/28")}}
	for host, admitted := range map[string]bool{
		"127.0.0.9": true, "::1": true, "192.0.2.7": true, "::ffff:192.0.2.7": true, "192.0.2.16": false, "::2": false,
	} {
		require.Equal(t, admitted, cfg.Admits(netip.MustParseAddr(host)), host)
	}
}

func TestAssociationsAreBoundedAndTheirNumbersAreNotUsedAgain(t *testing.T) {
	b := newBench(t, standing.Config{})
	for range standing.MaxAssociations {
		b.join()
	}
	_, room := b.Up(b.now, false)
	require.False(t, room)
	b.Down(b.now, 3)
	require.EqualValues(t, standing.MaxAssociations+1, b.accept())
}

func TestUnpromptedItSendsOnlyX2SetupRequest(t *testing.T) {
	b := newBench(t, standing.Config{})
	b.Up(b.now, true)
	b.expect(x2ap.SetupRequest)
	b.pass(3 * time.Second)
	b.expect(x2ap.SetupRequest)
	b.hear(setup(x2ap.SetupResponse))
	b.pass(time.Hour)
	b.expect()
	require.Equal(t, "Association 1 is set up.", b.said())
}

func TestRequestsBeforeASetupAreRefused(t *testing.T) {
	t.Parallel()
	b := newBench(t, standing.Config{})
	b.accept()
	b.refuses(handover(9, ourCell), x2ap.HandoverPreparationFailure, x2ap.CauseWrongState)
	b.refuses(mobilityChange(ourCell), x2ap.MobilityChangeFailure, x2ap.CauseWrongState)
	b.refuses(statusTransfer(9, 1), x2ap.ErrorIndication, x2ap.CauseWrongState)
	require.Equal(t, []string{"3", "3", "3"}, b.judged("x2ap.protocol"))
}

func TestAnUnknownElementIsTreatedByItsCriticality(t *testing.T) {
	t.Parallel()
	b := setUp(t, standing.Config{})
	for criticality, answer := range []x2ap.Message{
		x2ap.Reject: x2ap.HandoverPreparationFailure,
		x2ap.Ignore: x2ap.HandoverRequestAcknowledge,
		x2ap.Notify: x2ap.HandoverRequestAcknowledge,
	} {
		request := handover(9, ourCell)
		unknown := x2ap.IE{
			ID:          x2ap.ID(60000 + criticality),
			Criticality: x2ap.Criticality(criticality),
			Value:       x2ap.Raw{0},
		}
		request.IEs = append(request.IEs, unknown)
		b.hear(request, answer)
	}
	require.Equal(t, []string{"60000", "60002"}, b.judged("x2ap.iE_ID"))
}

func TestTheLoadIsReportedInEachFormThatIsAskedForUntilStopped(t *testing.T) {
	t.Parallel()
	const all = x2ap.MeasurePRBs | x2ap.MeasureTransport | x2ap.MeasureHardware | x2ap.MeasureCapacity
	b := setUp(t, standing.Config{Load: 75})
	b.refuses(measure(7, all, theirCell), x2ap.ResourceStatusFailure, x2ap.CauseCellNotAvailable)
	b.refuses(measure(7, x2ap.MeasureABS, ourCell), x2ap.ResourceStatusFailure, x2ap.CauseMeasurementNotSupported)
	id, _ := x2ap.ENB2MeasurementID.In(b.hear(measure(7, all, ourCell), x2ap.ResourceStatusResponse))
	b.refuses(measure(7, all, ourCell), x2ap.ResourceStatusFailure, x2ap.CauseExistingMeasurementID)
	b.pass(5 * time.Second)
	b.expect(x2ap.ResourceStatusUpdate, x2ap.ResourceStatusUpdate)
	stop := x2ap.New(x2ap.ResourceStatusRequest, x2ap.ENB1MeasurementID.With(7), x2ap.ENB2MeasurementID.With(id),
		x2ap.RegistrationRequest.With(x2ap.Stop), x2ap.CellsToReport.With([]x2ap.CellToReport{{Cell: ourCell}}))
	b.hear(stop, x2ap.ResourceStatusResponse)
	b.refuses(stop, x2ap.ResourceStatusFailure, x2ap.CauseUnknownMeasurementID)
	b.hear(measure(8, x2ap.MeasureHardware, ourCell), x2ap.ResourceStatusResponse)
	b.pass(3 * time.Second)
	b.hear(reset(), x2ap.ResourceStatusUpdate, x2ap.ResetResponse)
	b.pass(time.Minute)
	b.expect()
	require.Equal(t, []string{"75 75 2 2 25,25", "75 75 2 2 25,25", "2"}, b.judged("x2ap.uL_Total_PRB_usage",
		"x2ap.dL_Total_PRB_usage", "x2ap.uLHWLoadIndicator", "x2ap.uLS1TNLLoadIndicator", "x2ap.capacityValue"))
}

func TestMobilityChangeAndActivationSucceedOnlyForOurCell(t *testing.T) {
	t.Parallel()
	b := setUp(t, standing.Config{})
	b.sends = nil
	b.hear(mobilityChange(ourCell), x2ap.MobilityChangeAcknowledge)
	b.refuses(mobilityChange(theirCell), x2ap.MobilityChangeFailure, x2ap.CauseCellNotAvailable)
	b.hear(activation(x2ap.ListedCell{ECGI: theirCell}, x2ap.ListedCell{ECGI: ourCell}), x2ap.CellActivationResponse)
	b.refuses(activation(x2ap.ListedCell{ECGI: theirCell}), x2ap.CellActivationFailure, x2ap.CauseCellNotAvailable)
	require.Equal(t, []string{"00002010,00001010", "00002010,00002010", "00001010"},
		b.judged("x2ap.eUTRANcellIdentifier"))
}

func TestAfterRemovalNothingIsSentUntilThePeerSetsUpAgain(t *testing.T) {
	t.Parallel()
	b := setUp(t, standing.Config{})
	b.hear(measure(7, x2ap.MeasurePRBs, ourCell), x2ap.ResourceStatusResponse)
	b.hear(x2ap.New(x2ap.RemovalRequest, theirs.ENB()), x2ap.RemovalResponse)
	b.pass(time.Minute)
	b.Advance(b.now)
	b.refuses(handover(9, ourCell), x2ap.HandoverPreparationFailure, x2ap.CauseWrongState)
	b.hear(setup(x2ap.SetupRequest), x2ap.SetupResponse)
	b.hear(measure(7, x2ap.MeasurePRBs, ourCell), x2ap.ResourceStatusResponse)
	b.pass(2 * time.Second)
	b.expect(x2ap.ResourceStatusUpdate)
	require.Equal(t, []string{"000010", "000010", "000010"}, b.judged("x2ap.macro_eNB_ID"))
}

func TestENDCSetupMayComeFirstAndIsAnsweredAsTheOtherKindOfNode(t *testing.T) {
	t.Parallel()
	b := newBench(t, standing.Config{})
	b.accept()
	empty := x2ap.New(x2ap.ENDCSetupRequest, x2ap.InitiatingNode.With(x2ap.Node{GNB: x2ap.Container{}}))
	b.refuses(empty, x2ap.ENDCSetupFailure, x2ap.CauseAbstractReject)
	gnb, _ := x2ap.RespondingNode.In(b.hear(endcFromENB(), x2ap.ENDCSetupResponse))
	b.pass(time.Minute)
	b.hear(reset(), x2ap.ResetResponse)
	b.hear(x2ap.New(x2ap.ENDCSetupRequest, x2ap.InitiatingNode.With(gnb), x2ap.InterfaceInstance.With(200)),
		x2ap.ENDCSetupResponse)
	found := b.judged("x2ap.iE_ID", "x2ap.gNB_ID", "x2ap.nrpCI", "x2ap.freqBandIndicatorNr", "nr-rrc.carrierFreq",
		"nr-rrc.sf20", "x2ap.macro_eNB_ID", "x2ap.pCI", "x2ap.InterfaceInstanceIndication")
	require.Equal(t, []string{"252,253", "0,000004 77 78 641280 0", "000010 77 200"}, found)
}

func private(t testing.TB, message xdmo.Message) *x2ap.PDU {
	value, err := message.Marshal()
	require.NoError(t, err)
	return x2ap.NewPrivate(x2ap.PrivateIE{Local: xdmo.ElementID, Criticality: x2ap.Ignore, Value: value})
}

func TestToAnAgentItIsACellWithNoChannelsAndNoRoom(t *testing.T) {
	greeting := xdmo.Hello{WantsHello: true, Cell: theirs.ECGI, Uplink: theirs.Uplink, Bandwidth: theirs.Bandwidth}
	greeting.ReportsLoad = true
	b := setUp(t, standing.Config{})
	answerTo := func(message xdmo.Message) xdmo.Message {
		answer, err := xdmo.Parse(b.hear(private(t, message), x2ap.PrivateMessage).Private[0].Value)
		require.NoError(t, err)
		return answer
	}
	hello := answerTo(xdmo.Message{Hello: &greeting}).Hello
	require.Equal(t, ours.ECGI, hello.Cell)
	require.False(t, hello.WantsHello)
	require.Zero(t, hello.Lending.Room+len(hello.Busy)+len(hello.Origins))
	name := xdmo.Name{Group: 7, Channel: 9, Revision: 1}
	reply := answerTo(xdmo.Message{Ask: &xdmo.Ask{Name: name, Member: 3, Serial: 4}}).Reply
	require.Equal(
		t,
		xdmo.Reply{Name: name, Member: 3, Serial: 4, Outcome: lte.Refused, Cause: lte.CauseNoBlocks},
		*reply,
	)
	b.hear(private(t, xdmo.Message{Hello: hello}))
	b.pass(time.Hour)
	b.expect()

	setUp(t, standing.Config{NoHello: true}).hear(private(t, xdmo.Message{Hello: &greeting}))
}

func TestEachPDUOfOtherEquipmentGetsASensibleAnswer(t *testing.T) {
	t.Parallel()
	const endcUpdate = 37 // a procedure that the neighbour lacks
	// One names a cell that is not ours, and the other is a conditional handover.
	refused := []string{"resource_status_request", "handover_request"}
	unanswered := []x2ap.Message{
		x2ap.LoadInformation, x2ap.ErrorIndication, x2ap.ResourceStatusUpdate, x2ap.Release,
	}
	all := newBench(t, standing.Config{})
	for _, file := range []string{"data/x2ap.txt", "data/x2ap-more.txt", "data/x2ap-oai.txt"} {
		for _, sample := range testenv.SharedPDUs(t, file) {
			b := setUp(t, standing.Config{})
			b.sends = nil
			header, _ := x2ap.Peek(sample.Bytes)
			b.Receive(b.now, 1, sample.Bytes)
			var want, got []string
			switch message := header.Message(); {
			case message == x2ap.ResetResponse, header.Procedure == endcUpdate:
				want = []string{x2ap.ErrorIndication.String()}
			case header.Kind != x2ap.Initiating,
				slices.Contains(unanswered, message),
				header.Criticality == x2ap.Ignore:
			case slices.Contains(refused, sample.Name):
				want = []string{(message + x2ap.Message(x2ap.Unsuccessful)).String()}
			default:
				want = []string{(message + x2ap.Message(x2ap.Successful)).String()}
			}
			for _, answer := range b.sent() {
				got = append(got, answer.Message().String())
			}
			if !slices.Equal(want, got) {
				t.Errorf("%s (%v) got %v, not %v: %s", sample.Name, header.Message(), got, want, b.said())
			}
			all.sends = append(all.sends, b.sends...)
		}
	}
	require.Len(t, all.judged("x2ap.procedureCode"), len(all.sends))
}

// Whatever comes or is typed, each answer decodes, and the neighbour can still be set up.
func FuzzNeighbour(f *testing.F) {
	seeds := []*x2ap.PDU{
		setup(x2ap.SetupRequest), setup(x2ap.SetupResponse), reset(), handover(9, ourCell), statusTransfer(9, 1),
		cancel(9), measure(7, x2ap.MeasurePRBs, ourCell), endcFromENB(), mobilityChange(ourCell),
		activation(x2ap.ListedCell{ECGI: ourCell}), x2ap.New(x2ap.RemovalRequest, theirs.ENB()),
		private(f, xdmo.Message{Hello: &xdmo.Hello{WantsHello: true, Cell: theirs.ECGI, Bandwidth: 6}}),
	}
	for i, seed := range seeds {
		f.Add(encode(f, seeds[max(i-1, 0)]), encode(f, seed), i%2 == 0, i%3 == 0)
	}
	f.Fuzz(func(t *testing.T, first, second []byte, typed, early bool) {
		b := newBench(t, standing.Config{UEArrives: true, NoSetup: early, Load: 100})
		if early {
			b.accept()
		} else {
			b.join()
		}
		if typed {
			b.Type(b.now, standing.Typed{PDU: first})
			require.Equal(t, first, b.Drain().Sends[0].PDU)
		} else {
			b.Receive(b.now, 1, first)
		}
		b.Receive(b.now, 1, second)
		b.sent()
		b.pass(11 * time.Second)
		b.sent()
		require.NotContains(t, b.said(), "could not")
		b.hear(setup(x2ap.SetupRequest), x2ap.SetupResponse)
		b.prepare(9)
	})
}
