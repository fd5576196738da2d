package standing_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/standing"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

func TestMessagesGivenBeforeAnAssociationWaitForItsSetupInOrder(t *testing.T) {
	b := newBench(t, standing.Config{})
	b.typeIn(standing.All, 1, reset())
	b.Down(b.now, b.accept())
	b.pass(time.Minute)
	b.expect()
	b.Up(b.now, true)
	b.pass(time.Millisecond)
	b.typeIn(standing.All, 2, cancel(9)) // It was in the pipe all along.
	b.pass(3 * time.Second)
	b.Receive(b.now, 2, encode(t, setup(x2ap.SetupResponse)))
	b.expect(x2ap.SetupRequest, x2ap.SetupRequest, x2ap.ResetRequest, x2ap.HandoverCancel)
	require.Equal(t, "The message of line 1 waits for a set-up.\nAssociation 2 is set up.", b.said())
}

func TestAnAssociationThatIsNotSetUpTakesMessagesAfterAWhile(t *testing.T) {
	b := newBench(t, standing.Config{})
	b.accept()
	b.pass(time.Millisecond)
	b.typeIn(standing.All, 1, reset())
	b.expect()
	b.pass(2 * time.Second)
	b.expect(x2ap.SetupRequest, x2ap.ResetRequest)
	b.typeIn(standing.All, 2, cancel(9))
	b.expect(x2ap.HandoverCancel)
}

func TestWithNoSetupTheUserMaySetUpByHand(t *testing.T) {
	node, _ := x2ap.InitiatingNode.In(endcFromENB())
	for request, response := range map[*x2ap.PDU]*x2ap.PDU{
		setup(x2ap.SetupRequest): setup(x2ap.SetupResponse),
		endcFromENB():            x2ap.New(x2ap.ENDCSetupResponse, x2ap.RespondingNode.With(node)),
	} {
		b := newBench(t, standing.Config{NoSetup: true})
		b.typeIn(standing.All, 1, request)
		b.Up(b.now, true)
		b.pass(time.Minute)
		b.Advance(b.now)
		b.expect(request.Message())
		b.hear(response)
		b.prepare(9)
	}
}

func TestAnswersToTheUserAreNotComplainedOf(t *testing.T) {
	ids := []x2ap.Value{x2ap.ENB1MeasurementID.With(7), x2ap.ENB2MeasurementID.With(1)}
	figures := x2ap.CellMeasurements.With([]x2ap.CellMeasurement{{Cell: theirCell}})
	ue := []x2ap.Value{x2ap.OldUEID.With(9), x2ap.NewUEID.With(1)}
	sgnbAddition := func(kind x2ap.Kind) *x2ap.PDU { return &x2ap.PDU{Header: x2ap.Header{Procedure: 27, Kind: kind}} }
	for request, answers := range map[*x2ap.PDU][]*x2ap.PDU{
		reset(): {x2ap.New(x2ap.ResetResponse)},
		handover(9, theirCell): {
			x2ap.New(x2ap.HandoverRequestAcknowledge, ue...), x2ap.New(x2ap.UEContextRelease, ue...),
		},
		measure(7, x2ap.MeasurePRBs, theirCell): {
			x2ap.New(x2ap.ResourceStatusResponse, ids...),
			x2ap.New(x2ap.ResourceStatusUpdate, append(ids, figures)...),
		},
		sgnbAddition(x2ap.Initiating): {sgnbAddition(x2ap.Successful)},
	} {
		b := setUp(t, standing.Config{})
		b.typeIn(standing.All, 1, request)
		b.expect(request.Message())
		for _, answer := range answers {
			b.hear(answer)
		}
		require.Equal(t, "Association 1 is set up.", b.said())
	}
	setUp(t, standing.Config{}).refuses(x2ap.New(x2ap.ResetResponse), x2ap.ErrorIndication, x2ap.CauseWrongState)
}

func TestAMessageGoesToEveryAssociationOrToTheOneThatIsChosen(t *testing.T) {
	b := setUp(t, standing.Config{})
	b.join()
	b.sends = nil
	b.typeIn(standing.All, 1, reset())
	b.typeIn(2, 2, reset())
	b.typeIn(3, 3, reset())
	b.typeIn(4, 4, reset())
	b.Down(b.now, 1)
	b.typeIn(1, 5, reset())
	b.Receive(b.now, b.accept(), encode(t, setup(x2ap.SetupRequest)))
	b.Stop()
	b.sent()
	var takers []standing.Number
	for _, send := range b.sends {
		takers = append(takers, send.To)
	}
	require.Equal(t, []standing.Number{1, 2, 2, 3, 3}, takers)
	require.Contains(t, b.said(), "line 1 went to association 1 and 2.")
	require.Contains(t, b.said(), "line 4 was never sent.")
	require.Contains(t, b.said(), "line 5 was not sent: association 1 has ended.")
}

func TestAFullQueueAsksTheCallerToWaitAndLosesNothing(t *testing.T) {
	b := newBench(t, standing.Config{})
	given := 0
	for ; !b.Full(); given++ {
		b.typeIn(standing.All, given+1, cancel(9))
	}
	require.Equal(t, 1024, given)
	require.Len(t, b.join(), given)
	require.False(t, b.Full())
}
