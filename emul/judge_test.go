package emul_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
)

const ms = time.Millisecond

// lineUp has r0, r1 and so on stand east of the origin, in group g. Each place may go on with a UE's other settings.
func lineUp(t *testing.T, places []string, group, rest string) *emul.Scenario {
	var ues, names []string
	for i, place := range places {
		east, settings, _ := strings.Cut(place, " ")
		ues = append(ues, fmt.Sprintf("{name: r%d, at: [%s, 0], %s}", i, east, settings))
		names = append(names, fmt.Sprint("r", i))
	}
	const form = "{duration: 12s, ues: [%s], groups: [{name: g, members: [%s], %s}], %s}"
	return parse(t, fmt.Sprintf(form, list(ues), list(names), group, rest))
}

const (
	oneCell = "cells: [{name: c}], "
	r0Asks  = "{at: 100ms, do: request, ue: r0, group: g}, "
	// r0Talks sends 393 frames, from 2.12 s on.
	r0Talks = "{at: 2s, do: talk, ue: r0, group: g, for: 8s}, "
)

func script(events ...string) string { return "events: [" + strings.Join(events, "") + "]" }

// A link counts from an SNR of 1.93 dB at MCS 7. One PRB has 40 dB at 300 m, and 40 dB less for each decade. So the ten
// PRBs of the preconfigured channel reach 1,510 m, and the three of the usual voice channel 2,040 m.
func TestEarshotFollowsFromPlacesAndPowers(t *testing.T) {
	const links = "links: [[r0, r1, 3], [r1, r2, 3], [r0, r3, 0]], "
	talk := script(r0Talks)
	for name, c := range map[string]struct{ places, group, rest, want string }{
		"off network":       {"0|1500|-1520", "", talk, "r1"},
		"on a lent channel": {"0|2030|-2050", "", oneCell + script(r0Asks, r0Talks), "r1"},
		"at a high MCS": {"0|500|-1500", "", oneCell +
			script("{at: 100ms, do: request, ue: r0, group: g, mcs: 28}, ", r0Talks), "r1"},
		"four hops":           {"0|1000|2000|3000|4000|5000", "", talk, "r1 r2 r3 r4"},
		"a lower hop limit":   {"0|1000|2000|3000", "hop_limit: 2", talk, "r1 r2"},
		"one that won't":      {"0|1000 relay: false|2000", "", talk, "r1"},
		"a talker that won't": {"0 relay: false|1000|2000", "", talk, "r1 r2"},
		"no relay sets":       {"0|1500|3000", "relay_sets: 0", oneCell + script(r0Asks, r0Talks), "r1"},
		"one that is off":     {"0|1000|2000|-10", "", script("{at: 1s, do: power-off, ue: r1}, ", r0Talks), "r3"},
		"links":               {"0|9000|9000|1|1", "", links + talk, "r1 r2"},
		"a call":              {"0|9000|12000|100 cell: none", "mode: network", oneCell + talk, "r1 r3"},
	} {
		t.Run(name, func(t *testing.T) {
			r := play(t, lineUp(t, strings.Split(c.places, "|"), c.group, c.rest))
			require.Equal(t, strings.Fields(c.want), r.Talk[0].InEarshot)
		})
	}
}

func withEarplug(t *testing.T, s *emul.Scenario, name string, from, until time.Duration) *emul.Report {
	r, err := emul.RunWithEarplug(s, name, from, until)
	require.NoError(t, err)
	return r
}

func TestTheJudgeListsAListenerThatHeardUnder95Percent(t *testing.T) {
	s := lineUp(t, []string{"0", "100", "200"}, "", script(r0Talks))
	require.Empty(t, withEarplug(t, s, "r1", 5000*ms, 5380*ms).Missed, "19 frames of 393")
	want := emul.Miss{
		Group: "g", Talker: "r0", Listener: "r1", At: 2000, Cause: "lost on the direct link",
		Owed: 393, Heard: 373, Silence: 400,
	}
	require.Equal(t, []emul.Miss{want}, withEarplug(t, s, "r1", 5000*ms, 5400*ms).Missed)
}

func TestTheLongestGapRunsToTheEndOfTheBurst(t *testing.T) {
	s := lineUp(t, []string{"0", "100", "9000"}, "", script(r0Talks))
	require.InDelta(t, 2000, int(withEarplug(t, s, "r1", 8000*ms, time.Hour).Talk[0].Listeners["r1"].Gap), 40)
	listeners := withEarplug(t, s, "r1", 0, time.Hour).Talk[0].Listeners
	require.Equal(t, emul.Listener{Gap: 393 * 20}, listeners["r1"])
	require.Zero(t, listeners["r2"], "out of earshot")
}

