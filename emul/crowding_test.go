package emul_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
)

const (
	toldOfOtherGroup = "is told: another group is heard"
	fledOtherGroup   = "moved, since members hear another group"
)

func linesSaying(r *emul.Report, words string) []emul.Line {
	lacks := func(l emul.Line) bool { return !strings.Contains(l.Text, words) }
	return slices.DeleteFunc(slices.Clone(r.Timeline), lacks)
}

// mostSpeechLost returns the most that any listener lost of a press. Every press must have had the floor.
func mostSpeechLost(t *testing.T, r *emul.Report) (most emul.Millis) {
	const frame = 20
	require.Empty(t, r.Violations)
	require.NotEmpty(t, r.Talk)
	for _, talk := range r.Talk {
		require.Equal(t, "granted", talk.Outcome, talk.Talker)
		for _, heard := range talk.Listeners {
			most = max(most, emul.Millis(frame*(talk.Sent-heard.Frames)))
		}
	}
	return most
}

func requireApart(t *testing.T, live []emul.Channel) {
	for _, a := range live {
		for _, b := range live {
			require.False(t, a.Group != b.Group && a.Overlaps(b.Blocks), "%s and %s", a.Group, b.Group)
		}
	}
}

func TestGroupsAtACrowdedBorderGetBlocksOfTheirOwn(t *testing.T) {
	for name, layout := range map[string]crowdedBorder{
		"one after another": {groups: 6, askEvery: 300, cell: ", load: 0.5"},
		"all at once":       {groups: 10},
		"on both sides":     {groups: 6, askEvery: 300, straddling: true},
		"by another policy": {groups: 8, askEvery: 300, cell: ", policy: random"},
	} {
		t.Run(name, func(t *testing.T) {
			for seed := range uint64(2) {
				r := play(t, parse(t, layout.scenario(seed)))
				requireApart(t, liveAt(r, 5000))
				require.Less(t, mostSpeechLost(t, r), emul.Millis(100))
				require.Empty(t, linesSaying(r, "is told"))
			}
		})
	}
}

func TestACellGivesUpRelaySetsForItsNeighbour(t *testing.T) {
	r := play(t, parse(t, crowdedBorder{groups: 2, askEvery: 300, cell: ", allowed_prbs: 12"}.scenario(1)))
	require.Less(t, liveAt(r, 5000)[0].RelaySets, r.Channels[0].RelaySets)
	requireApart(t, liveAt(r, 5000))
	require.False(t, slices.ContainsFunc(r.Channels, func(c emul.Channel) bool { return c.Shared }))
	require.Zero(t, mostSpeechLost(t, r))
}

func TestGroupsThatMustShareAreWarnedAndRetreat(t *testing.T) {
	text := crowdedBorder{groups: 4, askEvery: 600, cell: ", allowed_prbs: 12"}.scenario(1)
	text = strings.NewReplacer("duration: 10s", "duration: 22s", "for: 4s", "for: 15s").Replace(text)
	r := play(t, parse(t, text))
	require.Len(t, liveAt(r, 4900), 4)
	for _, c := range liveAt(r, 4900) {
		require.True(t, c.Shared, c.Group)
		require.Empty(t, c.Cause)
		require.Zero(t, c.RelaySets)
	}
	require.Len(t, linesSaying(r, "is told: a neighbour cell has lent"), 16)
	require.NotEmpty(t, linesSaying(r, "it can't be moved"))
	require.Less(t, mostSpeechLost(t, r), emul.Millis(2000))
}

func TestABlindPolicyWarnsButNeverMoves(t *testing.T) {
	r := play(t, parse(t, crowdedBorder{groups: 2, askEvery: 300, cell: ", policy: first-fit"}.scenario(1)))
	require.Len(t, r.Channels, 2)
	require.Equal(t, r.Channels[0].Blocks, r.Channels[1].Blocks)
	require.True(t, r.Channels[0].Shared && r.Channels[1].Shared)
}

// strangers puts the crew and the medics side by side, in cells that have no X2 link. The medics' cell can't move them.
// The crew's channel comes from a third cell if extended is set. The medics talk first, and the crew 2 s later.
func strangers(medicsMCS int, extended bool) string {
	asker := "ann"
	if extended {
		asker = "far"
	}
	return fmt.Sprintf(`
duration: 8s
cells:
  - {name: origin, at: [-1000, 0], neighbours: [west]}
  - {name: west, at: [0, 0]}
  - {name: east, at: [2000, 0], policy: first-fit, allowed_prbs: 20-22}
ues:
  - {name: far, at: [-900, 0]}
  - {name: ann, at: [900, 0]}
  - {name: bob, at: [990, 0]}
  - {name: cat, at: [1010, 0]}
  - {name: dan, at: [1100, 0]}
groups:
  - {name: crew, members: [ann, bob%s]}
  - {name: medics, members: [cat, dan]}
events:
  - {at: 1s, do: request, ue: %s, group: crew}
  - {at: 1s, do: request, ue: cat, group: medics, mcs: %d}
  - {at: 2s, do: talk, ue: cat, group: medics, for: 5s}
  - {at: 4s, do: talk, ue: ann, group: crew, for: 3s}
`, map[bool]string{true: ", far"}[extended], asker, medicsMCS)
}

