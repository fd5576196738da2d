package emul_test

import (
	"cmp"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/lte"
)

func tmgisIn(r *emul.Report, cell string) (list []lte.TMGI) {
	for _, b := range r.Bearers {
		if b.Cell == cell {
			list = append(list, b.TMGI)
		}
	}
	return list
}

// whenNoted returns the time of the first line of the timeline that has some words, or -1.
func whenNoted(r *emul.Report, words string) emul.Millis {
	for _, line := range r.Timeline {
		if strings.Contains(line.Text, words) {
			return line.At
		}
	}
	return -1
}

func TestTheFirstFrameOfACallIsBroadcast(t *testing.T) {
	r := play(t, example(t, "bearers-before-call"))
	talk := r.Talk[0]
	require.Greater(t, whenNoted(r, "broadcast in cell"), talk.At, "the press sets the call up")
	require.Len(t, talk.Listeners, 6)
	for name, l := range talk.Listeners {
		requireHeardWhole(t, talk, "mbms", name)
		require.Equal(t, "mbms", l.FirstVia, name)
		require.Less(t, l.First, emul.Millis(300), name)
	}
	for _, b := range r.Bearers {
		if b.Purpose == "media" {
			require.EqualValues(t, talk.Sent, b.Packets, b.Cell)
		}
	}
}

func TestWithNoTimeToPrepareTheFirstFrameGoesByUnicast(t *testing.T) {
	text, err := os.ReadFile("../examples/scenarios/bearers-before-call.yaml")
	require.NoError(t, err)
	r := play(t, parse(t, strings.Replace(string(text), "at: 3s", "at: 100ms", 1)))
	requireHeardWhole(t, r.Talk[0], "mbms", "medic")
	require.Equal(t, "unicast", r.Talk[0].Listeners["medic"].FirstVia)
}

func TestAGroupOnStandbyAsksForNoDirectChannelAndOutlivesItsServer(t *testing.T) {
	r := play(t, parse(t, `{duration: 12s, cells: [{name: town}], ues: [{name: ann}, {name: bob}, {name: cat}],
  groups: [{name: crew, mode: network, standby: true, members: [ann, bob, cat]}],
  events: [{at: 2s, do: restart-server}, {at: 9s, do: talk, ue: ann, group: crew, for: 2s}]}`))
	require.Empty(t, r.Channels)
	requireHeardWhole(t, r.Talk[0], "mbms", "bob", "cat")
	require.Equal(t, "mbms", r.Talk[0].Listeners["bob"].FirstVia)
}

// walk has a listener that crosses from one broadcasting cell to another in mid-burst, at about 3.5 s.
func walk(t *testing.T, southKeys, events string) *emul.Report {
	r := play(t, parse(t, fmt.Sprintf(`{duration: 8s, broadcast_from: 1,
  cells: [{name: north}, {name: south, at: [0, -1600], %s}],
  ues: [{name: ann}, {name: walker, at: [0, -700]}, {name: sam, at: [0, -1700]}],
  groups: [{name: crew, mode: network, members: [ann, walker, sam]}],
  events: [{at: 2s, do: talk, ue: ann, group: crew, for: 5s},
    {at: 2s, do: move, ue: walker, to: [0, -900], speed: 80}, %s]}`, southKeys, events)))
	require.InDelta(t, 3500, int(whenNoted(r, "walker arrives")), 200)
	require.Equal(t, r.Talk[0].Sent, r.Talk[0].Listeners["walker"].Frames)
	return r
}

func TestAListenerThatChangesCellWithinItsAreaStaysOnTheBearers(t *testing.T) {
	for _, southKeys := range []string{"frame_offset: 0", "frame_offset: 37", "frame_offset: 203, prb: 50"} {
		r := walk(t, southKeys, "")
		require.Len(t, tmgisIn(r, "north"), 2)
		require.Equal(t, tmgisIn(r, "north"), tmgisIn(r, "south"))
		requireHeardWhole(t, r.Talk[0], "mbms", "walker")
		require.EqualValues(t, -1, whenNoted(r, "listens by unicast"), southKeys)
		require.Less(t, r.Talk[0].Listeners["walker"].Gap, emul.Millis(200), southKeys)
	}
}

