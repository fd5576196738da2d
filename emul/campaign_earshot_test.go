package emul_test

import (
	"cmp"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"text/tabwriter"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
)

var (
	earshotSeeds = flag.Int("earshot", 24, "how many random scenarios the earshot campaign runs")
	earshotFrom  = flag.Int("earshot-from", 0, "the earshot campaign's first seed")
	earshotSave  = flag.String("earshot-save", "", "a folder for the earshot campaign's scenarios, as SEED.yaml")
)

const (
	// leastShareHeard is the share of listeners in earshot that must hear each burst.
	leastShareHeard = 0.995
	// longestCutOff is the most speech that any may lose at a stretch.
	longestCutOff = 3 * time.Second
)

// talkingLayout has each group's members take turns to talk, with no faults.
func talkingLayout(seed uint64) (kind, text string) {
	l := newLayout(seed, anHour)
	for _, t := range l.teams {
		l.addTurns(t)
	}
	return l.kind, l.scenario(fmt.Sprintf("seed: %d\nduration: %dms", seed, l.length+2000))
}

// score sums up one run or many.
type score struct {
	listeners, missed, cutOff int
	// seeds are those in which speech was missed, and cutOffSeeds those in which a listener was cut off.
	seeds, cutOffSeeds []int
}

func (s *score) miss(seed int, m emul.Miss) {
	s.missed++
	s.seeds = slices.Compact(append(s.seeds, seed))
	if m.Silence.Duration() > longestCutOff {
		s.cutOff++
		s.cutOffSeeds = slices.Compact(append(s.cutOffSeeds, seed))
	}
}

func (s *score) shareHeard() float64 { return 1 - float64(s.missed)/float64(s.listeners) }

// scores holds a score for each kind of layout, or for each cause.
type scores map[string]*score

func (s scores) of(name string) *score {
	s[name] = cmp.Or(s[name], &score{})
	return s[name]
}

func (s scores) String() string {
	const shownSeeds = 6
	var b strings.Builder
	table := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\n\theard\tmissed\tin seeds\tcut off\tin seeds")
	for _, name := range slices.Sorted(maps.Keys(s)) {
		row := s[name]
		heard := ""
		if row.listeners > 0 {
			heard = fmt.Sprintf("%.2f%% of %d", 100*row.shareHeard(), row.listeners)
		}
		fmt.Fprintf(table, "%s\t%s\t%d\t%v\t%d\t%v\n", name, heard, row.missed,
			row.seeds[:min(len(row.seeds), shownSeeds)], row.cutOff,
			row.cutOffSeeds[:min(len(row.cutOffSeeds), shownSeeds)])
	}
	_ = table.Flush()
	return b.String()
}

// talkingRun is what the campaign keeps of one seed.
type talkingRun struct {
	kind      string
	listeners int
	missed    []emul.Miss
	// otherwiseStopped holds the reasons of the presses that were denied or revoked, and that the judge lets pass.
	otherwiseStopped []string
}

func runTalkingLayout(t *testing.T, seed int) talkingRun {
	kind, text := talkingLayout(uint64(seed))
	if *earshotSave != "" {
		require.NoError(t, os.WriteFile(filepath.Join(*earshotSave, fmt.Sprint(seed, ".yaml")), []byte(text), 0o600))
	}
	r, err := emul.Run(t.Context(), parse(t, text), emul.Options{})
	require.NoError(t, err, "seed %d", seed)
	assert.Empty(t, r.Violations, "seed %d", seed)
	run := talkingRun{kind: kind, missed: r.Missed}
	for _, talk := range r.Talk {
		run.listeners += len(talk.InEarshot)
		ofPress := func(m emul.Miss) bool { return m.At == talk.At && m.Group == talk.Group }
		if talk.Outcome != "granted" && !slices.ContainsFunc(r.Missed, ofPress) {
			run.otherwiseStopped = append(run.otherwiseStopped, talk.Outcome+": "+talk.Reason)
		}
	}
	return run
}

func TestEarshotCampaign(t *testing.T) {
	if *earshotSave != "" {
		require.NoError(t, os.MkdirAll(*earshotSave, 0o700))
	}
	runs := make([]talkingRun, *earshotSeeds)
	var taken atomic.Int64
	t.Run("seeds", func(t *testing.T) {
		for range runtime.GOMAXPROCS(0) {
			t.Run("", func(t *testing.T) {
				t.Parallel()
				for i := int(taken.Add(1)) - 1; i < len(runs); i = int(taken.Add(1)) - 1 {
					runs[i] = runTalkingLayout(t, *earshotFrom+i)
				}
			})
		}
	})
	byKind, byCause, stopped := scores{}, scores{}, scores{}
	all := byKind.of("(all)")
	for i, run := range runs {
		seed := *earshotFrom + i
		all.listeners += run.listeners
		byKind.of(run.kind).listeners += run.listeners
		for _, m := range run.missed {
			if m.Listener == "" { // Nobody was there to miss this press.
				continue
			}
			cause, _, _ := strings.Cut(m.Cause, ":")
			all.miss(seed, m)
			byKind.of(run.kind).miss(seed, m)
			byCause.of(run.kind+": "+cause).miss(seed, m)
		}
		for _, reason := range run.otherwiseStopped {
			stopped.of(run.kind+": "+reason).miss(seed, emul.Miss{})
		}
	}
	t.Log("Listeners in earshot, by kind of layout:", byKind)
	t.Log("By cause:", byCause)
	t.Log("Presses that were stopped, and are not counted above:", stopped)
	const replay = "to get a seed's scenario, add -earshot 1 -earshot-from SEED -earshot-save FOLDER"
	assert.GreaterOrEqual(t, all.shareHeard(), leastShareHeard, replay)
	assert.Empty(t, all.cutOffSeeds, "listeners were cut off; "+replay)
}
