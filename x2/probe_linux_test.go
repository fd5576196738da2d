package x2_test

import (
	"fmt"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/ishidawataru/sctp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/x2plan"
	"github.com/talkaround-lte/talkaround/x2"
)

// blocksUnder returns the blocks of code in the probe's manual, from a heading on.
func blocksUnder(t *testing.T, heading string) (blocks []string) {
	page, err := os.ReadFile("../docs/x2-probe.md")
	require.NoError(t, err)
	_, text, found := strings.Cut(string(page), "\n## "+heading+"\n")
	require.True(t, found)
	for _, block := range regexp.MustCompile("(?s)```[a-z]+\n(.*?)```").FindAllStringSubmatch(text, -1) {
		blocks = append(blocks, block[1])
	}
	return blocks
}

func TestTheManualsRecipeProbesAnAgent(t *testing.T) {
	t.Parallel()
	blocks := blocksUnder(t, "Probing your own agent")
	dir := testenv.ShortDir(t)
	testenv.WriteFile(t, filepath.Join(dir, "agent.yaml"), blocks[0])
	testenv.WriteFile(t, filepath.Join(dir, "cell.yaml"), blocks[1])
	ns := testenv.NewNetns(t) // The recipe uses the standard port.
	start := func(line int) *testenv.Process {
		words := strings.Fields(strings.Split(blocks[2], "\n")[line])
		require.Equal(t, "talkaround", words[0])
		words[0] = testenv.Binary(t)
		return testenv.Start(t, dir, ns.Command(words...)...)
	}
	start(0).Await("The air is at")
	start(1).Await("connected to the cell")
	probe := start(2)
	require.Zero(t, probe.Wait(), probe.Output())
	for line := range strings.Lines(blocks[3]) {
		require.Contains(t, probe.Output(), strings.TrimSpace(line))
	}
	require.Contains(t, probe.Output(), "HandoverPreparationFailure")
	require.Contains(t, probe.Output(), "% of the uplink's are in use")
}

func TestTheManualsPlanPasses(t *testing.T) {
	t.Parallel()
	cfg := probeOf(x2.UDP, loopback(t, 1))
	standFor(t, x2.UDP, cfg.Peer)
	var err error
	cfg.Plan, err = x2.ReadProbePlan("the manual's plan", []byte(blocksUnder(t, "Plans")[1]))
	require.NoError(t, err)
	checks, err := x2.Probe(t.Context(), cfg)
	require.NoError(t, err)
	require.Equal(t, "pass, pass, pass, pass", resultsOf(checks), checks)
}

func TestTheProbeDialsFromX2sOwnPortUnlessAnAgentHasIt(t *testing.T) {
	t.Parallel()
	if !testenv.KernelSCTP(t) {
		return
	}
	standard := netip.MustParseAddrPort("127.0.0.77:36422")
	setup, err := x2.ReadProbePlan("setup", x2plan.Builtin(x2plan.AnswerSetup, "setup"))
	require.NoError(t, err)
	probe := func(peer netip.AddrPort, local netip.Addr) []x2.Check {
		cfg := probeOf(x2.Kernel, peer)
		cfg.Plan = setup
		cfg.Local = netip.AddrPortFrom(local, 0)
		checks, err := x2.Probe(t.Context(), cfg)
		require.NoError(t, err)
		return checks
	}
	require.Equal(t, "fail", resultsOf(probe(standard, standard.Addr())), "it must not connect to itself")

	peer := loopback(t, 1)
	standFor(t, x2.Kernel, peer)
	// Each run follows the last at once, while that one's socket may still be closing.
	for _, local := range []netip.Addr{{}, standard.Addr(), standard.Addr(), {}, {}} {
		checks := probe(peer, local)
		require.Equal(t, "pass, pass", resultsOf(checks), checks)
		require.Contains(t, checks[0].Detail, ":36422 to ")
	}

	// Of those that start together one gets the port, and the rest take others.
	var together sync.WaitGroup
	for range 4 {
		together.Go(func() { assert.Equal(t, "pass, pass", resultsOf(probe(peer, netip.Addr{}))) })
	}
	together.Wait()
	requireStreamsAndPort(t)

	var agent *x2.Endpoint
	testenv.Eventually(t, func() bool {
		agent, err = x2.Open(x2.Config{Transport: x2.Kernel, Listen: standard})
		return err == nil
	}, "the probe kept the port")
	defer agent.Close()
	for _, local := range []netip.Addr{{}, standard.Addr()} {
		checks := probe(peer, local)
		require.Equal(t, "pass, pass", resultsOf(checks), checks)
		require.NotContains(t, checks[0].Detail, ":36422 to ")
	}
}

// requireStreamsAndPort asks the kernel how the PDUs of the probe, and then those of a standing neighbour, have come.
func requireStreamsAndPort(t *testing.T) {
	address := loopback(t, 1)
	listener, err := sctp.ListenSCTP("sctp", &sctp.SCTPAddr{
		IPAddrs: []net.IPAddr{{IP: address.Addr().AsSlice()}}, Port: int(address.Port()),
	})
	require.NoError(t, err)
	defer listener.Close()
	// Reset, Handover Cancel, a Handover Request that is cut short, and an Error Indication that names a UE.
	pdus := []string{
		"000700080000010005400164", "0001400e000002000a000200050005400164", "0000001000", "00034009000001000a40020005",
	}
	hear := func() {
		c, err := listener.AcceptSCTP()
		require.NoError(t, err)
		defer c.Close()
		require.NoError(t, c.SubscribeEvents(sctp.SCTP_EVENT_DATA_IO))
		require.Regexp(t, ":36422$", c.RemoteAddr().String())
		_, err = c.Write([]byte{0x20, 7, 0, 3, 0, 0, 0}) // Reset Response
		require.NoError(t, err)
		streams := map[string]uint16{}
		for range pdus {
			buf := make([]byte, 100)
			n, info, err := c.SCTPRead(buf)
			require.NoError(t, err)
			streams[fmt.Sprintf("%x", buf[:n])] = info.Stream
		}
		require.Equal(t, map[string]uint16{pdus[0]: 0, pdus[1]: 1, pdus[2]: 1, pdus[3]: 1}, streams)
	}

	cfg := probeOf(x2.Kernel, address)
	cfg.Plan, err = x2.ReadProbePlan("plan", []byte("- expect: anything\n- send: "+strings.Join(pdus, "\n- send: ")))
	require.NoError(t, err)
	var probing sync.WaitGroup
	probing.Go(func() { _, _ = x2.Probe(t.Context(), cfg) })
	hear()
	probing.Wait()

	input := strings.NewReader(strings.Join(pdus, "\n"))
	s := stand(t, x2.StandConfig{Transport: x2.Kernel, Dial: address, NoSetup: true, Input: input})
	hear()
	require.NoError(t, s.stop())
}
