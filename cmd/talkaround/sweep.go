package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/emul/sweep"
	"github.com/talkaround-lte/talkaround/internal/config"
)

type sweepFlags struct {
	seeds   uint32
	set     []string
	summary string
	plots   []string
}

func (f *sweepFlags) addTo(command *cobra.Command) {
	flags := command.Flags()
	flags.Uint32Var(&f.seeds, "seeds", 1, "sweep this many seeds on all cores, and print a row of CSV for each run")
	flags.StringArrayVar(&f.set, "set", nil,
		"sweep `KEY=VALUE,VALUE`, such as cells.prb=25,50 or events[0].kbps=24,64; repeat it for more")
	flags.StringVar(&f.summary, "summary", "",
		"write a sweep's means and confidence intervals to this `file`, as CSV, or as JSON if it ends in .json")
	flags.StringArrayVar(&f.plots, "plot", nil,
		"draw a sweep as SVG: `FILE=COLUMN`, FILE=COLUMN:KEY, FILE=COLUMN:COLUMN or FILE=DISTRIBUTION, "+
			"such as heard.svg=speech_heard:phones_mean_kbps; repeat it for more")
}

// wanted reports whether the command is a sweep. It refuses a sweep's outputs without one.
func (f *sweepFlags) wanted(cmd *cobra.Command) (bool, error) {
	wanted := cmd.Flags().Changed("seeds") || len(f.set) > 0
	for _, name := range []string{"summary", "plot"} {
		if !wanted && cmd.Flags().Changed(name) {
			return false, badInput(fmt.Errorf("--%s needs a sweep: give --seeds or --set", name))
		}
	}
	return wanted, nil
}

func (f *sweepFlags) plan(cmd *cobra.Command, flags *runFlags) (sweep.Plan, error) {
	plan := sweep.Plan{Seeds: int(f.seeds), KeepReports: flags.asJSON, Play: flags.playInSweep}
	plan.Check = flags.policy.checkInSweep
	if plan.Seeds < 1 {
		return plan, fmt.Errorf("a sweep has 1 to %d runs", sweep.MaxRuns)
	}
	if cmd.Flags().Changed("seed") {
		plan.FirstSeed = &flags.seed
	}
	for _, text := range f.set {
		axis, err := parseAxis(cmd, text)
		if err != nil {
			return plan, err
		}
		plan.Axes = append(plan.Axes, axis)
	}
	return plan, nil
}

// parseAxis reads one --set.
func parseAxis(cmd *cobra.Command, text string) (sweep.Axis, error) {
	key, values, found := strings.Cut(text, "=")
	axis := sweep.Axis{Key: key}
	for value := range strings.SplitSeq(values, ",") {
		axis.Values = append(axis.Values, strings.TrimSpace(value))
	}
	switch {
	case !found:
		return axis, fmt.Errorf("--set %.60s: give KEY=VALUE", text)
	case len(axis.Values) > 1 && strings.HasPrefix(axis.Values[0], "[") && !strings.HasSuffix(axis.Values[0], "]"):
		return axis, fmt.Errorf("--set %.60s: a value can't be a list; set each entry, as in %.60s[0]=100", text, key)
	case slices.Equal(config.Steps(key), []string{"seed"}) && cmd.Flags().Changed("seed"):
		return axis, fmt.Errorf("--set %.60s: --seed would replace it; give only one of them", text)
	}
	return axis, nil
}

// playInSweep makes one run of a sweep. Several are under way at once.
func (f *runFlags) playInSweep(ctx context.Context, s *emul.Scenario, _ []emul.Setting) (*emul.Report, error) {
	opts := emul.Options{Waveform: f.waveform.on}
	f.policy.giveInSweep(s, &opts)
	return emul.Run(ctx, s, opts)
}

// otherPictures are the endings that promise a format which --plot doesn't write.
var otherPictures = []string{".png", ".pdf", ".eps", ".jpg", ".jpeg"}

// A sweepOutput is a file that is written from a sweep's results.
type sweepOutput struct {
	usedFile
	write func(*sweep.Results, io.Writer) error
	draft *draft
}

