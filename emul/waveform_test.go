package emul_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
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
		return parse(t, fmt.Sprintf(`{duration: 2s,
  ues: [{name: ann}, {name: bob, at: [%v, 0]}], links: [[ann, bob, 30]],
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
	// The EARFCNs of the second cell's uplink.
	const (
		same  = 21350
		other = 21400
	)
	require.Equal(t, 1.0, shareHeard(t, playWaveform(t, rivals(other)), "bob"))
	require.Less(t, shareHeard(t, playWaveform(t, rivals(same)), "bob"), 0.2)
}

func explainedLosses(r *emul.Report) (lines []string) {
	for _, line := range r.Timeline {
		if strings.Contains(line.Text, "can't decode") {
			lines = append(lines, line.Text)
		}
	}
	return lines
}

// North's timing advance suits zoe, far behind the cell, so ann sends much earlier than bob listens.
func TestTheTimelineNamesASenderThatIsTooFarOffInTime(t *testing.T) {
	initiatorAt := func(east lte.Metres) *emul.Scenario {
		return parse(t, fmt.Sprintf(`{duration: 4s,
  cells: [{name: north, neighbours: [south], timing: initiator}, {name: south, at: [3000, 0]}],
  ues: [{name: zoe, at: [%v, 0]}, {name: ann, at: [1400, 0]}, {name: bob, at: [1600, 0]}],
  groups: [{name: g, members: [zoe, ann, bob]}],
  events: [{at: 100ms, do: request, ue: zoe, group: g}, {at: 2s, do: talk, ue: ann, group: g, for: 1s}]}`, east))
	}
	near := playWaveform(t, initiatorAt(-7000))
	require.Equal(t, 1.0, shareHeard(t, near, "bob"))
	require.Empty(t, explainedLosses(near))

	far := playWaveform(t, initiatorAt(-9000))
	require.Zero(t, shareHeard(t, far, "bob"))
	const why = "bob can't decode ann: the signal comes 50 µs early, and the modem follows 37 µs"
	require.Equal(t, []string{why}, explainedLosses(far))
}

// eve talks beside bob on the next blocks. Her group's timing advance is that of ann's, unless fay is far away.
func TestTheTimelineNamesAStrongNeighbourThatLeaksIntoTheChannel(t *testing.T) {
	fayAt := func(east lte.Metres) *emul.Scenario {
		return parse(t, fmt.Sprintf(`{duration: 3500ms, cells: [{name: c}],
  ues: [{name: ann, at: [1300, 0]}, {name: bob, at: [1000, 0]}, {name: eve, at: [1000, 10]}, {name: fay, at: [%v, 0]}],
  groups: [{name: g, members: [ann, bob], pin: {prb_start: 10, prb_count: 3}},
    {name: h, members: [eve, fay], pin: {prb_start: 13, prb_count: 3}}],
  events: [{at: 0s, do: request, ue: ann, group: g}, {at: 0s, do: request, ue: eve, group: h},
    {at: 2s, do: talk, ue: ann, group: g, for: 1s}, {at: 2s, do: talk, ue: eve, group: h, for: 1s}]}`, east))
	}
	aligned := playWaveform(t, fayAt(1300))
	require.Equal(t, 1.0, shareHeard(t, aligned, "bob"))
	require.Empty(t, explainedLosses(aligned))

	require.Equal(t, 1.0, shareHeard(t, playWaveform(t, fayAt(2500)), "bob"), "4 µs apart, a quiet window is found")

	require.Equal(t, 1.0, shareHeard(t, play(t, fayAt(6000)), "bob"))
	apart := playWaveform(t, fayAt(6000))
	require.Zero(t, shareHeard(t, apart, "bob"))
	const why = "bob can't decode ann: eve is 59 dB stronger on other blocks, and leaks into the channel"
	require.Contains(t, explainedLosses(apart), why)
}

// Random scenarios have handovers, frame offsets, restarts and changes of channel. With no faults, no network calls and
// every link strong, the curves draw no random number, and only senders that share a subframe can tell the models
// apart.
func TestOnStrongLinksSamplesCarryAsMuchSpeechAsCurves(t *testing.T) {
	framesHeard := func(r *emul.Report) (frames int) {
		for _, talk := range r.Talk {
			for _, listener := range talk.Listeners {
				frames += listener.Frames
			}
		}
		return frames
	}
	for _, seed := range []uint64{3, 17} {
		text := regexp.MustCompile(`faults: .*\n`).ReplaceAllString(anything(seed, plainUEs), "")
		text = strings.ReplaceAll(text, "mode: network", "mode: direct")
		text = strings.ReplaceAll(text, "[30000, 0]", "[3000, 0]") // From 30 km a signal would come too late.
		s := parse(t, text+strongLinksWithinGroups(text))
		flat := play(t, s)
		samples := playWaveform(t, s)
		require.Greater(t, framesHeard(flat), 500, "seed %d", seed)
		require.InEpsilon(t, framesHeard(flat), framesHeard(samples), 0.01, "seed %d", seed)
		require.Empty(t, explainedLosses(samples), "seed %d", seed)
	}
}

// strongLinksWithinGroups returns the links for a random scenario, whose UEs are named uGROUP-MEMBER.
func strongLinksWithinGroups(scenario string) string {
	// The parts of a match.
	const (
		name  = 1
		group = 2
	)
	ues := regexp.MustCompile(`(?m)^- \{name: (u(\d+)-\d+),`).FindAllStringSubmatch(scenario, -1)
	var links []string
	for i, a := range ues {
		for _, b := range ues[:i] {
			if a[group] == b[group] {
				links = append(links, fmt.Sprintf("[%s, %s, 30]", a[name], b[name]))
			}
		}
	}
	return "links: [" + strings.Join(links, ", ") + "]\n"
}