func TestOnlyFramesSpokenInEarshotAreOwed(t *testing.T) {
	for name, c := range map[string]struct {
		start, event string
		owed         int
	}{
		"walks away":      {"1010", "{at: 1s, do: move, ue: r1, to: [9000, 0], speed: 100}, ", 190},
		"walks up":        {"2010", "{at: 1s, do: move, ue: r1, to: [0, 0], speed: 100}, ", 195},
		"is switched off": {"100", "{at: 6s, do: power-off, ue: r1}, ", 185},
	} {
		t.Run(name, func(t *testing.T) {
			s := lineUp(t, []string{"0", c.start}, "", script(c.event, r0Talks))
			require.Empty(t, play(t, s).Missed)
			require.InDelta(t, c.owed, withEarplug(t, s, "r1", 0, time.Hour).Missed[0].Owed, 6)
		})
	}
	cutShort := lineUp(t, []string{"0", "100"}, "", script("{at: 11500ms, do: talk, ue: r0, group: g, for: 5s}"))
	require.Empty(t, play(t, cutShort).Missed, "frames on their way at the run's end")
}

func TestTheStartOfABurstIsExcusedOnlyBehindRelays(t *testing.T) {
	s := lineUp(t, []string{"0", "1000", "2000"}, "", script(r0Talks))
	require.Equal(t, 393-20, withEarplug(t, s, "r2", 0, time.Hour).Missed[0].Owed)
	require.Equal(t, 393, withEarplug(t, s, "r1", 0, time.Hour).Missed[0].Owed)
}

func TestThreeSecondsAfterAChangeOfCellAreExcusedButNoLongerSilence(t *testing.T) {
	const cells = "cells: [{name: a, neighbours: [b], extension: eager}, {name: b, extension: eager}], "
	handsOver := func(at, name, cell string) string {
		return fmt.Sprintf("{at: %s, do: handover, ue: %s, cell: %s}, ", at, name, cell)
	}
	for name, excused := range map[string]bool{"r0": true, "r1": true, "r2": true, "r3": false} {
		events := script(r0Asks, r0Talks, handsOver("4s", name, "b"))
		s := lineUp(t, []string{"0", "1500", "3000", "3100"}, "", cells+events)
		owed := withEarplug(t, s, "r2", 0, time.Hour).Missed[0].Owed
		require.Equal(t, excused, owed < 393-20-150, "%s hands over, and r2 is owed %d", name, owed)
		require.Greater(t, owed, 393-20-170)
	}
	s := lineUp(t, []string{"0", "100"}, "",
		cells+script(r0Asks, r0Talks, handsOver("4s", "r1", "b"), handsOver("6s", "r1", "a")))
	require.Empty(t, withEarplug(t, s, "r1", 4000*ms, 6900*ms).Missed)
	missed := withEarplug(t, s, "r1", 4000*ms, 7500*ms).Missed
	require.Len(t, missed, 1)
	require.Equal(t, missed[0].Owed, missed[0].Heard)
	require.InDelta(t, 3500, int(missed[0].Silence), 60)
}

func TestADeniedPressIsMissedOnlyIfTheGroupShouldHaveAChannel(t *testing.T) {
	const (
		late    = "{at: 8s, do: talk, ue: r0, group: g, for: 2s}, "
		briefly = "{at: 100ms, do: request, ue: r0, group: g, for: 3s}, "
		early   = "{at: 1s, do: talk, ue: r0, group: g, for: 1s}, "
	)
	for name, c := range map[string]struct {
		rest   string
		missed bool
	}{
		"it was granted":         {oneCell + script(r0Asks, late), true},
		"it talked off network":  {script(early, late), true},
		"it never asked":         {oneCell + script(late), false},
		"it was refused":         {"cells: [{name: c, max_share: 0}], " + script(r0Asks, late), false},
		"its time ran out":       {oneCell + script(briefly, early, late), false},
		"the cell's limit came":  {"cells: [{name: c, max_duration: 3s}], " + script(r0Asks, early, late), false},
		"a member ended it":      {oneCell + script(r0Asks, "{at: 3s, do: end, ue: r1, group: g}, ", late), false},
		"it was asked for again": {oneCell + script(briefly, "{at: 5s, do: request, ue: r1, group: g}, ", late), true},
	} {
		t.Run(name, func(t *testing.T) {
			r, err := emul.RunWithoutLink(lineUp(t, []string{"0", "100"}, "", c.rest), 7*time.Second)
			require.NoError(t, err)
			require.Equal(t, "denied", r.Talk[len(r.Talk)-1].Outcome)
			want := []emul.Miss{}
			if c.missed {
				want = append(want, emul.Miss{
					Group: "g", Talker: "r0", Listener: "r1", At: 8000, Owed: 100, Silence: 2000,
					Cause: "the press was denied: the group has no channel",
				})
			}
			require.Equal(t, want, r.Missed)
		})
	}
}

