package benches

import (
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

// witness keeps the situation of each request that it is asked about, and how many channels the neighbours had.
type witness struct {
	scheduler.Policy
	seen   []scheduler.Situation
	nearby []int
}

func (w *witness) Allow(g *scheduler.Grid, r scheduler.Request, left int) int {
	w.seen = append(w.seen, g.Situation(r.Group))
	w.nearby = append(w.nearby, len(g.LentNearby()))
	return left
}

func watch(d demand) *witness {
	w := &witness{Policy: registered(scheduler.DefaultPolicy)(0)}
	simulate(d, func(uint64) scheduler.Policy { return w }, 0.5, 1)
	return w
}

func TestAPolicySeesWhatATraceSays(t *testing.T) {
	load := func(rows string) (*Trace, error) {
		path := filepath.Join(t.TempDir(), "trace.csv")
		testenv.WriteFile(t, path, "at_s,duration_s,kbps,cell,extend_to,load,timing_advances\n"+rows)
		return LoadTrace(path, 25, "")
	}
	trace, err := load("1,60,24,north,,0.25,9 30\n2,60,24,south,north,0.5,4\n")
	require.NoError(t, err)
	w := watch(trace.at(1))
	require.Equal(t, []scheduler.Situation{
		{Cell: "north", Group: "1", Time: time.Second, Load: 0.25, Advances: []lte.TimingAdvance{9, 30}},
		{Cell: "south", Group: "2", Time: 2 * time.Second, Load: 0.5, Advances: []lte.TimingAdvance{4}},
		{Cell: "north", Group: "2", Time: 2 * time.Second, Load: 0.25},
	}, w.seen)
	require.Equal(t, []int{0, 1, 0}, w.nearby)

	_, err = load("1,60,24,north,,0.25,9 far\n")
	require.ErrorContains(t, err, "trace.csv:2")
	require.ErrorContains(t, err, `not "far"`)
}

func TestAWorkloadGivesEachRequestALoadAndMembers(t *testing.T) {
	loads := map[lte.Share]bool{}
	for _, s := range watch(smallFire().draw(Options{Seed: 1}.random(0), 0.4, 0.5)).seen {
		require.GreaterOrEqual(t, len(s.Advances), fewestMembers)
		require.Positive(t, s.Time)
		loads[s.Load] = true
	}
	require.Len(t, loads, smallCase)
}