func TestAChannelMovesAwayFromAGroupThatItsMembersHear(t *testing.T) {
	for name, c := range map[string]struct{ text, mover string }{
		"on the same blocks":  {strangers(7, false), "west"},
		"with another format": {strangers(10, false), "west"},
		"in an extension":     {strangers(7, true), "origin"},
	} {
		t.Run(name, func(t *testing.T) {
			r := play(t, parse(t, c.text))
			require.NotEmpty(t, linesSaying(r, "bob "+toldOfOtherGroup))
			moves := linesSaying(r, fledOtherGroup)
			require.Len(t, moves, 1)
			require.Equal(t, c.mover, moves[0].Cell)
			requireApart(t, liveAt(r, 4000))
			require.Empty(t, r.Missed)
		})
	}
}

func TestCellsWithNoLinkPartTheirGroups(t *testing.T) {
	for seed := range uint64(3) {
		r := play(t, parse(t, crowdedBorder{groups: 4, unlinked: true}.scenario(seed)))
		require.NotEmpty(t, linesSaying(r, fledOtherGroup))
		require.Less(t, mostSpeechLost(t, r), emul.Millis(1500))
	}
}

func TestAnotherGroupOnThePreconfiguredChannelIsToldOnce(t *testing.T) {
	r := play(t, parse(t, `
duration: 6s
ues: [{name: ann, at: [0, 0]}, {name: bob, at: [50, 0]}, {name: cat, at: [100, 0]}, {name: dan, at: [150, 0]}]
groups:
  - {name: crew, members: [ann, bob], preconfigured_channel: 3}
  - {name: medics, members: [cat, dan], preconfigured_channel: 3}
events:
  - {at: 1s, do: talk, ue: ann, group: crew, for: 4s}
`))
	require.Len(t, linesSaying(r, "cat "+toldOfOtherGroup), 1)
	require.Empty(t, linesSaying(r, "bob is told"))
}

// strungOut is one group in a line through two cells, with some members at each of six places. All of the first place
// press at once, and one at the far end presses later.
func strungOut(atEach int, cell, group string) string {
	var ues, names, events []string
	for i := range 6 * atEach {
		names = append(names, fmt.Sprint("u", i))
		ues = append(ues, fmt.Sprintf("{name: u%d, at: [%d, %d]}", i, 1000*(i/atEach), 150*(i%atEach)))
	}
	for i := range atEach {
		events = append(events, fmt.Sprintf("{at: 2s, do: talk, ue: u%d, group: crew, for: 4s}", i))
	}
	return fmt.Sprintf(`
duration: 11s
cells: [{name: west, at: [1000, 0], neighbours: [east]}, {name: east, at: [4000, 0]%s}]
ues: [%s]
groups: [{name: crew, members: [%s], hop_limit: 7%s}]
events: [{at: 1s, do: request, ue: u0, group: crew}, %s, {at: 7s, do: talk, ue: %s, group: crew, for: 3s}]
`, cell, list(ues), list(names), group, list(events), names[len(names)-1])
}

func TestAGroupsOwnCollisionsRaiseNoAlarm(t *testing.T) {
	r := play(t, parse(t, strungOut(5, "", "")))
	require.NotZero(t, r.Direct.Relayed)
	require.Empty(t, linesSaying(r, "is told"))
}

func TestAGroupThatRunsShortOfRelaySetsGetsMore(t *testing.T) {
	for name, c := range map[string]struct {
		cell, group string
		least, most int
	}{
		"while there is room":            {least: 4, most: 8},
		"within its extension's share":   {cell: ", max_share: 0.05", least: 3, most: 3},
		"unless its settings fix that":   {group: ", relay_sets: 1", least: 1, most: 1},
		"unless it goes without by them": {group: ", relay_sets: 0"},
	} {
		t.Run(name, func(t *testing.T) {
			r := play(t, parse(t, strungOut(2, c.cell, c.group)))
			live := liveAt(r, 10_900)
			require.Len(t, live, 2)
			require.Equal(t, live[0].Blocks, live[1].Blocks)
			require.True(t, c.least <= live[0].RelaySets && live[0].RelaySets <= c.most, "%d sets", live[0].RelaySets)
			require.Equal(t, c.cell != "", len(linesSaying(r, "no room for more")) > 0)
			require.Empty(t, r.Violations)
		})
	}
}
