package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/talkaround-lte/talkaround/internal/config"
	"github.com/talkaround-lte/talkaround/internal/wire/x2plan"
)

const builtinPlan = "the built-in plan"

// planFlags choose the probe's checks.
type planFlags struct {
	file                  string
	only                  []string
	all, reset, setupOnly bool
	list, print           bool
}

// choiceFlags are the flags that choose checks.
var choiceFlags = []string{"all", "reset", "check", "set-up-only"}

func (f *planFlags) add(command *cobra.Command) {
	flags := command.Flags()
	flags.BoolVar(&f.all, "all", false, "add handover, resource status, mobility change, cell activation and EN-DC")
	flags.BoolVar(&f.reset, "reset", false, "also send Reset, which drops a live peer's calls")
	flags.BoolVar(&f.setupOnly, "set-up-only", false, "send nothing but X2 Setup, for a fragile peer")
	flags.StringSliceVar(&f.only, "check", nil, "run only the checks with these `names`, and those that they need")
	flags.StringVar(&f.file, "plan", "", "run the checks in this YAML `file`, in place of the built-in ones")
	flags.BoolVar(&f.list, "list", false, "list the built-in checks, or those of --plan, and connect to nothing")
	flags.BoolVar(&f.print, "print-plan", false, "print the chosen built-in checks as a plan, and connect to nothing")
	flags.SetNormalizeFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
		return pflag.NormalizedName(strings.Replace(name, "setup-only", "set-up-only", 1)) // People write both.
	})
}

// refuseIgnored refuses a flag that another would leave without effect.
func (f *planFlags) refuseIgnored(cmd *cobra.Command) (err error) {
	refuse := func(given bool, by string, ignores func(name string) bool) {
		cmd.Flags().Visit(func(flag *pflag.Flag) {
			if given && err == nil && flag.Name != by && ignores(flag.Name) {
				err = fmt.Errorf("--%s has no effect with --%s", flag.Name, by)
			}
		})
	}
	refuse(f.list, "list", func(name string) bool { return name != "plan" })
	refuse(f.print, "print-plan", func(name string) bool { return !slices.Contains(choiceFlags, name) })
	refuse(f.setupOnly, "set-up-only", func(name string) bool {
		return name == "plan" || slices.Contains(choiceFlags, name)
	})
	refuse(f.file != "", "plan", func(name string) bool { return name == "all" || name == "reset" })
	refuse(len(f.only) > 0, "check", func(name string) bool { return name == "all" || name == "reset" })
	if cmd.Flags().Changed("plan") && f.file == "" || cmd.Flags().Changed("check") && len(f.only) == 0 {
		return errors.New("--plan needs a file, and --check needs a name")
	}
	return err
}

// A chosenPlan is the checks that the flags ask for, and the text that they come from.
type chosenPlan struct {
	x2plan.Plan
	name string
	text []byte
}

func (f *planFlags) load() (chosen chosenPlan, err error) {
	chosen.name = builtinPlan
	switch {
	case f.file != "":
		chosen.name = f.file
		chosen.text, err = config.ReadFile(f.file, x2plan.MaxBytes)
	case f.setupOnly:
		chosen.text = x2plan.Builtin(x2plan.AnswerSetup, "setup")
	case f.list || len(f.only) > 0:
		chosen.text = x2plan.Builtin(x2plan.AnswerAll, x2plan.Usual(true, true)...)
	default:
		chosen.text = x2plan.Builtin(x2plan.AnswerAll, x2plan.Usual(f.all, f.reset)...)
	}
	if err == nil {
		chosen.Plan, err = x2plan.Read(chosen.name, chosen.text)
	}
	if err == nil && len(f.only) > 0 {
		chosen.Plan, err = chosen.Only(f.only...)
	}
	return chosen, err
}

// show carries out --print-plan or --list.
func (f *planFlags) show(cmd *cobra.Command, chosen chosenPlan) error {
	if f.print {
		_, err := cmd.OutOrStdout().Write(x2plan.Builtin(chosen.Answer, chosen.Names()...))
		return err
	}
	table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
	for _, check := range chosen.Checks {
		runs := "--reset\t"
		switch {
		case f.file != "":
			runs = ""
		case slices.Contains(x2plan.Usual(false, false), check.Name):
			runs = "default\t"
		case slices.Contains(x2plan.Usual(true, false), check.Name):
			runs = "--all\t"
		}
		fmt.Fprintf(table, "%s\t%s%s\n", check.Name, runs, check.About)
	}
	return table.Flush()
}
