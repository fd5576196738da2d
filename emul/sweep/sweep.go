// Package sweep runs one scenario over many seeds and values, and sums the runs up as tables and plots.
//
// [Load] or [New] checks a [Plan] against a scenario, and [Sweep.Run] gives its [Results]. A policy that the program
// has given to scheduler.Register can be among the values. docs/results.md explains each column.
package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/internal/config"
)

const (
	// MaxRuns is the most runs in one sweep.
	MaxRuns = 100_000
	// maxFailures is the number of failed runs at which a sweep starts no more, since their cause is likely to last.
	maxFailures = 10
)

// An Axis is a key of the scenario, as the Path of an emul.Setting, and the values to try for it.
type Axis struct {
	Key    string
	Values []string
}

// Plan says what to run. The zero value runs the scenario once.
type Plan struct {
	// Axes are combined in every way. The last one changes fastest.
	Axes []Axis
	// Seeds is the number of runs of each combination, or zero for one. All combinations get the same seeds.
	Seeds int
	// FirstSeed is where the seeds count up from, or nil for the scenario's.
	FirstSeed *uint64
	// Play makes one run, or is nil for emul.Run with no options. It is the place to give a run its options, and to
	// start and stop whatever that run needs. It is called from several goroutines at once.
	Play func(ctx context.Context, s *emul.Scenario, set []emul.Setting) (*emul.Report, error)
	// Check, unless nil, gets each combination's scenario from New, and can refuse the sweep before any run.
	Check func(s *emul.Scenario) error
	// KeepReports keeps each run's whole report. Without it a run leaves only its figures in memory.
	KeepReports bool
	// Progress, unless nil, is called as each run ends, by one goroutine at a time.
	Progress func(done, total int)
}

// A Sweep has been checked, and can be run.
type Sweep struct {
	name string
	data []byte
	plan Plan
	// combinations has a setting for each axis in each of its entries.
	combinations [][]emul.Setting
}

// Load is New for a scenario's file.
func Load(path string, plan Plan) (*Sweep, error) {
	data, err := config.ReadFile(path, config.MaxBytes)
	if err != nil {
		return nil, err
	}
	return New(path, data, plan)
}

// New reads the scenario with every combination, so that a wrong one is found before any runs. Errors call it name.
func New(name string, scenario []byte, plan Plan) (*Sweep, error) {
	plan.Seeds = cmp.Or(plan.Seeds, 1)
	if err := plan.check(); err != nil {
		return nil, err
	}
	s := &Sweep{name: name, data: scenario, plan: plan, combinations: combine(plan.Axes)}
	for _, set := range s.combinations {
		scenario, err := s.parse(set)
		if err == nil && plan.Check != nil {
			err = plan.Check(scenario)
		}
		if err != nil {
			return nil, err
		}
	}
	return s, nil
}

// mistake is an error that the user can correct.
func mistake(format string, args ...any) error {
	return &config.Error{Cause: fmt.Sprintf(format, args...)}
}

func (p Plan) check() error {
	runs := float64(p.Seeds)
	for i, axis := range p.Axes {
		if len(axis.Values) == 0 || slices.Index(p.keys(), axis.Key) < i {
			return mistake("%.60s: a sweep takes each key once, with one value or more", axis.Key)
		}
		runs *= float64(len(axis.Values))
	}
	if runs < 1 || runs > MaxRuns {
		return mistake("a sweep has 1 to %d runs", MaxRuns)
	}
	return nil
}

func (p Plan) keys() (keys []string) {
	for _, axis := range p.Axes {
		keys = append(keys, axis.Key)
	}
	return keys
}

func combine(axes []Axis) [][]emul.Setting {
	combinations := [][]emul.Setting{nil}
	for _, axis := range axes {
		var longer [][]emul.Setting
		for _, set := range combinations {
			for _, value := range axis.Values {
				longer = append(longer, append(slices.Clip(set), emul.Setting{Path: axis.Key, Value: value}))
			}
		}
		combinations = longer
	}
	return combinations
}

func (s *Sweep) parse(set []emul.Setting) (*emul.Scenario, error) {
	scenario, err := emul.Parse(s.name, s.data, set...)
	if err != nil && len(set) > 0 {
		err = fmt.Errorf("with %v: %w", set, err)
	}
	return scenario, err
}

// Run plays the runs on all processor cores. A run that fails leaves the others to go on, until ten have failed. The
// results are never nil: beside an error, they hold every run that ended.
func (s *Sweep) Run(ctx context.Context) (*Results, error) {
	c := &collector{sweep: s, results: &Results{name: s.name, plan: s.plan}}
	var workers errgroup.Group
	workers.SetLimit(runtime.GOMAXPROCS(0))
	for _, set := range s.combinations {
		combination := &Combination{Set: set}
		c.results.Combinations = append(c.results.Combinations, combination)
		// Only the scenarios of the runs under way are in memory.
		parse := sync.OnceValues(func() (*emul.Scenario, error) { return s.parse(set) })
		for i := 0; i < s.plan.Seeds && c.goesOn(ctx); i++ {
			workers.Go(func() error { return c.play(ctx, combination, parse, uint64(i)) })
		}
	}
	err := workers.Wait()
	c.results.order()
	return c.results, errors.Join(err, c.shortfall(ctx))
}

// collector gathers the runs of one sweep as they end.
type collector struct {
	sweep *Sweep

	mu           sync.Mutex
	results      *Results
	done, failed int
}

func (c *collector) total() int { return len(c.sweep.combinations) * c.sweep.plan.Seeds }

func (c *collector) goesOn(ctx context.Context) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.failed < maxFailures && ctx.Err() == nil
}

func (c *collector) play(ctx context.Context, of *Combination, parse func() (*emul.Scenario, error), nth uint64) error {
	plan := &c.sweep.plan
	scenario, err := parse()
	if err != nil {
		return err
	}
	run := Run{Seed: scenario.Seed() + nth, nth: nth}
	if plan.FirstSeed != nil {
		run.Seed = *plan.FirstSeed + nth
	}
	var report *emul.Report
	if scenario = scenario.WithSeed(run.Seed); plan.Play != nil {
		report, run.Err = plan.Play(ctx, scenario, of.Set)
	} else {
		report, run.Err = emul.Run(ctx, scenario, emul.Options{})
	}
	if run.Err != nil && ctx.Err() != nil {
		return nil // It was interrupted, which is not its failure.
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if run.Err != nil {
		c.failed++
	} else {
		m := measure(report)
		run.figures = m.figures()
		of.pool(m)
		if plan.KeepReports {
			run.Report = report
		}
	}
	of.Runs = append(of.Runs, run)
	c.done++
	if plan.Progress != nil {
		plan.Progress(c.done, c.total())
	}
	return nil
}

// shortfall says which runs have no figures, and why.
func (c *collector) shortfall(ctx context.Context) error {
	var failure, unfinished error
	for combination, run := range c.results.runs() {
		if run.Err != nil {
			failure = fmt.Errorf("%d of %d runs failed; the first, %s: %w",
				c.failed, c.total(), combination.describe(run), run.Err)
			break
		}
	}
	if left := c.total() - c.done; left > 0 {
		why := errors.New("too many had failed")
		if ctx.Err() != nil {
			why = interrupted{ctx.Err()}
		}
		unfinished = fmt.Errorf("%d of %d runs were not made: %w", left, c.total(), why)
	}
	return errors.Join(failure, unfinished)
}

// interrupted puts a context's error in a user's words.
type interrupted struct{ cause error }

func (interrupted) Error() string   { return "the sweep was interrupted" }
func (e interrupted) Unwrap() error { return e.cause }
