package x2_test

import (
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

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