func TestAListenerThatFindsOtherBearersOrNoneLosesNoFrame(t *testing.T) {
	for southKeys, via := range map[string]string{"area: 2": "mbms", "mbms: single": "mbms", "mbms: off": "unicast"} {
		r := walk(t, southKeys, "")
		requireHeardWhole(t, r.Talk[0], via, "walker")
		require.NotEqual(t, tmgisIn(r, "north"), tmgisIn(r, "south"))
		require.Less(t, r.Talk[0].Listeners["walker"].Gap, emul.Millis(200), southKeys)
	}
}

func TestACellWhoseAgentRestartsComesBackOnTheAreasTMGIs(t *testing.T) {
	r := walk(t, "", "{at: 500ms, do: restart, cell: north}")
	require.Equal(t, tmgisIn(r, "north"), tmgisIn(r, "south"))
	require.EqualValues(t, -1, whenNoted(r, "listens by unicast"))
}

func TestKeptBearersCarryASmallCallFromTheirStartTime(t *testing.T) {
	r := play(t, parse(t, `{duration: 10s, keep_bearers: [{area: 4, start: 6s}],
  cells: [{name: town, area: 4}, {name: empty, at: [5000, 0], area: 4}, {name: other, at: [9000, 0]}],
  ues: [{name: ann}, {name: bob}], groups: [{name: crew, mode: network, members: [ann, bob]}],
  events: [{at: 3s, do: talk, ue: ann, group: crew, for: 2s}, {at: 7s, do: talk, ue: ann, group: crew, for: 2s}]}`))
	requireHeardWhole(t, r.Talk[0], "unicast", "bob")
	requireHeardWhole(t, r.Talk[1], "mbms", "bob")
	require.Len(t, tmgisIn(r, "empty"), 2)
	require.Equal(t, tmgisIn(r, "town"), tmgisIn(r, "empty"))
	require.Empty(t, tmgisIn(r, "other"))
}

func TestAutoBroadcastsInACrowdedCellAndNotInAnother(t *testing.T) {
	r := play(t, example(t, "broadcast-where-it-pays"))
	requireHeardWhole(t, r.Talk[0], "mbms", "s1", "s24")
	requireHeardWhole(t, r.Talk[0], "unicast", "d1", "d2", "d3")
	require.Empty(t, tmgisIn(r, "depot"))
}

func TestAutoGivesUpBearersThatFewListenersCanHear(t *testing.T) {
	r := play(t, parse(t, "broadcast_from: auto\n"+crowd("split", 1, 32, 5000)))
	require.Positive(t, whenNoted(r, "broadcast in cell"))
	require.Positive(t, whenNoted(r, "no longer broadcast"))
	require.Empty(t, r.Missed)
}

// With -v this prints the table of docs/measurements.md.
func TestAutoIsNeverMuchWorseThanTheBetterOfBroadcastAndUnicast(t *testing.T) {
	for _, c := range []struct {
		mbms                  string
		prb, calls, listeners int
	}{
		{"split", 25, 1, 20},
		{"split", 25, 1, 27},
		{"split", 25, 1, 40},
		{"split", 25, 3, 8},
		{"split", 25, 5, 12},
		{"single", 25, 1, 12},
		{"single", 25, 1, 30},
		{"single", 25, 4, 8},
		{"split", 6, 1, 5},
		{"split", 6, 1, 20},
		{"single", 50, 1, 28},
		{"split", 100, 1, 45},
	} {
		text := strings.Replace(crowd(c.mbms, c.calls, c.listeners, 1500), "prb: 25", fmt.Sprint("prb: ", c.prb), 1)
		subframes := func(threshold string) float64 {
			r := play(t, parse(t, "broadcast_from: "+threshold+"\n"+text))
			require.Empty(t, r.Missed)
			return float64(r.Network.MBSFNSubframes) + r.Network.UnicastSubframes
		}
		always := subframes("1")
		never := subframes("1000")
		auto := subframes("auto")
		t.Logf("| `%s` | %d | %d | %d | %.0f | %.0f | %.0f |", c.mbms, c.prb, c.calls, c.listeners, always, never, auto)
		require.Less(t, auto, 1.15*min(always, never), c)
	}
}

