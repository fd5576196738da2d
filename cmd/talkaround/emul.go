package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"time"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/internal/app/console"
)

func init() { register(newEmulCommand) }

func newEmulCommand() *cobra.Command {
	command := &cobra.Command{Use: "emul", Short: "Run a scenario on the emulator"}
	command.AddCommand(newRunCommand(), newServeCommand(), newDrawCommand())
	return command
}

// runFlags are shared by 'emul run' and 'demo'.
type runFlags struct {
	asJSON bool
	seed   uint64
	pcap   string
	html   string
	trace  string
	// waveform stays off for the demo.
	waveform waveformFlags
	policy   policyFlag
}

func (f *runFlags) addTo(command *cobra.Command) {
	command.Flags().BoolVar(&f.asJSON, "json", false, "print only the report, as JSON")
	command.Flags().Uint64Var(&f.seed, "seed", 0, "use this seed in place of the scenario's")
	command.Flags().StringVar(&f.pcap, "pcap", "", "write a capture for Wireshark to this `file`")
	command.Flags().StringVar(&f.html, "html", "", "write the console's views of the run to this `file`")
	command.Flags().StringVar(&f.trace, "trace", "", "write CSV with a row for each frame and listener to this `file`")
}

func newRunCommand() *cobra.Command {
	var flags runFlags
	var sweep sweepFlags
	command := &cobra.Command{
		Use:   "run FILE",
		Short: "Run a scenario in virtual time",
		Long: "Runs a scenario in virtual time, and prints a timeline and the cells' grids.\n" +
			"The same file and seed give the same bytes. A run with violations exits with 1.",
		Example: "  talkaround emul run examples/scenarios/one-cell.yaml --pcap run.pcap\n" +
			"  talkaround emul run examples/scenarios/one-cell.yaml --waveform --html run.html " +
			"--iq run --iq-from 2s --iq-for 1s\n" +
			"  talkaround emul run examples/scenarios/one-cell.yaml --seeds 20 --set policy=edge,random",
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := flags.check(cmd, args[0]); err != nil {
				return badInput(err)
			}
			if wanted, err := sweep.wanted(cmd); err != nil {
				return err
			} else if wanted {
				return sweep.run(cmd, args[0], &flags)
			}
			scenario, err := emul.Load(args[0])
			if err != nil {
				return err
			}
			return flags.run(cmd, filepath.Base(args[0]), scenario)
		},
	}
	flags.addTo(command)
	flags.waveform.addTo(command)
	flags.policy.addTo(command)
	sweep.addTo(command)
	for _, single := range []string{"pcap", "html", "iq", "trace"} {
		command.MarkFlagsMutuallyExclusive(single, "seeds")
		command.MarkFlagsMutuallyExclusive(single, "set")
	}
	return command
}

// inputs returns the files that no output may replace.
func (f *runFlags) inputs(scenario string) []usedFile {
	return append(f.policy.files(), usedFile{"the scenario", scenario})
}

func (f *runFlags) check(cmd *cobra.Command, scenario string) error {
	if err := f.waveform.check(cmd, f.html != ""); err != nil {
		return err
	}
	iq := f.waveform.files()
	return checkOutputs(cmd, f.inputs(scenario),
		usedFile{"the capture", f.pcap},
		usedFile{"the page", f.html},
		usedFile{"the trace", f.trace},
		usedFile{"the recording", iq.Data},
		usedFile{"the recording's metadata", iq.Meta},
	)
}

func (f *runFlags) run(cmd *cobra.Command, title string, scenario *emul.Scenario) error {
	if cmd.Flags().Changed("seed") {
		scenario = scenario.WithSeed(f.seed)
	}
	defer collectLess()()
	var opts emul.Options
	f.policy.give(&opts)
	if err := opts.CheckPolicy(scenario); err != nil {
		return err
	}
	outputs, err := f.waveform.prepare(cmd, scenario, &opts, f.html != "")
	if err != nil {
		return err
	}
	if cmd.Flags().Changed("trace") {
		trace, err := createDraft(f.trace)
		if err != nil {
			return outputs.close(badInput(err))
		}
		opts.Trace = trace
		outputs = append(outputs, trace)
	}
	report, err := f.play(cmd, title, scenario, opts)
	if err = outputs.close(err); err != nil {
		return err
	}
	if f.asJSON {
		err = printJSON(cmd, report)
	} else {
		err = report.WriteText(cmd.OutOrStdout())
	}
	if err == nil && len(report.Violations) > 0 {
		err = fmt.Errorf("the run had %d violations", len(report.Violations))
	}
	return err
}

// play runs the scenario, and writes its capture and its page.
func (f *runFlags) play(
	cmd *cobra.Command, title string, scenario *emul.Scenario, opts emul.Options,
) (*emul.Report, error) {
	pcap, closePcap, err := createOutput(f.pcap, true)
	if err != nil {
		return nil, err
	}
	html, closeHTML, err := createOutput(f.html, true)
	if err != nil {
		return nil, errors.Join(err, closePcap())
	}
	var replay console.Replay
	bar := newProgress(cmd.ErrOrStderr(), "virtual seconds")
	opts.Capture = pcap
	opts.Progress = func(done time.Duration) { bar.show(int(done.Seconds()), int(scenario.Duration().Seconds())) }
	if html != nil {
		replay.Follow(scenario, &opts)
	}
	report, err := emul.Run(cmd.Context(), scenario, opts)
	bar.clear()
	if err == nil && html != nil {
		err = replay.Write(html, title, report)
	}
	return report, errors.Join(err, closePcap(), closeHTML())
}

// collectLess runs the garbage collector less often, unless GOGC is set. A still larger heap saves no more time.
func collectLess() (restore func()) {
	if os.Getenv("GOGC") != "" {
		return func() {}
	}
	const gcPercent = 250
	before := debug.SetGCPercent(gcPercent)
	return func() { debug.SetGCPercent(before) }
}
