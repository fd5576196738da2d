package emul_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/internal/testenv"
	"github.com/talkaround-lte/talkaround/lte"
)

func playWaveform(t testing.TB, s *emul.Scenario) *emul.Report {
	t.Helper()
	report, err := emul.Run(t.Context(), s, emul.Options{Waveform: true})
	require.NoError(t, err)
	require.Empty(t, report.Violations)
	return report
}

// shareHeard returns the share of the first press's frames that a listener heard.
func shareHeard(t *testing.T, r *emul.Report, listener string) float64 {
	t.Helper()
	require.Greater(t, r.Talk[0].Sent, 30)
	return float64(r.Talk[0].Listeners[listener].Frames) / float64(r.Talk[0].Sent)
}

func TestWaveformGivesTheExamplesResults(t *testing.T) {
	checkOneCell(t, playWaveform(t, example(t, "one-cell")))
	checkCellBorder(t, playWaveform(t, example(t, "cell-border")))
	checkEightRadios(t, playWaveform(t, example(t, "relay-eight-radios")))
}

func TestWaveformGivesTheReferenceScenariosResults(t *testing.T) {
	reference := func(name string) *emul.Scenario {
		s, err := emul.Load(testenv.Shared(t, "scenarios/"+name+".yaml"))
		require.NoError(t, err)
		return s
	}
	checkOneCell(t, playWaveform(t, reference("one-cell")))
	checkCellBorder(t, playWaveform(t, reference("cell-border")))
}

// acrossABorder has a member in each of two cells, and each talks once. Its argument adds keys to the second cell.
func acrossABorder(t testing.TB, south string) *emul.Scenario {
	return parse(t, fmt.Sprintf(`{duration: 5s,
  cells: [{name: north, load: 1, neighbours: [south]}, {name: south, at: [3000, 0], load: 1, %s}],
  ues: [{name: ann, at: [2300, 0], cell: north}, {name: bob, at: [2500, 0], cell: south}],
  groups: [{name: crew, members: [ann, bob]}],
  events: [{at: 100ms, do: request, ue: ann, group: crew}, {at: 2s, do: talk, ue: ann, group: crew, for: 1s},
    {at: 3500ms, do: talk, ue: bob, group: crew, for: 1s}]}`, south))
}

func TestWaveformCrossesABorderWithAFrameOffsetOrAGuard(t *testing.T) {
	for south, northGuard := range map[string]lte.Guard{
		"frame_offset: 13": lte.GuardNone,
		"frame_offset: -6": lte.GuardNone,
		"guard: first":     lte.GuardFirst,
	} {
		r := playWaveform(t, acrossABorder(t, south))
		require.Equal(t, northGuard, r.Channels[0].Guard, south)
		require.Equal(t, 1.0, shareHeard(t, r, "bob"), south)
		require.Equal(t, r.Talk[1].Sent, r.Talk[1].Listeners["ann"].Frames, south)
	}
}

// linkedPair has ann talk to bob over a link with this margin. The cell lends them a channel at this MCS.
func linkedPair(t testing.TB, width lte.Bandwidth, mcs lte.MCS, margin lte.Decibels) *emul.Scenario {
	return parse(t, fmt.Sprintf(`{duration: 3500ms, cells: [{name: c, prb: %d}],
  ues: [{name: ann}, {name: bob}], groups: [{name: g, members: [ann, bob]}], links: [[ann, bob, %v]],
  events: [{at: 0s, do: request, ue: ann, group: g, mcs: %d}, {at: 1s, do: talk, ue: ann, group: g, for: 2s}]}`,
		width, margin, mcs))
}

func TestALinksMarginCountsFromTheModemsOwnThreshold(t *testing.T) {
	for _, mcs := range []lte.MCS{2, 7, 13, 20, 28} {
		require.Equal(t, 1.0, shareHeard(t, playWaveform(t, linkedPair(t, 25, mcs, 3)), "bob"), "MCS %d", mcs)
		require.Less(t, shareHeard(t, playWaveform(t, linkedPair(t, 25, mcs, -3)), "bob"), 0.2, "MCS %d", mcs)
	}
	require.Equal(t, 1.0, shareHeard(t, playWaveform(t, linkedPair(t, 25, 7, 200)), "bob"))
}

func TestWaveformWorksAtEveryBandwidth(t *testing.T) {
	for _, width := range lte.Bandwidths() {
		require.Equal(t, 1.0, shareHeard(t, playWaveform(t, linkedPair(t, width, 10, 10)), "bob"), "%d PRBs", width)
	}
}

// The link is as strong in all three runs. Only samples know that a signal from 20 km comes 67 µs late.
func TestASenderThatIsTooLateIsLostOnlyAsSamples(t *testing.T) {
	offNetwork := func(apart lte.Metres) *emul.Scenario {
		return parse(t, fmt.Sprintf(`{duration: 2s, ues: [{name: ann}, {name: bob, at: [%v, 0]}], links: [[ann, bob, 30]],
  groups: [{name: g, members: [ann, bob]}], events: [{at: 0s, do: talk, ue: ann, group: g, for: 1s}]}`, apart))
	}
	require.Equal(t, 1.0, shareHeard(t, play(t, offNetwork(20_000)), "bob"))
	require.Equal(t, 1.0, shareHeard(t, playWaveform(t, offNetwork(2000)), "bob"))
	require.Zero(t, shareHeard(t, playWaveform(t, offNetwork(20_000)), "bob"))
}

// Two cells that don't know of each other lend the same blocks, and the other group's talker stands next to bob.
func TestAnotherGroupsSamplesDrownASignalOnlyOnTheSameCarrier(t *testing.T) {
	rivals := func(earfcn lte.EARFCN) *emul.Scenario {
		return parse(t, fmt.Sprintf(`{duration: 3s, cells: [{name: one}, {name: two, ul_earfcn: %d}],
  ues: [{name: ann, cell: one}, {name: bob, at: [300, 0], cell: one}, {name: eve, at: [320, 0], cell: two}],
  groups: [{name: g, members: [ann, bob]}, {name: h, members: [eve]}],
  events: [{at: 0s, do: request, ue: ann, group: g}, {at: 0s, do: request, ue: eve, group: h},
    {at: 1s, do: talk, ue: ann, group: g, for: 1s}, {at: 1s, do: talk, ue: eve, group: h, for: 1s}]}`, earfcn))
	}
	const same, other = 21350, 21400
	require.Equal(t, 1.0, shareHeard(t, playWaveform(t, rivals(other)), "bob"))
	require.Less(t, shareHeard(t, playWaveform(t, rivals(same)), "bob"), 0.2)
}
