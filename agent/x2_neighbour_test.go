package agent_test

import (
	"bytes"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/agent"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/x2"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// besideAgent is a standard eNB's end of X2 with a running agent.
type besideAgent struct {
	t     *testing.T
	agent *agent.Agent
	log   *bytes.Buffer
	x2    *x2.Endpoint
}

func newBesideAgent(t *testing.T) *besideAgent {
	address := func() netip.AddrPort { return netip.MustParseAddrPort(fmt.Sprint("127.0.0.1:", testenv.FreePort(t))) }
	ours := address()
	theirs := address()
	dir := testenv.ShortDir(t)
	cfg := agent.DefaultConfig()
	cfg.Cell = filepath.Join(dir, "cell.sock")
	cfg.State = filepath.Join(dir, "state.json")
	cfg.Status = filepath.Join(dir, "status.sock")
	cfg.Groups = ""
	south := agent.Neighbour{Name: "south", Address: theirs.String(), Passive: true}
	cfg.X2 = agent.X2{Transport: x2.UDP, Listen: ours.String(), Neighbours: []agent.Neighbour{south}}
	cell, err := net.Listen("unix", cfg.Cell)
	require.NoError(t, err)
	defer cell.Close()

	b := &besideAgent{t: t, log: new(bytes.Buffer)}
	b.agent, err = agent.New(cfg, agent.Options{Logger: slog.New(slog.NewTextHandler(b.log, nil))})
	require.NoError(t, err)
	t.Cleanup(func() { _ = b.agent.Close() })
	start(t, b.agent)
	conn, err := cell.Accept()
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	_, err = conn.Write(control.Encode(control.Welcome{
		Version: control.Version, Capabilities: []control.Capability{control.CanReserve, control.CanSIB},
		Cell: control.Cell{
			ECGI:   lte.ECGI{PLMN: lte.PLMN{MCC: "001", MNC: "01"}, Cell: 0x101},
			Layout: lte.Layout{Bandwidth: 25, PUCCH: 2}, SIBytes: 200, SIPeriod: 80,
		},
	}))
	require.NoError(t, err)

	b.x2, err = x2.Open(x2.Config{Transport: x2.UDP, Listen: theirs, Neighbours: []x2.Neighbour{{Address: ours}}})
	require.NoError(t, err)
	t.Cleanup(b.x2.Close)
	b.await(func(event x2.Event) bool { return event.Kind == x2.Up })
	return b
}

func (b *besideAgent) await(wanted func(x2.Event) bool) x2.Event {
	for timeout := time.After(testenv.Patience); ; {
		select {
		case event := <-b.x2.Events():
			if wanted(event) {
				return event
			}
		case <-timeout:
			b.t.Fatal("the agent doesn't answer")
		}
	}
}

// ask returns the agent's next answer or Error Indication.
func (b *besideAgent) ask(request []byte) *x2ap.PDU {
	b.x2.Send(0, request)
	answer, err := x2ap.Decode(b.await(func(event x2.Event) bool {
		header, ok := x2ap.Peek(event.PDU)
		return ok && (header.Kind != x2ap.Initiating || header.Message() == x2ap.ErrorIndication)
	}).PDU)
	require.NoError(b.t, err)
	return answer
}

func TestALiveAgentTakesNBIoTAndCoverageAndLogsWhatItRejects(t *testing.T) {
	t.Parallel()
	samples := testenv.SharedPDUs(t, "data/x2ap-more.txt")
	b := newBesideAgent(t)
	for _, step := range []struct {
		sample string
		answer x2ap.Message
	}{
		{"setup_nbiot_beside_lte", x2ap.SetupResponse},
		{"update_coverage", x2ap.ConfigurationUpdateAcknowledge},
		{"handover_request", x2ap.HandoverPreparationFailure},
		{"endc_setup_request", x2ap.ENDCSetupFailure},
	} {
		at := slices.IndexFunc(samples, func(pdu testenv.PDU) bool { return pdu.Name == step.sample })
		answer := b.ask(samples[at].Bytes)
		require.Equal(t, step.answer, answer.Message(), step.sample)
		_, objects := x2ap.Find[x2ap.CriticalityDiagnostics](answer)
		require.False(t, objects && answer.Kind == x2ap.Successful, step.sample)
	}
	status, err := b.agent.Status(t.Context())
	require.NoError(t, err)
	require.True(t, status.Neighbours[0].Up)
	require.NoError(t, b.agent.Close())
	require.Contains(t, b.log.String(), "X2 with south: rejected HandoverRequest")
	require.Contains(t, b.log.String(), "X2 with south: rejected ENDCX2SetupRequest")
}
