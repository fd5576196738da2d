package emul_test

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

// steady is the 3GPP model with only its medians.
const steady = "radio: 3gpp, shadowing: false, fading: false"

// pairApart has ann talk to bob for some seconds, off network.
func pairApart(t testing.TB, radio string, metres float64, seconds int) *emul.Scenario {
	return parse(t, fmt.Sprintf(`{duration: %ds, %s, ues: [{name: ann}, {name: bob, at: [%g, 0]}],
  groups: [{name: g, members: [ann, bob]}], events: [{at: 500ms, do: talk, ue: ann, group: g, for: %ds}]}`,
		seconds+1, radio, metres, seconds))
}

func TestTheModelAndTheModemLoseOneBlockInTenAtTheSameDistance(t *testing.T) {
	const slope = 43.75 // dB a decade, with no line of sight
	near, far := 200.0, 1000.0
	for range 10 {
		if middle := math.Sqrt(near * far); shareHeard(t, play(t, pairApart(t, steady, middle, 8)), "bob") > 0.9 {
			near = middle
		} else {
			far = middle
		}
	}
	t.Logf("the model loses one in ten at %.0f m", near)
	require.InDelta(t, 430, near, 20)
	const within = 0.5 // dB
	step := math.Pow(10, within/slope)
	require.Greater(t, shareHeard(t, playWaveform(t, pairApart(t, steady, near/step, 2)), "bob"), 0.9)
	require.Less(t, shareHeard(t, playWaveform(t, pairApart(t, steady, near*step, 2)), "bob"), 0.9)
}

func TestTheModemGoesThroughTheSameFadesAsTheModel(t *testing.T) {
	s := pairApart(t, "radio: 3gpp, shadowing: false", 320, 4)
	byCurves := shareHeard(t, play(t, s), "bob")
	require.InDelta(t, 0.75, byCurves, 0.2)
	require.InDelta(t, byCurves, shareHeard(t, playWaveform(t, s), "bob"), 0.04)
}

func TestRangeIsASlopeAndNotACliff(t *testing.T) {
	last := 1.0
	for _, metres := range []float64{50, 200, 350, 600} {
		var mean float64
		for seed := range uint64(20) {
			mean += shareHeard(t, play(t, pairApart(t, "radio: 3gpp", metres, 1).WithSeed(seed)), "bob") / 20
		}
		require.Less(t, mean, last+1e-9, "at %g m", metres)
		require.Greater(t, mean, last-0.5, "at %g m", metres)
		last = mean
	}
	require.InDelta(t, 0.2, last, 0.19)
}

func TestAWallCostsRangeUntilTheListenerWalksOut(t *testing.T) {
	r := play(t, parse(t, `{duration: 7s, `+steady+`, buildings: [{from: [240, -20], to: [280, 20]}],
  ues: [{name: ann}, {name: bob, at: [250, 0]}], groups: [{name: g, members: [ann, bob]}],
  events: [{at: 500ms, do: talk, ue: ann, group: g, for: 1s}, {at: 2s, do: move, ue: bob, to: [250, 30], speed: 10},
    {at: 5s, do: talk, ue: ann, group: g, for: 1s}]}`))
	require.Zero(t, r.Talk[0].Listeners["bob"].Frames)
	require.Empty(t, r.Talk[0].InEarshot)
	require.Equal(t, r.Talk[1].Sent, r.Talk[1].Listeners["bob"].Frames)
	require.Equal(t, []string{"bob"}, r.Talk[1].InEarshot)
}

func referenceCase(t *testing.T, name string) string {
	text, err := os.ReadFile(testenv.Shared(t, "cases/"+name+".yaml"))
	require.NoError(t, err)
	return string(text)
}

func TestTheReferenceCaseOfNearAndFar(t *testing.T) {
	text := "radio: 3gpp\n" + referenceCase(t, "near-and-far")
	require.Zero(t, shareHeard(t, play(t, parse(t, text)), "l1"))
	silent := strings.Replace(text, "- {at: 3s, do: talk, ue: t2", "# ", 1)
	require.Greater(t, shareHeard(t, play(t, parse(t, silent)), "l1"), 0.95)
}

func TestANearSenderOnOtherBlocksDrownsAFarTalker(t *testing.T) {
	scenario := func(radio string, apart int) *emul.Scenario {
		return parse(t, fmt.Sprintf(`{duration: 2500ms, %s, cells: [{name: c}],
  ues: [{name: ann, at: [150, 0]}, {name: bob}, {name: eve, at: [0, %d]}, {name: fay, at: [0, 300]}],
  groups: [{name: g, members: [ann, bob], pin: {prb_start: 10, prb_count: 3}},
    {name: h, members: [eve, fay], pin: {prb_start: 13, prb_count: 3}}],
  events: [{at: 0s, do: request, ue: ann, group: g}, {at: 0s, do: request, ue: eve, group: h},
    {at: 1s, do: talk, ue: ann, group: g, for: 1s}, {at: 1s, do: talk, ue: eve, group: h, for: 1s}]}`, radio, apart))
	}
	for _, run := range []func(testing.TB, *emul.Scenario) *emul.Report{play, playWaveform} {
		drowned := run(t, scenario(steady, 10))
		require.Less(t, shareHeard(t, drowned, "bob"), 0.1)
		require.Equal(t, "another group leaked in from other blocks: h", drowned.Missed[0].Cause)
		require.Equal(t, 1.0, shareHeard(t, run(t, scenario(steady, 100)), "bob"))
		require.Equal(t, 1.0, shareHeard(t, run(t, scenario(steady+", leakage: false", 10)), "bob"))
	}
	require.Equal(t, 1.0, shareHeard(t, play(t, scenario("radio: flat", 10)), "bob"))
}

