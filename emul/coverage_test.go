package emul_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
)

// atTheEdge is a crew whose members stand at some distances from a cell that reaches 500 m. They take turns to talk
// for 4 s in every 5, from 3 s on.
func atTheEdge(seconds int, distances [3]int, events ...string) string {
	names := []string{"ann", "bob", "cat"}
	var ues []string
	for i, name := range names {
		ues = append(ues, fmt.Sprintf("{name: %s, at: [%d, 0]}", name, distances[i]))
	}
	for turn := 0; 5*turn+8 <= seconds; turn++ {
		events = append(
			events,
			fmt.Sprintf("{at: %ds, do: talk, ue: %s, group: crew, for: 4s}", 5*turn+3, names[turn%3]),
		)
	}
	const form = `{duration: %ds, cells: [{name: town, range: 500}], ues: [%s],
  groups: [{name: crew, members: [ann, bob, cat]}], events: [%s]}`
	return fmt.Sprintf(form, seconds, list(ues), list(events))
}

func asks(at int, more string) string {
	return fmt.Sprintf("{at: %ds, do: request, ue: ann, group: crew, %s}", at, more)
}

func walks(at int, name string, to int) string {
	return fmt.Sprintf("{at: %ds, do: move, ue: %s, to: [%d, 0], speed: 25}", at, name, to)
}

// requireEverybodyHeard lets each listener lose some frames of each burst, and excuses nothing else.
func requireEverybodyHeard(t *testing.T, r *emul.Report, mayLose int) {
	t.Helper()
	require.Empty(t, r.Missed)
	for _, talk := range r.Talk {
		require.Equal(t, "granted", talk.Outcome, "at %d ms: %s", talk.At, talk.Reason)
		require.Greater(t, talk.Sent, 80)
		for name, l := range talk.Listeners {
			require.GreaterOrEqual(t, l.Frames, talk.Sent-mayLose, "%s, at %d ms", name, talk.At)
		}
	}
}

func TestAGroupStaysTogetherAtTheEdgeOfCoverage(t *testing.T) {
	inside, straddling, beyond := [3]int{400, 450, 480}, [3]int{400, 450, 560}, [3]int{560, 600, 650}
	brief, renewal := asks(1, "for: 25s"), asks(20, "for: 1h")
	const farOut = "{at: 2s, do: move, ue: cat, to: [2200, 0]}" // beyond the preconfigured channel's reach
	allWalkIn := []string{walks(5, "ann", 0), walks(5, "bob", 0), walks(5, "cat", 0)}
	for name, c := range map[string]struct {
		scenario string
		channels int
	}{
		"outside at the grant":     {atTheEdge(20, straddling, asks(1, "for: 1h")), 1},
		"outside at a late grant":  {atTheEdge(20, straddling, "{at: 2950ms, do: request, ue: ann, group: crew}"), 1},
		"outside, and nobody asks": {atTheEdge(20, straddling), 1},
		"renewed while out":        {atTheEdge(40, inside, brief, walks(2, "cat", 600), renewal), 1},
		"changed while out":        {atTheEdge(30, straddling, asks(1, "for: 1h"), asks(15, "kbps: 64")), 2},
		"renewed while far out":    {atTheEdge(40, inside, brief, farOut, renewal), 1},
		"one walks in":             {atTheEdge(30, beyond, walks(7, "ann", 400)), 1},
		"all walk in":              {atTheEdge(30, beyond, allWalkIn...), 1},
		"out, and back after the release": {atTheEdge(70, inside, asks(1, "for: 1h"),
			walks(2, "ann", 600), walks(2, "bob", 620), walks(2, "cat", 640), walks(50, "ann", 400)), 2},
	} {
		t.Run(name, func(t *testing.T) {
			r := play(t, parse(t, c.scenario))
			requireEverybodyHeard(t, r, 25)
			require.Len(t, r.Channels, c.channels)
			require.Equal(t, "run-end", r.Channels[c.channels-1].EndedBy)
		})
	}
}

func TestAMemberOutsideFindsAChannelThatFillsEverySubframe(t *testing.T) {
	r := play(t, parse(t, atTheEdge(15, [3]int{400, 450, 560},
		"{at: 0s, do: power-off, ue: cat}", asks(1, "kind: video, kbps: 9000"), "{at: 2s, do: power-on, ue: cat}")))
	require.Greater(t, r.Channels[0].Subframes.Count(), 36)
	requireEverybodyHeard(t, r, 0)
}

