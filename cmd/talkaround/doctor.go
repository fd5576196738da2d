package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/internal/app/doctor"
	"github.com/talkaround-lte/talkaround/lte"
)

func init() { register(newDoctorCommand) }

func newDoctorCommand() *cobra.Command {
	var lab doctor.Lab
	var asJSON bool
	command := &cobra.Command{
		Use:   "doctor [CONFIG]",
		Short: "Check a lab, and say what to change",
		Long: "Checks the cell of an agent's configuration, without disturbing it. " +
			"The exit status is 1 if a check fails.",
		Example: "  talkaround doctor agent.yaml --srsue ue.sock --distance 2",
		Args:    cobra.MaximumNArgs(1),
	}
	flags := command.Flags()
	flags.StringVar(&lab.Program, "srsenb", "", "also look for the plugin in this `program`")
	flags.StringVar(&lab.UE, "srsue", "", "also check the `socket` of srsue's plugin")
	distance := flags.Uint16("distance", 0,
		"the `metres` from the antenna to the nearest member, to check the timing advance")
	flags.BoolVar(&asJSON, "json", false, "print the findings as JSON")
	command.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if lab.Agent, err = agentConfig(args); err != nil {
			return err
		}
		if flags.Changed("distance") {
			lab.Nearest = new(lte.Metres(*distance))
		}
		findings := lab.Examine()
		if slices.ContainsFunc(findings, func(f doctor.Finding) bool { return f.Verdict == doctor.Fail }) {
			err = errors.New("the lab is not ready")
		}
		if asJSON {
			return errors.Join(printJSON(cmd, findings), err)
		}
		for _, f := range findings {
			fmt.Fprintf(cmd.OutOrStdout(), "%-5s %-15s %s\n", f.Verdict, f.Check, f.Found)
			if f.Change != "" {
				fmt.Fprintf(cmd.OutOrStdout(), "%21s %s\n", "->", f.Change)
			}
		}
		return err
	}
	return command
}
