package main

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/internal/base/table"
	"github.com/talkaround-lte/talkaround/internal/config"
	"github.com/talkaround-lte/talkaround/lte"
)

// maxSweep is the most runs in one sweep.
const maxSweep = 100_000

type sweepFlags struct {
	seeds uint32
	set   []string
}

// sweepRun is one run of a sweep. Only JSON keeps its whole report.
type sweepRun struct {
	Set    map[string]string `json:"set"`
	Report *emul.Report      `json:"report"`

	scenario *emul.Scenario
	row      []string
	violated bool
}

// combine returns the keys of --set, and every combination of their values.
func (f sweepFlags) combine() (keys []string, combinations [][]emul.Setting, _ error) {
	combinations = [][]emul.Setting{nil}
	for _, text := range f.set {
		key, values, found := strings.Cut(text, "=")
		if !found || slices.Contains(keys, key) || len(combinations)*(strings.Count(values, ",")+1) > maxSweep {
			err := fmt.Errorf("--set %.60s: give each KEY=VALUE,VALUE once, for at most %d runs", text, maxSweep)
			return nil, nil, badInput(err)
		}
		var longer [][]emul.Setting
		for _, settings := range combinations {
			for value := range strings.SplitSeq(values, ",") {
				setting := emul.Setting{Path: key, Value: strings.TrimSpace(value)}
				longer = append(longer, append(slices.Clone(settings), setting))
			}
		}
		keys = append(keys, key)
		combinations = longer
	}
	return keys, combinations, nil
}

// plan lists the runs. It parses the scenario with every combination, so that a wrong one is found before any runs.
func (f sweepFlags) plan(path string, firstSeed *uint64) (keys []string, runs []sweepRun, _ error) {
	data, err := config.ReadFile(path, config.MaxBytes)
	if err != nil {
		return nil, nil, err
	}
	keys, combinations, err := f.combine()
	if err != nil {
		return nil, nil, err
	}
	if f.seeds < 1 || len(combinations)*int(f.seeds) > maxSweep {
		return nil, nil, badInput(fmt.Errorf("a sweep has 1 to %d runs", maxSweep))
	}
	for _, settings := range combinations {
		scenario, err := emul.Parse(path, data, settings...)
		if err != nil {
			return nil, nil, fmt.Errorf("with %v: %w", settings, err)
		}
		set := map[string]string{}
		seed := scenario.Seed()
		var values []string
		for _, s := range settings {
			set[s.Path] = s.Value
			values = append(values, s.Value)
		}
		if firstSeed != nil {
			seed = *firstSeed
		}
		for i := range uint64(f.seeds) {
			runs = append(runs, sweepRun{Set: set, scenario: scenario.WithSeed(seed + i), row: slices.Clip(values)})
		}
	}
	return keys, runs, nil
}

func (f sweepFlags) run(cmd *cobra.Command, path string, flags runFlags) error {
	var firstSeed *uint64
	if cmd.Flags().Changed("seed") {
		firstSeed = &flags.seed
	}
	keys, runs, err := f.plan(path, firstSeed)
	if err != nil {
		return err
	}
	var mu sync.Mutex
	bar := newProgress(cmd.ErrOrStderr(), "runs")
	done := 0
	group, ctx := errgroup.WithContext(cmd.Context())
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := 0; i < len(runs) && ctx.Err() == nil; i++ {
		group.Go(func() error {
			r := &runs[i]
			report, err := emul.Run(ctx, r.scenario, emul.Options{Waveform: flags.waveform.on})
			if err != nil {
				return err
			}
			r.row = append(r.row, summary(report)...)
			r.violated = len(report.Violations) > 0
			if flags.asJSON {
				r.Report = report
			}
			mu.Lock()
			defer mu.Unlock()
			done++
			bar.show(done, len(runs))
			return nil
		})
	}
	err = cmp.Or(group.Wait(), cmd.Context().Err())
	bar.clear()
	if err == nil && flags.asJSON {
		err = printJSON(cmd, runs)
	} else if err == nil {
		out := table.NewWriter(cmd.OutOrStdout())
		_ = out.Row(append(keys, summaryColumns...)...) // Close has the error.
		for _, r := range runs {
			_ = out.Row(r.row...)
		}
		err = out.Close()
	}
	if err == nil && slices.ContainsFunc(runs, func(r sweepRun) bool { return r.violated }) {
		err = errors.New("a run had violations")
	}
	return err
}

var summaryColumns = strings.Fields("seed granted undersized refused presses presses_denied " +
	"frames_due frames_heard worst_access_ms worst_mouth_to_ear_ms mbsfn_subframes violations")

// summary returns a run's cells under summaryColumns.
func summary(r *emul.Report) []string {
	outcomes := map[lte.Outcome]int{}
	for _, c := range r.Channels {
		outcomes[c.Outcome]++
	}
	var denied, due, heard int
	var access, delay emul.Millis
	for _, talk := range r.Talk {
		access = max(access, talk.Access)
		due += talk.Sent * len(talk.Listeners)
		if talk.Outcome == "denied" {
			denied++
		}
		for _, l := range talk.Listeners {
			heard += l.Frames
			delay = max(delay, l.MouthToEar)
		}
	}
	return strings.Fields(fmt.Sprintln(
		r.Seed, outcomes[lte.Granted], outcomes[lte.Undersized], outcomes[lte.Refused], len(r.Talk), denied,
		due, heard, access, delay, r.Network.MBSFNSubframes, len(r.Violations),
	))
}
