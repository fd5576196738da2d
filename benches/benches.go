// Package benches compares scheduler policies on seeded workloads or on a trace. It drives the production scheduler
// of each cell directly, with no radio or signalling delay. Everything but the timings repeats for a seed.
package benches

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/talkaround-lte/talkaround/lte"
)

// DefaultRuns is how often each point is measured, unless Options.Runs says otherwise.
const DefaultRuns = 5

const (
	formatVersion = 1

	defaultSeed     = 1
	defaultMaxShare = 0.5

	// The limits of Options.
	maxRuns   = 1000
	maxLoads  = 100
	leastLoad = 0.01
	mostLoad  = 100
)

// Options choose what is compared. A field that is zero or empty has its default.
type Options struct {
	Seed uint64 `json:"seed"`
	// Runs is how often each point is measured, with other seeds. The default is DefaultRuns.
	Runs int `json:"runs"`
	// Policies is every registered one by default, and Workloads fire, stadium and convoy.
	Policies  []string `json:"policies"`
	Workloads []string `json:"workloads"`
	// Loads are what is asked for, as multiples of MaxShare. For a trace they are multiples of its own pace.
	Loads    []float64 `json:"loads"`
	MaxShare lte.Share `json:"max_share"`
	// Trace, unless nil, takes the place of the workloads.
	Trace    *Trace                `json:"trace,omitempty"`
	Progress func(done, total int) `json:"-"`
	// PolicyCommand, unless empty, is a program and its arguments. It is the policy "command", which is then among the
	// default Policies. Its standard error goes to PolicyStderr, unless that is nil.
	PolicyCommand []string  `json:"policy_command,omitempty"`
	PolicyStderr  io.Writer `json:"-"`
}

// Results has all that is needed to make them again.
type Results struct {
	Version int     `json:"version"`
	Program string  `json:"program"`
	Options Options `json:"parameters"`
	Points  []Point `json:"points"`
	// Optimum is absent for a trace.
	Optimum []Bound `json:"optimum,omitempty"`
}

// Point is one policy on one workload at one load. docs/benchmarks.md defines each of Metrics.
type Point struct {
	Workload string              `json:"workload"`
	Load     float64             `json:"load"`
	Policy   string              `json:"policy"`
	Metrics  map[string]Estimate `json:"metrics"`
}

// Bound is a policy's full-rate grants, weighted by priority, as a share of the optimum's on small cases.
type Bound struct {
	Load   float64  `json:"load"`
	Policy string   `json:"policy"`
	Share  Estimate `json:"share"`
	// Exact counts the cases whose optimum was proved. In the others an upper bound stands for it.
	Cases int `json:"cases"`
	Exact int `json:"exact"`
}

type optionError struct{ error }

func (optionError) BadInput() bool { return true }

// complete fills in the defaults, and checks the options.
func (o Options) complete() (Options, error) {
	or := func(given, otherwise []string) []string {
		if len(given) == 0 {
			return otherwise
		}
		return strings.Split(strings.ToLower(strings.ReplaceAll(strings.Join(given, ","), " ", "")), ",")
	}
	o.Seed = cmp.Or(o.Seed, defaultSeed)
	o.Runs = cmp.Or(o.Runs, DefaultRuns)
	o.MaxShare = cmp.Or(o.MaxShare, defaultMaxShare)
	o.Policies = or(o.Policies, o.defaultPolicies())
	o.Workloads = or(o.Workloads, []string{"fire", "stadium", "convoy"})
	if len(o.Loads) == 0 && o.Trace != nil {
		o.Loads = []float64{1, 1.5, 2, 3}
	} else if len(o.Loads) == 0 {
		o.Loads = []float64{0.4, 0.7, 1, 1.3}
	}
	o.Loads = slices.Compact(slices.Sorted(slices.Values(o.Loads)))
	if o.Trace != nil {
		o.Workloads = []string{"trace"}
	}
	if err := o.checkPolicies(); err != nil {
		return o, err
	}
	for _, name := range o.Workloads {
		if _, known := workloads[name]; !known && o.Trace == nil {
			names := strings.Join(slices.Sorted(maps.Keys(workloads)), ", ")
			return o, fmt.Errorf("unknown workload %q; use one of: %s", name, names)
		}
	}
	switch {
	case o.Runs < 1 || o.Runs > maxRuns:
		return o, fmt.Errorf("the runs are 1 to %d", maxRuns)
	case len(o.Loads) > maxLoads || !(o.Loads[0] >= leastLoad && o.Loads[len(o.Loads)-1] <= mostLoad):
		return o, fmt.Errorf("there may be %d loads, from %g to %d", maxLoads, leastLoad, mostLoad)
	case !(o.MaxShare > 0 && o.MaxShare <= 1):
		return o, errors.New("max_share is above 0 and at most 1")
	}
	return o, nil
}

// Compare measures each policy on each workload at each load. It uses every processor core.
func Compare(ctx context.Context, opts Options) (*Results, error) {
	o, err := opts.complete()
	if err != nil {
		return nil, optionError{err}
	}
	r := &Results{Version: formatVersion, Options: o}
	if info, ok := debug.ReadBuildInfo(); ok {
		r.Program = info.Main.Path + " " + info.Main.Version
	}
	for _, workload := range o.Workloads {
		for _, load := range o.Loads {
			for _, policy := range o.Policies {
				r.Points = append(r.Points, Point{Workload: workload, Load: load, Policy: policy})
			}
		}
	}
	group, ctx := errgroup.WithContext(ctx)
	var jobs []func() error
	for i := range r.Points {
		jobs = append(jobs, func() error { return o.measure(ctx, &r.Points[i]) })
	}
	if o.Trace == nil {
		r.Optimum = make([]Bound, len(o.Loads)*len(o.Policies))
		for i, load := range o.Loads {
			jobs = append(jobs, func() error { return o.againstOptimum(ctx, load, r.Optimum[i*len(o.Policies):]) })
		}
	}
	var mu sync.Mutex
	done := 0
	group.SetLimit(runtime.GOMAXPROCS(0))
	for _, job := range jobs {
		group.Go(func() error {
			if err := ctx.Err(); err != nil {
				return err
			}
			if err := job(); err != nil {
				return err
			}
			mu.Lock()
			defer mu.Unlock()
			done++
			if o.Progress != nil {
				o.Progress(done, len(jobs))
			}
			return ctx.Err()
		})
	}
	return r, group.Wait()
}

// measure fills in a point's metrics. The requests depend only on the seed and the run, so every policy gets the same.
func (o Options) measure(ctx context.Context, p *Point) error {
	nth := func(run int) (demand, uint64) {
		seed := o.Seed + uint64(run)
		if o.Trace != nil {
			return o.Trace.at(p.Load), seed
		}
		return workloads[p.Workload].draw(o.random(uint64(run)), p.Load, o.MaxShare), seed
	}
	samples := map[string][]float64{}
	err := o.simulateEach(ctx, p.Policy, o.Runs, nth, func(n *network) {
		for name, value := range n.metrics() {
			samples[name] = append(samples[name], value)
		}
	})
	p.Metrics = map[string]Estimate{}
	for name, values := range samples {
		p.Metrics[name] = estimate(values)
	}
	if err != nil && ctx.Err() == nil {
		err = fmt.Errorf("%s at load %g: %w", p.Workload, p.Load, err)
	}
	return err
}
