package emul_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

const twoCrews = `
duration: 4s
cells:
  - {name: north, at: [0, 0], neighbours: [south], policy: first-fit}
  - {name: south, at: [9000, 0], load: 0.4, frame_offset: 7}
ues:
  - {name: ann, at: [100, 0]}
  - {name: bob, at: [9703, 0]}
  - {name: cat, at: [9859, 0]}
groups: [{name: red, members: [ann]}, {name: blue, priority: 9, members: [bob, cat]}]
events:
  - {at: 1s, do: request, ue: ann, group: red}
  - {at: 3s, do: request, ue: bob, group: blue}
`

// witness places as the default does, and keeps what it was shown.
type witness struct {
	scheduler.Policy
	request   scheduler.Request
	situation scheduler.Situation
	nearby    []scheduler.Lent
}

func (w *witness) Place(g *scheduler.Grid, need scheduler.Need) (lte.Blocks, bool) {
	w.request = g.Request()
	w.situation = g.Situation(w.request.Group)
	w.nearby = g.LentNearby()
	return w.Policy.Place(g, need)
}

func TestARunsOwnPolicySeesTimeLoadTimingAdvancesAndTheNeighbours(t *testing.T) {
	s, err := emul.Parse("crews", []byte(twoCrews))
	require.NoError(t, err)
	var made []*witness
	report, err := emul.Run(t.Context(), s, emul.Options{Policy: func(seed uint64) scheduler.Policy {
		edge, _ := scheduler.NewPolicy(scheduler.DefaultPolicy, seed)
		made = append(made, &witness{Policy: edge})
		return made[len(made)-1]
	}})
	require.NoError(t, err)
	require.Len(t, made, 1, "north names a policy of its own")

	seen := made[0]
	require.Equal(t, lte.Priority(9), seen.request.Priority)
	require.Equal(t, "south blue", seen.situation.Cell+" "+seen.situation.Group)
	require.InDelta(t, 3*time.Second, seen.situation.Time, float64(100*time.Millisecond))
	require.InDelta(t, 0.4, float64(seen.situation.Load), 0.1)
	require.ElementsMatch(t, []lte.TimingAdvance{9, 11}, seen.situation.Advances)
	require.Len(t, seen.nearby, 1)
	red := report.Channels[0]
	require.Equal(t, red.PRBRange, seen.nearby[0].PRBRange)
	require.Equal(t, red.Subframes.Shift(7), seen.nearby[0].Subframes)
}

func TestTheDefaultPolicyWrittenInPythonGivesTheSameReport(t *testing.T) {
	const edge = `
import json, sys
for line in sys.stdin:
    places = json.loads(line).get("places", [])
    print(json.dumps(max(places, key=lambda p: (p["quiet"], p["prb_start"]), default={})), flush=True)`
	s := example(t, "refused-extension")
	report, err := emul.Run(
		t.Context(),
		s,
		emul.Options{PolicyCommand: []string{testenv.Need(t, "python3"), "-c", edge}},
	)
	require.NoError(t, err)
	require.Equal(t, play(t, s), report)
}

func TestGeneratedCellsTakeTheRunsPolicyUnlessTheyNameOne(t *testing.T) {
	const generated = "duration: 1s\ngenerate:\n  rings: 1\n"
	for more, takes := range map[string]bool{
		"":                          true,
		"policy: edge":              false,
		"  cell: {policy: random}":  false,
		"  cell: {policy: Command}": true,
	} {
		s, err := emul.Parse("generated", []byte(generated+more))
		require.NoError(t, err)
		require.Equal(t, takes, s.TakesPolicy(), more)
	}
}
