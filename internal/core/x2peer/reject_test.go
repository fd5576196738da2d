package x2peer_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

func TestAHandoverRequestAlwaysGetsItsFailureAndNeverAnErrorIndication(t *testing.T) {
	bare := x2ap.New(x2ap.HandoverRequest, x2ap.OldUEID.With(77))
	for _, e := range []*end{accepted(t, 0, x2peer.SendAuto), setUp(t, x2peer.SendAuto)} {
		sent := e.hear(bare)
		requireSent(t, sent, x2ap.HandoverPreparationFailure)
		ue, _ := x2ap.OldUEID.In(sent[0])
		require.EqualValues(t, 77, ue)
		requireSent(t, e.hear(x2ap.New(x2ap.HandoverCancel, x2ap.OldUEID.With(77), x2ap.CauseUnspecified)))
		require.Equal(t, "ignored HandoverCancel", e.out.Rejections[0].Text)
	}
}

func TestAGoodHandoverRequestIsRefusedForLackOfTransport(t *testing.T) {
	t.Parallel()
	retention := x2ap.Retention{Capability: "shall-not-trigger-pre-emption", Vulnerability: "pre-emptable"}
	bearer := x2ap.Bearer{ID: 5, QoS: x2ap.QoS{QCI: 9, Retention: retention}}
	bearer.Uplink.Address = "192.0.2.1"
	const algorithms = "1100000000000000"
	context := x2ap.UEContext{
		Algorithms: x2ap.Algorithms{Encryption: algorithms, Integrity: algorithms},
		Security:   x2ap.Security{Key: make(x2ap.Raw, 32)}, Bearers: []x2ap.Bearer{bearer}, RRC: x2ap.Raw{0},
	}
	e := setUp(t, x2peer.SendAuto)
	e.hear(x2ap.New(x2ap.HandoverRequest, x2ap.OldUEID.With(77), x2ap.CauseHandoverDesirable,
		x2ap.TargetCell.With(northsCell), x2ap.ServingMME.With(x2ap.GUMMEI{}), x2ap.UEContextInformation.With(context)))
	require.Equal(t, []x2peer.Rejection{{
		Text: "rejected HandoverRequest (transport: transport-resource-unavailable), " +
			"and sent HandoverPreparationFailure",
	}}, e.out.Rejections)
	rows := testenv.Dissect(t, "x2ap", e.out.PDUs, "x2ap.procedureCode", "x2ap.UE_X2AP_ID", "x2ap.transport")
	require.Equal(t, [][]string{{"0", "77", "0"}}, rows)
}

func TestAnENDCSetupIsRefusedEvenBeforeX2Setup(t *testing.T) {
	request := x2ap.New(x2ap.ENDCSetupRequest)
	requireSent(t, accepted(t, 0, x2peer.SendAuto).hear(request), x2ap.ENDCSetupFailure)
}

func TestAProcedureThatTheAgentLacksIsJudgedByItsCriticality(t *testing.T) {
	e := setUp(t, x2peer.SendAuto)
	sent := e.hear(x2ap.New(x2ap.RemovalRequest, south.ENB()))
	requireFailure(t, sent, x2ap.ErrorIndication, x2ap.CauseAbstractReject)
	require.Equal(t, "rejected X2RemovalRequest (protocol: abstract-syntax-error-reject), and sent ErrorIndication",
		e.out.Rejections[0].Text)
	requireSent(t, e.hear(x2ap.New(x2ap.RLFIndication)))
	require.Equal(t, "ignored RLFIndication", e.out.Rejections[0].Text)
	require.True(t, e.Ready())
}

func TestEveryPDUOfOtherEquipmentGetsASensibleAnswer(t *testing.T) {
	answers := map[x2ap.Message]x2ap.Message{
		x2ap.SetupRequest:          x2ap.SetupResponse,
		x2ap.ConfigurationUpdate:   x2ap.ConfigurationUpdateAcknowledge,
		x2ap.ResetRequest:          x2ap.ResetResponse,
		x2ap.HandoverRequest:       x2ap.HandoverPreparationFailure,
		x2ap.ENDCSetupRequest:      x2ap.ENDCSetupFailure,
		x2ap.ResourceStatusRequest: x2ap.ResourceStatusFailure, // It is for another cell.
		x2ap.RemovalRequest:        x2ap.ErrorIndication,
		x2ap.Release:               x2ap.ErrorIndication,
		// Answers to what the agent never asks. Procedure 37 is EN-DC Configuration Update.
		x2ap.ResetResponse: x2ap.ErrorIndication,
		37<<8 | 1:          x2ap.ErrorIndication,
		37<<8 | 2:          x2ap.ErrorIndication,
	}
	for _, file := range []string{"x2ap.txt", "x2ap-more.txt", "x2ap-oai.txt"} {
		for _, sample := range testenv.SharedPDUs(t, "data/"+file) {
			t.Run(sample.Name, func(t *testing.T) {
				header, _ := x2ap.Peek(sample.Bytes)
				e := setUp(t, x2peer.SendAuto)
				e.Receive(start, sample.Bytes)
				sent := e.sent()
				require.Empty(t, e.out.Faults)
				if answer, ok := answers[header.Message()]; ok {
					requireSent(t, sent, answer)
					require.True(t, sent[0].ReviewWith(answer.Procedure()).Proceed)
				} else {
					requireSent(t, sent)
				}
				require.True(t, e.Ready())

				if header.Message() == x2ap.SetupResponse {
					e.Up(start, true)
					e.Receive(start, sample.Bytes)
					require.True(t, e.Ready(), "where it is awaited, it completes the set-up")
				}
			})
		}
	}
}