func TestAKeyAboutBearersThatIsWrongOrHasNoEffectIsRefused(t *testing.T) {
	const direct = "duration: 1s\ncells: [{name: c}]\nues: [{name: a}]\ngroups: [{name: g, members: [a]}]\n"
	network := strings.Replace(direct, "members", "mode: network, members", 1)
	standby := strings.Replace(direct, "members", "standby: true, members", 1)
	for text, want := range map[string]string{
		direct + "broadcast_from: auto":                    ":5: broadcast_from: this needs a group",
		network + "broadcast_from: 0":                      ":5: broadcast_from: 0 is less than one",
		network + "keep_bearers: [{area: 2}]":              ":5: keep_bearers[0].area: no cell that broadcasts",
		network + "keep_bearers: [{area: 1}, {area: 1}]":   ":5: keep_bearers[1].area: area 1 is listed twice",
		network + "keep_bearers: [{area: 1, start: -1ms}]": ":5: keep_bearers[0].start: -1ms is outside",

		standby: ":4: groups[0].standby: this needs mode: network",
	} {
		_, err := emul.Parse("s.yaml", []byte(text))
		require.ErrorContains(t, err, "s.yaml"+want)
	}
}

func TestMembersOnStandbyAreHeardWhateverHasHappenedMeanwhile(t *testing.T) {
	for name, c := range map[string]struct{ keys, events, via string }{
		"one restarts in the call": {"", `{at: 2s, do: talk, ue: bob, group: crew, for: 1s},
			{at: 10s, do: power-off, ue: cat}, {at: 12s, do: power-on, ue: cat}`, "mbms"},
		"one is absent": {"", "{at: 2s, do: power-off, ue: dan}", "mbms"},
		"they miss a restart": {"auto", `{at: 2s, do: cut-server, for: 40s},
			{at: 3s, do: restart-server}`, "unicast"},
		"they miss the bearers":    {"", "{at: 100ms, do: cut-server, for: 15s}", "mbms"},
		"the server has just died": {"auto", "{at: 58s, do: kill-server}", "direct"},
	} {
		t.Run(name, func(t *testing.T) {
			r := play(t, parse(t, fmt.Sprintf(`{duration: 66s, broadcast_from: %s, cells: [{name: town}],
  ues: [{name: ann}, {name: bob}, {name: cat}, {name: dan}],
  groups: [{name: crew, mode: network, standby: true, members: [ann, bob, cat, dan]}],
  events: [%s, {at: 60s, do: talk, ue: ann, group: crew, for: 5s}]}`,
				cmp.Or(c.keys, "3"), strings.ReplaceAll(c.events, "\n\t\t\t", " "))))
			last := r.Talk[len(r.Talk)-1]
			requireHeardWhole(t, last, c.via, "bob", "cat")
			require.Equal(t, c.via, last.Listeners["cat"].FirstVia)
		})
	}
}

func TestBearersEndWhenTheMembersOnStandbyHaveGone(t *testing.T) {
	r := play(t, parse(t, `{duration: 130s, broadcast_from: 1, cells: [{name: town}], ues: [{name: ann}],
  groups: [{name: crew, mode: network, standby: true, members: [ann]}], events: [{at: 3s, do: power-off, ue: ann}]}`))
	require.InDelta(t, 125_000, int(whenNoted(r, "no longer ready")), 1000)
}