func TestAMemberOutsideFollowsTheChannelAsAWaveformToo(t *testing.T) {
	r := playWaveform(t, parse(t, `{duration: 3200ms, cells: [{name: town, prb: 15, range: 500}],
  ues: [{name: ann, at: [450, 0]}, {name: cat, at: [550, 0]}], groups: [{name: crew, members: [ann, cat]}],
  events: [{at: 0s, do: request, ue: ann, group: crew}, {at: 1s, do: talk, ue: cat, group: crew, for: 2s}]}`))
	requireEverybodyHeard(t, r, 0)
}

func TestWithEveryoneInCoverageAndNoRequestAPressIsDenied(t *testing.T) {
	scenario := atTheEdge(30, [3]int{400, 450, 480})
	for _, text := range []string{scenario, strings.ReplaceAll(scenario, ", at: [", ", unmodified: true, at: [")} {
		r := play(t, parse(t, text))
		require.Empty(t, r.Channels)
		for _, talk := range r.Talk {
			require.Equal(t, "the group has no channel", talk.Reason)
		}
	}
}

func TestAGroupThatNoCellsCanJoinMeetsOnItsPreconfiguredChannel(t *testing.T) {
	const form = `{duration: 14s, cells: [{name: north%s}, {name: south, at: [3000, 0], prb: 50}],
  ues: [{name: ann, at: [1400, 0], cell: north}, {name: bob, at: [1600, 0], cell: south}],
  groups: [{name: crew, members: [ann, bob]}], events: [{at: 1s, do: request, ue: ann, group: crew}, %s
  {at: 4s, do: talk, ue: ann, group: crew, for: 4s}, {at: 9s, do: talk, ue: bob, group: crew, for: 4s}]}`
	for name, text := range map[string]string{
		"the extension is refused": fmt.Sprintf(form, ", neighbours: [south]", ""),
		"each cell grants its own": fmt.Sprintf(form, "", "{at: 1s, do: request, ue: bob, group: crew, kbps: 64},"),
	} {
		t.Run(name, func(t *testing.T) { requireEverybodyHeard(t, play(t, parse(t, text)), 0) })
	}
}

func TestAGroupGoesOnTalkingWhileItsAgentIsDown(t *testing.T) {
	r := play(t, parse(t, atTheEdge(45, [3]int{400, 450, 480}, asks(1, "for: 1h"),
		"{at: 5s, do: restart, cell: town, for: 20s}")))
	requireEverybodyHeard(t, r, 3)
}

func TestMembersOnTwoChannelsFindEachOtherWhateverSubframesThoseLeaveFree(t *testing.T) {
	const form = `{duration: 7s, cells: [{name: north, allowed_prbs: "%s"},
    {name: south, at: [3000, 0], allowed_prbs: "%s", frame_offset: %d}],
  ues: [{name: ann, at: [1400, 0]}, {name: bob, at: [1600, 0]}], groups: [{name: crew, members: [ann, bob]}],
  events: [{at: 1s, do: request, ue: ann, group: crew}, {at: 1s, do: request, ue: bob, group: crew},
    {at: 4s, do: talk, ue: ann, group: crew, for: 2s}]}`
	for _, prbs := range [][2]string{{"10", "15"}, {"10-11", "15-16"}, {"10-12", "15-17"}} {
		for offset := 0; offset < 40; offset += 3 {
			r := play(t, parse(t, fmt.Sprintf(form, prbs[0], prbs[1], offset)))
			require.NotEqual(t, r.Channels[0].PRBRange, r.Channels[1].PRBRange)
			require.Equal(t, r.Talk[0].Sent, r.Talk[0].Listeners["bob"].Frames, "PRBs %s, offset %d", prbs, offset)
		}
	}
}

func TestMembersWhoseExtensionLosesItsOriginGoOnTalking(t *testing.T) {
	r := play(t, parse(t, `{duration: 30s, cells: [{name: north, neighbours: [south]}, {name: south, at: [6000, 0]}],
  ues: [{name: base}, {name: ann, at: [6000, 50]}, {name: bob, at: [6000, 90]}],
  groups: [{name: crew, members: [base, ann, bob]}], events: [{at: 1s, do: request, ue: base, group: crew},
    {at: 2s, do: cut, cells: [north, south], for: 1m}, {at: 3s, do: talk, ue: ann, group: crew, for: 25s}]}`))
	require.Equal(t, "origin-lost", r.Channels[1].EndedBy)
	require.Empty(t, r.Channels[1].Cause)
	require.Equal(t, []string{"south", "origin"}, []string{r.Channels[2].Cell, r.Channels[2].Role})
	require.Equal(t, "granted", r.Talk[0].Outcome)
	require.InDelta(t, r.Talk[0].Sent, r.Talk[0].Listeners["bob"].Frames, 3)
}
