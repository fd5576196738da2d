package benches

import (
	"bytes"
	"flag"
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul/sweep"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

var poolSeeds = flag.Int("pool-seeds", 0, "compare lending on demand with fixed pools, over this many seeds")

// equalSpeech is by how much less speech a pool may carry than the default policy, and still count as sufficient.
const equalSpeech = 0.005

// A day is come-and-go.yaml with some keys changed.
type day struct {
	name string
	set  []sweep.Axis
	// withinHalf says that lending on demand is known to meet its target on it.
	withinHalf bool
	// fewest is a pool that is too small, from which the search begins.
	fewest int
}

func axis(key string, values ...string) sweep.Axis { return sweep.Axis{Key: key, Values: values} }

func (d day) run(t *testing.T, axes ...sweep.Axis) *sweep.Results {
	plan := sweep.Plan{Axes: append(axes, d.set...), Seeds: *poolSeeds}
	s, err := sweep.Load("../examples/scenarios/come-and-go.yaml", plan)
	require.NoError(t, err)
	results, err := s.Run(t.Context())
	require.NoError(t, err)
	for _, c := range results.Combinations {
		row := []string{fmt.Sprint(c.Set[:len(axes)])}
		for _, column := range []string{"speech_heard", "phones_cost", "phones_blocks_lost"} {
			e := c.Estimate(column)
			row = append(row, fmt.Sprintf("%s %.1f%% ±%.1f", column, 100*e.Mean, 100*e.CI95))
		}
		t.Logf("%s, phones_p5_kbps %.0f", strings.Join(row, ", "), c.Estimate("phones_p5_kbps").Mean)
		require.Zero(t, c.Estimate("violations").Mean)
	}
	return results
}

// smallestPool returns the first that carries as much speech as a combination without a pool.
func (d day) smallestPool(t *testing.T, lent *sweep.Combination, protect string) *sweep.Combination {
	for prbs := d.fewest; ; prbs++ {
		pool := d.run(t, axis("cells.pool", strconv.Itoa(prbs)), axis("cells.protect", protect)).Combinations[0]
		if pool.Estimate("speech_heard").Mean >= lent.Estimate("speech_heard").Mean-equalSpeech {
			require.Greater(t, prbs, d.fewest, "a smaller pool might do")
			return pool
		}
	}
}

func needSeeds(t *testing.T) {
	if *poolSeeds == 0 {
		t.Skip("it takes minutes; give -pool-seeds")
	}
}

func TestLendingCostsPhonesAtMostHalfOfWhatAFixedPoolDoes(t *testing.T) {
	needSeeds(t)
	spreadOut := []sweep.Axis{axis("generate.groups", "100"), axis("generate.crowd.groups", "0")}
	seldom := append([]sweep.Axis{axis("generate.idle_for", "9m")}, spreadOut...)
	for _, d := range []day{
		{name: "incident", withinHalf: true, fewest: 9},
		{name: "quiet", withinHalf: true, fewest: 1, set: seldom},
		{name: "busy", fewest: 2, set: spreadOut},
	} {
		t.Run(d.name, func(t *testing.T) {
			lent := d.run(t, axis("policy", "edge", "first-fit"), axis("cells.protect", "true", "false"))
			for i, protect := range []string{"true", "false"} {
				edge := lent.Combinations[i]
				pool := d.smallestPool(t, edge, protect)
				ratio := edge.Estimate("phones_cost").Mean / pool.Estimate("phones_cost").Mean
				t.Logf("with protect: %s, the default costs %.0f%% of what the pool does", protect, 100*ratio)
				if d.withinHalf && protect == "true" {
					require.LessOrEqual(t, ratio, 0.5)
				}
			}
		})
	}
}

// After a change to the model or the scheduler, run this with -update.
func TestThePlotOfThePoolsIsCurrent(t *testing.T) {
	needSeeds(t)
	results := day{}.run(t, axis("cells.pool", "0", "3", "6", "9", "12", "15"))
	var svg bytes.Buffer
	require.NoError(t, results.WriteSVG(&svg, sweep.Plot{Show: []string{"speech_heard"}, Against: "phones_cost"}))
	testenv.Golden(t, "../docs/pools.svg", svg.Bytes())
}
