package x2_test

import (
	"context"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/x2plan"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/x2"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

func probeOf(transport x2.Transport, peer netip.AddrPort) x2.ProbeConfig {
	return x2.ProbeConfig{
		Transport: transport, Peer: peer, Timeout: testenv.Patience,
		Cell: lte.ECGI{PLMN: cell.ECGI.PLMN, Cell: 0xfffe01}, PCI: 503, Uplink: 21350, Downlink: 3350, Bandwidth: 25,
	}
}

// firstWrite is closed when anything is written to it.
type firstWrite struct{ done context.CancelFunc }

func (w firstWrite) Write(b []byte) (int, error) {
	w.done()
	return len(b), nil
}

// standFor runs `x2 peer` until the test ends.
func standFor(t *testing.T, transport x2.Transport, address netip.AddrPort) {
	listening, done := context.WithCancel(t.Context())
	ended := make(chan error)
	go func() {
		err := x2.Stand(t.Context(), x2.StandConfig{
			Transport: transport, Listen: address, Notices: firstWrite{done},
			Cell: cell.ECGI, PCI: cell.PCI, TAC: cell.TAC, Uplink: cell.Uplink, Downlink: cell.Downlink, Bandwidth: 50,
		})
		done()
		ended <- err
	}()
	t.Cleanup(func() { require.NoError(t, <-ended) })
	<-listening.Done()
}

func resultsOf(checks []x2.Check) string {
	var results []string
	for _, check := range checks {
		results = append(results, string(check.Result))
	}
	return strings.Join(results, ", ")
}

func TestAllChecksPassAgainstAStandingNeighbourAndWiresharkReadsThem(t *testing.T) {
	t.Parallel()
	cfg := probeOf(x2.UDP, loopback(t, 1))
	standFor(t, x2.UDP, cfg.Peer)
	pcap, err := os.Create(filepath.Join(t.TempDir(), "probe.pcap"))
	require.NoError(t, err)
	cfg.Capture = pcap
	cfg.Plan, err = x2.ReadProbePlan("all", x2plan.Builtin(x2plan.AnswerAll, x2plan.Usual(true, false)...))
	require.NoError(t, err)
	checks, err := x2.Probe(t.Context(), cfg)
	require.NoError(t, err)
	require.NoError(t, pcap.Close())
	require.Equal(t, strings.Repeat("pass, ", 11)+"pass", resultsOf(checks), checks)

	var sent []string
	for _, row := range testenv.Tshark(t, pcap.Name(), "exported_pdu.dst_port", "x2ap.initiatingMessage_element",
		"x2ap.procedureCode", "x2ap.e_RAB_ID", "lte-rrc.eps_BearerIdentity", "lte-rrc.sourcePhysCellId",
		"x2ap.Registration_Request", "x2ap.nRARFCN", "nr-rrc.carrierFreq") {
		if row[0] == fmt.Sprint(cfg.Peer.Port()) && row[1] != "" {
			sent = append(sent, strings.Join(slices.DeleteFunc(row[2:], func(s string) bool { return s == "" }), " "))
		}
	}
	// By procedure code. Neither Reset (7) nor X2 Removal (18) is among them.
	require.Equal(t, []string{
		"6", "8", "8", "8", "8", "11", "0 5 5 503", "1", "9 0", "9 1", "12", "15", "36 640000 640032",
	}, sent)
}

func TestWithNoPlanTheProbeRunsTheDefaultChecks(t *testing.T) {
	t.Parallel()
	cfg := probeOf(x2.UDP, loopback(t, 1))
	standFor(t, x2.UDP, cfg.Peer)
	cfg.Reset = true
	checks, err := x2.Probe(t.Context(), cfg)
	require.NoError(t, err)
	require.Equal(t, strings.Repeat("pass, ", 7)+"pass", resultsOf(checks), checks)
	require.Contains(t, checks[1].Detail, "cell 310/410:0019b01, PCI 9, TAC 7, EARFCN 66436/131972, 50 PRBs")
	require.Equal(t, x2.Check{Name: "reset", Result: x2.Pass, Detail: "ResetResponse"}, checks[7])
}

// The peer goes down at the first message after X2 Setup, as OpenAirInterface does.
func TestTheProbeStopsWhenThePeerGoesDown(t *testing.T) {
	t.Parallel()
	requireStop(t, testenv.Patience, (*x2.Endpoint).Close)
}

func TestAPeerThatDiesWithoutAWordIsNotUnsupported(t *testing.T) {
	t.Parallel()
	requireStop(t, 1500*time.Millisecond, (*x2.Endpoint).Crash)
}

func requireStop(t *testing.T, timeout time.Duration, goDown func(*x2.Endpoint)) {
	cfg := probeOf(x2.UDP, loopback(t, 1))
	// Only the second check has the short time, so that a busy machine fails no other.
	plan := fmt.Sprintf(`
- use: setup
- {send: ResetRequest, expect: ResetResponse, unsupported: silence, within: %v}
- use: extension`, timeout)
	var err error
	cfg.Plan, err = x2.ReadProbePlan("plan", []byte(plan))
	require.NoError(t, err)
	neighbours := []x2.Neighbour{{Address: loopback(t, 1), Passive: true}}
	peer, err := x2.Open(x2.Config{Transport: x2.UDP, Listen: cfg.Peer, Neighbours: neighbours})
	require.NoError(t, err)
	probed := make(chan []x2.Check)
	go func() {
		checks, _ := x2.Probe(t.Context(), cfg)
		probed <- checks
	}()
	await(t, peer, x2.Received)
	response, err := x2ap.New(x2ap.SetupResponse, cell.ENB(), x2ap.ServedCells{cell.Served()}).Encode()
	require.NoError(t, err)
	peer.Send(0, response)
	await(t, peer, x2.Received)
	goDown(peer)
	require.Equal(t, "pass, pass, fail, not tried", resultsOf(<-probed))
}

func TestWhatIsSentJustBeforeTheEndOfAnAssociationIsNotLost(t *testing.T) {
	t.Parallel()
	const messages = 600
	cfg := probeOf(x2.UDP, loopback(t, 1))
	neighbours := []x2.Neighbour{{Address: loopback(t, 1), Passive: true}}
	peer, err := x2.Open(x2.Config{Transport: x2.UDP, Listen: cfg.Peer, Neighbours: neighbours})
	require.NoError(t, err)
	defer peer.Close()
	plan := "- steps:\n" + strings.Repeat("  - send: 000700\n", messages)
	cfg.Plan, err = x2.ReadProbePlan("plan", []byte(plan))
	require.NoError(t, err)
	_, err = x2.Probe(t.Context(), cfg)
	require.NoError(t, err)
	for range messages {
		await(t, peer, x2.Received)
	}
	await(t, peer, x2.Down)
}