func TestAPressThatFindsTheFloorTakenIsNotMissed(t *testing.T) {
	r := play(t, lineUp(t, []string{"0", "100"}, "", script(r0Talks, "{at: 4s, do: talk, ue: r1, group: g, for: 2s}")))
	require.Equal(t, "denied", r.Talk[1].Outcome)
	require.Empty(t, r.Missed)
}

func TestTheRestOfARevokedPressIsMissed(t *testing.T) {
	r, err := emul.RunWithoutLink(lineUp(t, []string{"0", "100"}, "", oneCell+script(r0Asks, r0Talks)), 6*time.Second)
	require.NoError(t, err)
	require.Len(t, r.Missed, 1)
	require.Equal(t, "the talker lost the floor: the group has no channel", r.Missed[0].Cause)
	require.InDelta(t, 4000, int(r.Missed[0].Silence), 60)
}

func TestOneWhoHasDeclinedIsNotOwedSpeech(t *testing.T) {
	const tooMuch = "{at: 100ms, do: request, ue: r0, group: g, kind: video, kbps: 9000}, "
	declines := "{at: 1s, do: decline, ue: r2, group: g}, "
	r := play(t, lineUp(t, []string{"0", "100", "200"}, "", oneCell+script(tooMuch, declines, r0Talks)))
	require.Equal(t, []string{"r1"}, r.Talk[0].InEarshot)
}

// Groups 1 and 11 have the same preconfigured channel.
func TestTheCauseNamesAnotherGroupOnTheSameBlocks(t *testing.T) {
	groups := []string{"{name: g, members: [ann, bob]}"}
	for i := range 9 {
		groups = append(groups, fmt.Sprintf("{name: idle%d, members: [far]}", i))
	}
	r := play(t, parse(t, `{duration: 3s, links: [[ann, bob, 10], [eve, bob, 10]],
		ues: [{name: ann}, {name: bob}, {name: eve}, {name: far}],
		groups: [`+list(groups)+`, {name: h, members: [eve]}],
		events: [{at: 1s, do: talk, ue: ann, group: g, for: 1s}, {at: 1s, do: talk, ue: eve, group: h, for: 1s}]}`))
	require.Len(t, r.Missed, 1)
	require.Equal(t, "another group was on the same blocks: h", r.Missed[0].Cause)
}

func TestTheReportsShowWhatWasMissed(t *testing.T) {
	s := lineUp(t, []string{"0", "100"}, "", script(r0Talks))
	var text strings.Builder
	r := withEarplug(t, s, "r1", 5000*ms, 6000*ms)
	require.NoError(t, r.WriteText(&text))
	require.Contains(t, text.String(), "r0 in g: r1 heard 343 of 393 frames, and nothing for 1000 ms; lost on")
	require.Contains(t, text.String(), "Speech was missed in 1 of 1 presses")
	require.NotContains(t, text.String(), "No violations")
	require.Empty(t, r.Violations)
	data, err := json.Marshal(r)
	require.NoError(t, err)
	require.Contains(t, string(data), `"missed":[{"group":"g","talker":"r0","listener":"r1","at_ms":2000,"cause":"lost`)
	data, err = json.Marshal(play(t, s))
	require.NoError(t, err)
	require.Contains(t, string(data), `"missed":[]`)
}

// The curves would lose nothing here. The modem can't follow a signal that has come 15 km.
func TestTheJudgeWorksOnSamplesToo(t *testing.T) {
	s := lineUp(t, []string{"0", "100", "15000"}, "",
		"links: [[r0, r1, 20], [r0, r2, 20]], "+script("{at: 1s, do: talk, ue: r0, group: g, for: 500ms}"))
	r := playWaveform(t, s)
	require.Len(t, r.Missed, 1)
	require.Equal(t, "r2", r.Missed[0].Listener)
}

func TestABurstThatIsExcusedButLostWholeIsAllGap(t *testing.T) {
	const cells = "cells: [{name: a, neighbours: [b], extension: eager}, {name: b, extension: eager}], "
	events := script(r0Asks, "{at: 4s, do: handover, ue: r1, cell: b}, ", talks(0, "4500ms", "2s"))
	r := withEarplug(t, lineUp(t, []string{"0", "100"}, "", cells+events), "r1", 4000*ms, 7000*ms)
	require.Empty(t, r.Missed)
	require.Equal(t, emul.Millis(20*r.Talk[0].Sent), r.Talk[0].Listeners["r1"].Gap)
}
