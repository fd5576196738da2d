package emul_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
)

func costOf(p *emul.Phones) float64 { return float64(1 - p.Mean/p.Undisturbed) }

func TestPhonesLoseNothingUntilAChannelTakesTheirBlocks(t *testing.T) {
	phones := func(radio, events string) *emul.Phones {
		return play(t, parse(t, `{duration: 4s, radio: `+radio+`, cells: [{name: c, prb: 50, phones: 10}],
  ues: [{name: ann, at: [3000, 0]}], groups: [{name: g, members: [ann]}], events: [`+events+`]}`)).Cells[0].Phones
	}
	for _, radio := range []string{"flat", "3gpp"} {
		alone := phones(radio, "")
		require.Len(t, alone.Each, 10)
		require.InDelta(t, 1700, float64(alone.Mean), 300, "16QAM on about 46 PRBs, among ten")
		require.Positive(t, alone.P5)
		require.Less(t, alone.P5, alone.Mean)
		require.Zero(t, alone.BlocksLost)
		require.InDelta(t, 0, costOf(alone), 0.002)

		beside := phones(radio, "{at: 0s, do: request, ue: ann, group: g, kind: video, kbps: 400}")
		require.Equal(t, alone.Undisturbed, beside.Undisturbed)
		require.InDelta(t, 0.35, costOf(beside), 0.15)
		require.Zero(t, beside.BlocksLost)
	}
}

func TestABusyNeighbourCostsPhonesOnlyOnTheirCarrierAndInThe3GPPModel(t *testing.T) {
	kbps := func(radio, neighbour string) float64 {
		r := play(t, parse(t, fmt.Sprintf(`{duration: 200ms, %s,
  cells: [{name: a, phones_at: [[400, 0]]}, {name: b, at: [1000, 0], %s}]}`, radio, neighbour)))
		require.Equal(t, strings.Contains(neighbour, "phones"), r.Cells[1].Phones != nil)
		return float64(r.Cells[0].Phones.Mean)
	}
	const atTheEdge = "phones_at: [[550, 0]]"
	alone := kbps(steady, "load: 0")
	require.Less(t, kbps(steady, atTheEdge), alone/2)
	require.Less(t, kbps(steady, "load: 1"), alone)
	require.Equal(t, alone, kbps(steady, atTheEdge+", ul_earfcn: 21400"))
	require.Equal(t, alone, kbps("radio: flat", atTheEdge))
}

func TestALoadLimitsWhatPhonesSend(t *testing.T) {
	kbps := func(load float64) float64 {
		text := fmt.Sprintf("{duration: 1s, cells: [{name: a, prb: 100, phones: 5, load: %g}]}", load)
		return float64(play(t, parse(t, text)).Cells[0].Phones.Mean)
	}
	require.InDelta(t, 0.4, kbps(0.4)/kbps(1), 0.05)
}

func TestANeighboursPhoneDrownsAListenerUnlessItsCellReservesTheBlocksToo(t *testing.T) {
	run := func(second string) *emul.Report {
		return play(t, parse(t, `{duration: 4s, `+steady+`, leakage: false,
  cells: [{name: a, at: [-700, 0], neighbours: [b]}, {name: b, at: [800, 0], phones_at: [[60, 0]]}],
  ues: [{name: ann, at: [-150, 0]}, {name: bob, at: [20, 0]}, {name: cat, at: [`+second+`, 0]}],
  groups: [{name: g, members: [ann, bob, cat], relay_sets: 0, pin: {prb_start: 10, prb_count: 3}}],
  events: [{at: 0s, do: request, ue: ann, group: g}, {at: 2s, do: talk, ue: ann, group: g, for: 1s}]}`))
	}
	drowned := run("-160")
	require.Less(t, shareHeard(t, drowned, "bob"), 0.1)
	require.Equal(t, "a phone's uplink drowned it", drowned.Missed[0].Cause)
	require.Equal(t, 1.0, shareHeard(t, run("200"), "bob"), "cat has the channel extended")
}

func TestTheReferenceCaseOfAWrongTimingAdvance(t *testing.T) {
	lost := func(radio, timing string) float64 {
		keys := "load: 1, phones: 10, protect: false, timing: " + timing
		text := "radio: " + radio + "\n" + strings.Replace(referenceCase(t, "wrong-timing-advance"), "load: 1", keys, 1)
		return float64(play(t, parse(t, text)).Cells[0].Phones.BlocksLost)
	}
	require.Greater(t, lost("3gpp", "mean"), 0.05)
	require.Greater(t, lost("3gpp", "mean"), 1.5*lost("3gpp", "initiator"))
	require.Zero(t, lost("flat", "mean"))
}

// With no distortion, as on ZeroMQ radios, a talker on its reserved blocks harms phones only by its timing.
func TestATalkerHarmsPhonesOnlyAtTheWrongTimingAdvance(t *testing.T) {
	lost := func(talkerAt int, timing, protect string) float64 {
		return float64(play(t, parse(t, fmt.Sprintf(`{duration: 3s, %s, leakage: false,
  cells: [{name: c, phones: 4, timing: %s, protect: %s}],
  ues: [{name: ann, at: [%[4]d, 0]}, {name: near, at: [%[4]d, 20]}, {name: far, at: [9500, 0]}],
  groups: [{name: g, members: [ann, near, far]}],
  events: [{at: 0s, do: request, ue: ann, group: g}, {at: 1s, do: talk, ue: ann, group: g, for: 2s}]}`,
			steady, timing, protect, talkerAt))).Cells[0].Phones.BlocksLost)
	}
	const usual, stronger = 700, 300 // 14 dB apart
	require.Zero(t, lost(usual, "initiator", "false"))
	require.Zero(t, lost(stronger, "initiator", "false"))
	require.Greater(t, lost(usual, "mean", "false"), 0.005)
	require.Greater(t, lost(stronger, "mean", "false"), 2*lost(usual, "mean", "false"))
	require.Less(t, lost(stronger, "mean", "true"), 0.8*lost(stronger, "mean", "false"))
}

func TestTwoCellsInOnePlaceEachServeThePhonesThatHearItBetter(t *testing.T) {
	r := play(t, parse(t, `{duration: 500ms, radio: 3gpp, cells: [{name: c, phones: 4}, {name: d, phones: 4}]}`))
	for _, c := range r.Cells {
		require.Less(t, float64(c.Phones.BlocksLost), 0.3, c.Name)
	}
}

func TestWithNoDirectModeEvenAShortRunCostsPhonesNothing(t *testing.T) {
	for _, duration := range []string{"1ms", "3ms", "30ms"} {
		p := play(t, parse(t, "{duration: "+duration+", radio: 3gpp, cells: [{name: c, phones: 200}]}")).Cells[0].Phones
		require.Equal(t, p.Undisturbed, p.Mean, duration)
		require.Equal(t, duration != "1ms", p.Mean > 0, duration)
	}
}
