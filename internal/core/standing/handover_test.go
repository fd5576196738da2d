package standing_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/standing"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

const ignored = "names no prepared handover"

// prepare returns the identity that the neighbour gives a UE.
func (b *bench) prepare(ue x2ap.UEID) x2ap.UEID {
	b.t.Helper()
	own, given := x2ap.NewUEID.In(b.hear(handover(ue, ourCell), x2ap.HandoverRequestAcknowledge))
	require.True(b.t, given)
	return own
}

func TestAHandoverIsAcknowledgedWithACommandThatWiresharkReads(t *testing.T) {
	t.Parallel()
	band66 := ours
	band66.Uplink = 131972
	band66.Downlink = 66436
	b := setUp(t, standing.Config{})
	b.hear(handover(9, ourCell, bearer(5, 9), bearer(6, 8)), x2ap.HandoverRequestAcknowledge)
	b.refuses(handover(10, theirCell), x2ap.HandoverPreparationFailure, x2ap.CauseCellNotAvailable)
	wide := setUp(t, standing.Config{Cell: band66})
	wide.prepare(11)
	b.sends = append(b.sends, wide.sends...)
	require.Equal(t, []string{"9,1 5,6 77 3350 21350 3 003e 6", "10", "11,1 5 77 66436 131972 3 003e 6"},
		b.judged("x2ap.UE_X2AP_ID", "x2ap.e_RAB_ID", "lte-rrc.targetPhysCellId", "lte-rrc.dl_CarrierFreq",
			"lte-rrc.ul_CarrierFreq", "lte-rrc.dl_CarrierFreq_v9e0", "lte-rrc.ul_CarrierFreq_v9e0",
			"lte-rrc.dl_Bandwidth", "lte-rrc.newUE_Identity", "lte-rrc.nextHopChainingCount"))
}

func TestFaultyBearersAreNotAdmitted(t *testing.T) {
	t.Parallel()
	voice := bearer(8, 1)
	voice.QoS.Guarantee = &x2ap.Guarantee{GuaranteedUplink: 24_000}
	b := setUp(t, standing.Config{})
	b.hear(handover(1, ourCell, bearer(6, 9), bearer(5, 9), bearer(6, 8), bearer(7, 1), voice),
		x2ap.HandoverRequestAcknowledge)
	b.hear(handover(2, ourCell, voice), x2ap.HandoverPreparationFailure)
	b.hear(handover(3, ourCell, bearer(6, 9), bearer(6, 9)), x2ap.HandoverPreparationFailure)
	// Cause 25 is multiple-E-RAB-ID-instances, and 37 is invalid-QoS-combination.
	require.Equal(t, []string{"5,8,6,7 25,37", "37", "25"}, b.judged("x2ap.e_RAB_ID", "x2ap.radioNetwork"))
}

func TestAContextLastsUntilItsHandoverEnds(t *testing.T) {
	for name, end := range map[string]func(*bench){
		"cancel":  func(b *bench) { b.hear(cancel(9)) },
		"reset":   func(b *bench) { b.hear(reset(), x2ap.ResetResponse) },
		"set-up":  func(b *bench) { b.hear(setup(x2ap.SetupRequest), x2ap.SetupResponse) },
		"release": func(b *bench) { b.hear(x2ap.New(x2ap.Release, theirs.ENB())) },
		"time":    func(b *bench) { b.pass(5 * time.Minute) },
		"context release": func(b *bench) {
			b.hear(x2ap.New(x2ap.UEContextRelease, x2ap.OldUEID.With(9), x2ap.NewUEID.With(1)))
		},
		"our reset": func(b *bench) {
			b.typeIn(standing.All, 1, reset())
			b.hear(x2ap.New(x2ap.ResetResponse), x2ap.ResetRequest)
		},
	} {
		b := setUp(t, standing.Config{})
		own := b.prepare(9)
		b.hear(x2ap.New(x2ap.Release, ours.ENB()))
		b.hear(endcFromENB(), x2ap.ENDCSetupResponse)
		b.hear(statusTransfer(9, own))
		end(b)
		require.NotContains(t, b.said(), ignored, name)
		b.hear(statusTransfer(9, own))
		require.Contains(t, b.said(), "SNStatusTransfer "+ignored, name)
	}
}

func TestAUEThatArrivesIsReleasedAtTheSourceByBothPartsOfItsIdentity(t *testing.T) {
	t.Parallel()
	b := setUp(t, standing.Config{UEArrives: true})
	extended := func(pdu *x2ap.PDU) *x2ap.PDU {
		pdu.IEs = append(pdu.IEs, x2ap.OldUEIDExtension.IE(3))
		return pdu
	}
	plain := b.prepare(9)
	own, _ := x2ap.NewUEID.In(b.hear(extended(handover(9, ourCell)), x2ap.HandoverRequestAcknowledge))
	b.hear(statusTransfer(9, own))
	b.hear(extended(statusTransfer(9, own)), x2ap.UEContextRelease)
	b.hear(extended(statusTransfer(9, own)))
	b.hear(statusTransfer(9, plain), x2ap.UEContextRelease)
	require.Equal(t, []string{"9,1", "9,2 3", "9,2 3", "9,1"}, b.judged("x2ap.UE_X2AP_ID", "x2ap.UE_X2AP_ID_Extension"))
}

func TestContextsAreBoundedAndNoTwoShareAnIdentity(t *testing.T) {
	t.Parallel()
	b := setUp(t, standing.Config{})
	taken := map[x2ap.UEID]bool{}
	for ue := range x2ap.UEID(1024) {
		taken[b.prepare(ue)] = true
	}
	require.Len(t, taken, 1024)
	b.refuses(handover(2000, ourCell), x2ap.HandoverPreparationFailure, x2ap.CauseNoRadioResources)
	b.hear(cancel(0))
	delete(taken, 1)
	for range 3100 { // The identities wrap round.
		require.False(t, taken[b.prepare(2000)])
	}
	b.pass(5 * time.Minute)
	b.prepare(2001)
}