func TestSpeechThatARelayLosesHasTheRelaysCause(t *testing.T) {
	r := play(t, parse(t, `{duration: 4s, `+steady+`, cells: [{name: c, at: [0, 3000], phones_at: [[300, 3]]}],
  ues: [{name: ann}, {name: bob, at: [300, 0]}, {name: cat, at: [600, 0]}],
  groups: [{name: g, members: [ann, bob, cat]}],
  events: [{at: 0s, do: request, ue: ann, group: g}, {at: 2s, do: talk, ue: ann, group: g, for: 1500ms}]}`))
	require.Len(t, r.Missed, 2)
	for _, miss := range r.Missed {
		require.Equal(t, "a phone's uplink drowned it", miss.Cause, miss.Listener)
	}
}

func TestEvenOneShortFadeIsNamedAsTheCause(t *testing.T) {
	var missed []emul.Miss
	for seed := range uint64(40) {
		missed = append(missed, play(t, pairApart(t, "radio: 3gpp, shadowing: false", 195, 1).WithSeed(seed)).Missed...)
	}
	require.Greater(t, len(missed), 3)
	for _, miss := range missed {
		require.Equal(t, "the signal faded", miss.Cause)
	}
}

func TestTheCapIsBlamedForWhatFullPowerWouldHaveCarried(t *testing.T) {
	run := func(protect, members string) *emul.Report {
		return play(t, parse(t, `{duration: 4s, `+steady+`,
  cells: [{name: c, phones_at: [[-300, 0]], protect: `+protect+`}],
  ues: [{name: ann, at: [100, 0]}, {name: bob, at: [630, 0]}, {name: cat, at: [90, 0], relay: false}],
  groups: [{name: g, members: [`+members+`]}],
  events: [{at: 0s, do: request, ue: ann, group: g}, {at: 2500ms, do: talk, ue: ann, group: g, for: 1s}]}`))
	}
	require.Empty(t, run("false", "ann, bob, cat").Missed)
	require.Greater(t, shareHeard(t, run("true", "ann, bob"), "bob"), 0.95, "she has heard nobody, so keeps full power")
	require.Equal(t, "the cell had capped the sender's power", run("true", "ann, bob, cat").Missed[0].Cause)
}

func TestAHandoverCostsAListenerAFewFramesOnlyInThe3GPPModel(t *testing.T) {
	lost := func(radio string) int {
		r := play(t, parse(t, `{duration: 5s, `+radio+`,
  cells: [{name: a, at: [-500, 0], neighbours: [b], extension: eager}, {name: b, at: [500, 0], extension: eager}],
  ues: [{name: ann, at: [-20, 0]}, {name: bob, at: [-10, 0]}, {name: cat, at: [30, 0]}],
  groups: [{name: g, members: [ann, bob, cat]}],
  events: [{at: 0s, do: request, ue: ann, group: g}, {at: 2s, do: talk, ue: ann, group: g, for: 2s},
    {at: 3s, do: handover, ue: bob, cell: b}]}`))
		require.Equal(t, 1.0, shareHeard(t, r, "cat"))
		require.Contains(t, string(transcript(r)), "b: bob arrives from a")
		return r.Talk[0].Sent - r.Talk[0].Listeners["bob"].Frames
	}
	require.InDelta(t, 3, lost(steady)-lost("radio: flat"), 1, "two in the gap, and up to two before the next SIB")
}

func TestTheRadiosKeysAreChecked(t *testing.T) {
	for keys, want := range map[string]string{
		"radio: 3ggp":   `2: radio: unknown value "3ggp"`,
		"fading: false": "2: fading: this needs radio: 3gpp",
		"radio: flat\nbuildings: [{from: [0, 0], to: [1, 1]}]": "3: buildings: this needs radio: 3gpp",
		"radio: 3gpp\nbuildings: [{from: [0, 0], to: [0, 1]}]": "opposite corners",
		"radio: 3gpp\nfrequency_mhz: 2.4":                      "2.4 is outside 450 to 6000",
		"cells: [{name: a, phones: 201}]":                      "201 is outside 0 to 200",
		"cells: [{name: a, phones: 200, phones_at: [[1, 1]]}]": "201 phones are past the limit",
		"cells: [{name: a, phones: 1, load: 0}]":               "would send nothing",
	} {
		_, err := emul.Parse("s.yaml", []byte("duration: 1s\n"+keys))
		require.ErrorContains(t, err, want)
	}
}

func TestAHandoverToTheOriginFailsIfTheUEHasLeftItsRangeMeanwhile(t *testing.T) {
	timeline := func(event string) []emul.Line {
		return play(t, parse(t, `{duration: 1s, `+steady+`,
  cells: [{name: a, at: [-500, 0], neighbours: [b], allowed_prbs: 10-14}, {name: b, at: [500, 0], allowed_prbs: 16-22}],
  ues: [{name: ann, at: [-60, 0]}, {name: bob, at: [60, 0]}], groups: [{name: g, members: [ann, bob]}],
  events: [{at: 0s, do: request, ue: ann, group: g}, `+event+`]}`)).Timeline
	}
	lines := timeline("")
	arrival := lines[len(lines)-1]
	require.Equal(t, "bob arrives from b", arrival.Text)
	lines = timeline(fmt.Sprintf("{at: %dms, do: move, ue: bob, to: [50000, 0]}", arrival.At-10))
	require.Equal(t, "bob is out of coverage", lines[len(lines)-1].Text)
}