func (f *sweepFlags) outputs(cmd *cobra.Command, checked *sweep.Sweep) (outputs []sweepOutput, _ error) {
	if cmd.Flags().Changed("summary") {
		write := (*sweep.Results).WriteSummaryCSV
		if strings.EqualFold(filepath.Ext(f.summary), ".json") {
			write = (*sweep.Results).WriteSummaryJSON
		}
		outputs = append(outputs, sweepOutput{usedFile: usedFile{"the summary", f.summary}, write: write})
	}
	for _, text := range f.plots {
		at := strings.LastIndex(text, "=")
		if at < 0 {
			return nil, fmt.Errorf("--plot %.60s: give a file and what to show, as in heard.svg=speech_heard", text)
		}
		if slices.Contains(otherPictures, strings.ToLower(filepath.Ext(text[:at]))) {
			return nil, fmt.Errorf("--plot %s: a plot is SVG, so name it .svg, and convert it afterwards", text[:at])
		}
		show, against, _ := strings.Cut(strings.ReplaceAll(text[at+1:], " ", ""), ":")
		plot := sweep.Plot{Show: strings.Split(show, ","), Against: against}
		if err := checked.Check(plot); err != nil {
			return nil, fmt.Errorf("--plot %s: %w", text[:at], err)
		}
		write := func(r *sweep.Results, to io.Writer) error { return r.WriteSVG(to, plot) }
		outputs = append(outputs, sweepOutput{usedFile: usedFile{"a plot", text[:at]}, write: write})
	}
	return outputs, nil
}

// openOutputs finds a file that can't be written before the runs, which may take hours.
func openOutputs(cmd *cobra.Command, inputs []usedFile, outputs []sweepOutput) error {
	var files []usedFile
	for _, o := range outputs {
		files = append(files, o.usedFile)
	}
	if err := checkOutputs(cmd, inputs, files...); err != nil {
		return err
	}
	var opened drafts
	for i := range outputs {
		d, err := createDraft(outputs[i].path)
		if err != nil {
			return opened.close(err)
		}
		outputs[i].draft = d
		opened = append(opened, d)
	}
	return nil
}

func (f *sweepFlags) run(cmd *cobra.Command, path string, flags *runFlags) error {
	plan, err := f.plan(cmd, flags)
	if err != nil {
		return badInput(err)
	}
	bar := newProgress(cmd.ErrOrStderr(), "runs")
	plan.Progress = bar.show
	checked, err := sweep.Load(path, plan)
	if err = cmp.Or(err, flags.policy.checkUsed()); err != nil {
		return err
	}
	outputs, err := f.outputs(cmd, checked)
	if err == nil {
		err = openOutputs(cmd, flags.inputs(path), outputs)
	}
	if err != nil {
		return badInput(err)
	}
	results, shortfall := checked.Run(cmd.Context())
	bar.clear()
	return errors.Join(shortfall, writeResults(cmd, results, flags.asJSON, outputs), violationsIn(results))
}

// writeResults gives each output its chance, whatever became of the others.
func writeResults(cmd *cobra.Command, results *sweep.Results, asJSON bool, outputs []sweepOutput) error {
	anyFigures := anyRun(results, func(r sweep.Run) bool { return r.Err == nil })
	var failures []error
	for _, o := range outputs {
		err := errors.New("no run came to its end")
		if anyFigures {
			err = o.write(results, o.draft)
		}
		if err = (drafts{o.draft}).close(err); err != nil {
			failures = append(failures, fmt.Errorf("%s was not written: %w", o.path, err))
		}
	}
	write := results.WriteCSV
	if asJSON {
		write = results.WriteJSON
	}
	return errors.Join(append(failures, write(cmd.OutOrStdout()))...)
}

func anyRun(results *sweep.Results, is func(sweep.Run) bool) bool {
	return slices.ContainsFunc(results.Combinations, func(c *sweep.Combination) bool {
		return slices.ContainsFunc(c.Runs, is)
	})
}

func violationsIn(results *sweep.Results) error {
	violated := func(r sweep.Run) bool {
		violations, _ := r.Figure("violations")
		return violations > 0
	}
	if anyRun(results, violated) {
		return errors.New("a run had violations")
	}
	return nil
}
