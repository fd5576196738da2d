package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/benches"
	"github.com/talkaround-lte/talkaround/lte"
)

func init() { register(newBenchCommand) }

func newBenchCommand() *cobra.Command {
	var opts benches.Options
	command := &cobra.Command{
		Use:   "bench",
		Short: "Compare scheduler policies",
		Long: "Runs each policy on seeded workloads, or on your own trace, at rising load. " +
			"All but the timings repeat for a seed.",
		Example: "  talkaround bench --svg plots.svg --csv results.csv\n" +
			"  talkaround bench --trace examples/trace.csv --policy edge,best-fit",
		Args: cobra.NoArgs,
	}
	flags := command.Flags()
	flags.Uint64Var(&opts.Seed, "seed", 1, "the seed of the workloads")
	flags.IntVar(&opts.Runs, "runs", benches.DefaultRuns, "how often each point is measured")
	flags.StringSliceVar(&opts.Policies, "policy", nil, "only these `policies`")
	flags.StringSliceVar(&opts.Workloads, "workload", nil, "only these `workloads`, of fire, stadium and convoy")
	flags.Float64SliceVar(&opts.Loads, "load", nil, "the `loads`, as multiples of max_share, or of a trace's own pace")
	flags.Float64Var((*float64)(&opts.MaxShare), "max-share", 0.5, "the most of each cell's uplink that may be lent")
	trace := flags.String("trace", "", "use the requests in this CSV `file`")
	encoding := flags.String("encoding", "", "the `name` of its encoding, unless it is UTF-8 or UTF-16")
	width := flags.Int("prb", 25, "the width of the trace's cells")
	asJSON := flags.Bool("json", false, "print only the results, as JSON")
	csvPath := flags.String("csv", "", "also write them to this `file`")
	svgPath := flags.String("svg", "", "also plot them in this `file`")
	var policy policyFlag
	policy.addTo(command)
	command.MarkFlagsMutuallyExclusive("trace", "workload")
	command.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		// The library would read a zero as its default.
		if opts.Seed == 0 || opts.Runs == 0 || opts.MaxShare == 0 {
			return badInput(errors.New("--seed, --runs and --max-share must be above 0"))
		}
		inputs := append(policy.files(), usedFile{"the trace", *trace})
		err = checkOutputs(cmd, inputs, usedFile{"the table", *csvPath}, usedFile{"the plot", *svgPath})
		if err != nil {
			return badInput(err)
		}
		if *trace != "" {
			if opts.Trace, err = benches.LoadTrace(*trace, lte.Bandwidth(*width), *encoding); err != nil {
				return err
			}
		}
		bar := newProgress(cmd.ErrOrStderr(), "points")
		opts.PolicyCommand = policy.words
		opts.PolicyStderr = cmd.ErrOrStderr()
		opts.Progress = bar.show
		results, err := benches.Compare(cmd.Context(), opts)
		bar.clear()
		if err != nil {
			return err
		}
		if *asJSON {
			err = printJSON(cmd, results)
		} else {
			err = results.WriteText(cmd.OutOrStdout())
		}
		return errors.Join(err, writeTo(*csvPath, results.WriteCSV), writeTo(*svgPath, results.WriteSVG))
	}
	return command
}
