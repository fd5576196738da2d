package emul

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"time"

	"github.com/talkaround-lte/talkaround/emul/internal/spec"
	"github.com/talkaround-lte/talkaround/internal/config"
	"github.com/talkaround-lte/talkaround/scheduler"
)

// A Scenario has been checked, and can be run many times, also at once.
type Scenario struct{ spec *spec.Scenario }

// Load reads a scenario file. Its errors name the line at fault.
func Load(path string) (*Scenario, error) {
	data, err := config.ReadFile(path, config.MaxBytes)
	if err != nil {
		return nil, err
	}
	return Parse(path, data)
}

// A Setting replaces or adds one Value. Its Path is like "cells[0].prb", and "cells.prb" is that of every cell,
// listed or generated.
type Setting = config.Setting

// Parse reads a scenario in YAML or JSON. Errors call it name.
func Parse(name string, data []byte, settings ...Setting) (*Scenario, error) {
	s, err := spec.Parse(name, data, settings...)
	if err != nil {
		return nil, err
	}
	return &Scenario{s}, nil
}

// Duration returns how long the scenario lasts.
func (s *Scenario) Duration() time.Duration { return s.spec.Duration }

// Seed returns its seed.
func (s *Scenario) Seed() uint64 { return s.spec.Seed }

// WithSeed returns the scenario with another seed. What it generates is drawn from that seed, each time that it runs.
func (s *Scenario) WithSeed(seed uint64) *Scenario {
	other := *s.spec
	other.Seed = seed
	return &Scenario{&other}
}

// Draw returns a plain scenario in YAML, which lists all that this one lists and all that it generates from its seed.
// A run of that file gives the same report. An error says that the file, though whole, is past a limit of Parse.
func (s *Scenario) Draw() ([]byte, error) {
	text := s.spec.Print()
	if _, err := spec.Parse("", text); err != nil {
		return text, fmt.Errorf("the drawn scenario can't be read back, so run the original with this seed: %w", err)
	}
	return text, nil
}

// Options are the extras of a run. None but Waveform and the policies change its result.
type Options struct {
	// Capture, unless nil, gets a pcap of the messages, and of the blocks on the direct link.
	Capture io.Writer
	// Trace, unless nil, gets CSV with a row for each frame and listener. docs/results.md explains its columns.
	Trace io.Writer
	// Progress, unless nil, is called for each second of virtual time.
	Progress func(done time.Duration)
	// Watch, unless nil, gets a snapshot for each WatchEvery of virtual time, and at the end. WatchEvery is a second
	// when zero.
	Watch      func(Snapshot)
	WatchEvery time.Duration
	// WatchAfter, unless zero, gives Watch a snapshot after each line of the timeline too: at least this long after it,
	// and at most twice as long.
	WatchAfter time.Duration
	// Record, unless nil, gets each usage record as it begins, changes and ends.
	Record func(Record)
	// Start is the date at which the run begins, or zero for 1 January 2026. Captures, snapshots and records show it.
	Start time.Time
	// Waveform sends the direct link through the modem, as samples with noise and real delays. Without it, curves of
	// block errors decide what is heard, which is far quicker.
	Waveform bool
	// Recording, unless nil, gets the samples of one carrier. It needs Waveform.
	Recording *Recording
	// Policy, unless nil, makes the policy of each cell that names none, or names "command". The same seed must give
	// the same decisions.
	Policy func(seed uint64) scheduler.Policy
	// PolicyCommand, unless empty, is a program and its arguments that take the place of Policy. Each run starts it
	// anew, and fails if it does. Its standard error goes to PolicyStderr from another goroutine, unless that is nil.
	PolicyCommand []string
	PolicyStderr  io.Writer
}

// origin returns the date of the run's first subframe.
func (o Options) origin() time.Time { return cmp.Or(o.Start, defaultOrigin).Truncate(time.Millisecond) }

// Run plays the scenario as fast as it can.
func Run(ctx context.Context, s *Scenario, opts Options) (report *Report, err error) {
	w := newWorld(s.spec, opts.origin(), opts.Capture)
	err = w.withPolicy(ctx, opts, func() (err error) {
		report, err = w.play(ctx, s, opts)
		return err
	})
	return report, err
}

func (w *world) play(ctx context.Context, s *Scenario, opts Options) (*Report, error) {
	w.record.onRecord = opts.Record
	if opts.Waveform {
		w.air.sampled = newSampledAir(w)
	}
	if opts.Recording != nil {
		plan, err := PlanRecording(ctx, s, opts)
		if err != nil {
			return nil, err
		}
		if w.monitor, err = newMonitor(w, plan, opts.Recording); err != nil {
			return nil, err
		}
	}
	if opts.Trace != nil {
		w.trace = newTracer(w, opts.Trace)
	}
	if opts.Watch != nil && opts.WatchAfter > 0 {
		w.watchNotes(max(instantOf(opts.WatchAfter), 1), opts)
	}
	w.populate()
	if opts.Watch != nil {
		w.keepWatching(max(instantOf(cmp.Or(opts.WatchEvery, time.Second)), 1), opts)
	}
	report, err := w.run(ctx, opts.Progress)
	if err != nil {
		return report, err
	}
	if opts.Watch != nil {
		w.show(opts)
	}
	w.calls.tally()
	w.trace.finish()
	if w.monitor != nil {
		w.fail(w.monitor.finish(w.now))
	}
	return report, w.failure
}

// run steps to the scenario's end. It looks at the context once in each second of virtual time.
func (w *world) run(ctx context.Context, progress func(time.Duration)) (*Report, error) {
	for end := instantOf(w.spec.Duration); w.now < end; {
		w.step()
		if w.failure != nil {
			return nil, w.failure
		}
		if w.now%second != 0 {
			continue
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if progress != nil {
			progress(w.now.duration())
		}
	}
	return w.report(), w.capture.Err()
}
