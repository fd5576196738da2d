// Package emul runs Talkaround's own agents and handsets in virtual time, with emulated cells, X2 links and air
// between them. Everything that passes is the real encoded message, and a scenario and seed replay exactly.
package emul

import (
	"context"
	"io"
	"time"

	"github.com/talkaround-lte/talkaround/emul/internal/spec"
	"github.com/talkaround-lte/talkaround/internal/config"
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

// Parse reads a scenario in YAML or JSON. Errors call it name.
func Parse(name string, data []byte) (*Scenario, error) {
	s, err := spec.Parse(name, data)
	if err != nil {
		return nil, err
	}
	return &Scenario{s}, nil
}

// Duration returns how long the scenario lasts.
func (s *Scenario) Duration() time.Duration { return s.spec.Duration }

// WithSeed returns the scenario with another seed.
func (s *Scenario) WithSeed(seed uint64) *Scenario {
	other := *s.spec
	other.Seed = seed
	return &Scenario{&other}
}

// Options are the extras of a run. None changes its result.
type Options struct {
	// Capture, unless nil, gets a pcap of the messages.
	Capture io.Writer
	// Progress, unless nil, is called for each second of virtual time.
	Progress func(done time.Duration)
}

// Run plays the scenario as fast as it can.
func Run(ctx context.Context, s *Scenario, opts Options) (*Report, error) {
	w := newWorld(s.spec, genesis, opts.Capture)
	w.populate()
	return w.run(ctx, opts.Progress)
}

func (w *world) run(ctx context.Context, progress func(time.Duration)) (*Report, error) {
	for end := instantOf(w.spec.Duration); w.now < end; {
		if w.step(); w.now%second != 0 {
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
