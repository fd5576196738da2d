package x2peer_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

var (
	start = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	plmn  = lte.PLMN{MCC: "310", MNC: "410"}
	north = x2peer.Cell{ECGI: lte.ECGI{PLMN: plmn, Cell: 0x101}, PCI: 1, Uplink: 21350, Downlink: 3350, Bandwidth: 25}
	south = x2peer.Cell{ECGI: lte.ECGI{PLMN: plmn, Cell: 0x201}, PCI: 2, Uplink: 21350, Downlink: 3350, Bandwidth: 25}
)

// carry delivers what one peer has to say to the other, and names the messages.
func carry(t *testing.T, now time.Time, from, to *x2peer.Peer) (messages []x2ap.Message) {
	t.Helper()
	for _, raw := range from.Drain().PDUs {
		header, ok := x2ap.Peek(raw)
		require.True(t, ok)
		messages = append(messages, header.Message())
		to.Receive(now, raw)
	}
	return messages
}

// associated returns a peer that has dialled, and one that has accepted and has no cell yet.
func associated() (a, b *x2peer.Peer) {
	a = x2peer.New(0, x2peer.SendAll)
	b = x2peer.New(0, x2peer.SendAll)
	a.SetCell(start, north)
	a.Up(start, true)
	b.Up(start, false)
	return a, b
}

func ready(t *testing.T) (a, b *x2peer.Peer) {
	a, b = associated()
	b.SetCell(start, south)
	for len(carry(t, start, a, b))+len(carry(t, start, b, a)) > 0 {
	}
	require.True(t, a.Ready() && b.Ready())
	return a, b
}

func TestAnUnansweredSetupIsRepeatedEverLessOften(t *testing.T) {
	a, _ := associated()
	var seconds []float64
	for range 7 {
		require.Len(t, a.Drain().PDUs, 1)
		seconds = append(seconds, a.Deadline().Sub(start).Seconds())
		a.Advance(a.Deadline())
	}
	require.Equal(t, []float64{2, 6, 14, 30, 62, 94, 126}, seconds)
}

func TestAChangeOfCellGoesInAConfigurationUpdate(t *testing.T) {
	a, b := ready(t)
	wider := north
	wider.ECGI.Cell = 0x102
	wider.Bandwidth = 50
	a.SetCell(start, wider)
	require.Equal(t, []x2ap.Message{x2ap.ConfigurationUpdate}, carry(t, start, a, b))
	require.Equal(t, []x2peer.Cell{wider}, b.Cells())
	require.Contains(t, carry(t, start, b, a), x2ap.ConfigurationUpdateAcknowledge)
	a.Advance(start.Add(time.Minute))
	require.NotContains(t, carry(t, start, a, b), x2ap.ConfigurationUpdate, "it is not repeated")
}

func TestInterferenceCountsOnlyOnOurCarrier(t *testing.T) {
	a, b := ready(t)
	prbs := lte.PRBRange{Start: 20, Count: 3}.Set()
	a.SetLent(prbs)
	carry(t, start, a, b)
	require.Equal(t, prbs, b.Interference())
	elsewhere := south
	elsewhere.Uplink++
	b.SetCell(start, elsewhere)
	require.Zero(t, b.Interference())
}

func TestAResetIsAnsweredAndMakesTheEndsCompareState(t *testing.T) {
	a, _ := ready(t)
	reset, err := x2ap.New(x2ap.ResetRequest, x2ap.CauseUnspecified).Encode()
	require.NoError(t, err)
	a.Receive(start, reset)
	out := a.Drain()
	header, _ := x2ap.Peek(out.PDUs[0])
	require.Equal(t, x2ap.ResetResponse, header.Message())
	require.True(t, out.Fresh)
}

func TestANewAssociationForgetsTheLoadAndNeedsSetupAgain(t *testing.T) {
	a, b := ready(t)
	prbs := lte.PRBRange{Start: 20, Count: 3}.Set()
	a.SetLent(prbs)
	carry(t, start, a, b)
	b.Up(start, false)
	require.False(t, b.Ready())
	require.Zero(t, b.Interference())
	b.SetLent(prbs)
	require.Empty(t, b.Drain().PDUs)
	b.Advance(start.Add(time.Second))
	require.Equal(t, []x2ap.Message{x2ap.SetupRequest}, carry(t, start, b, a))
}
