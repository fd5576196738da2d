package main

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/internal/config"
)

func newDrawCommand() *cobra.Command {
	var seed uint64
	var set []string
	command := &cobra.Command{
		Use:   "draw FILE",
		Short: "Print what a scenario generates, as a plain scenario",
		Long: "Prints a scenario with all that its key 'generate' draws from the seed listed.\n" +
			"A run of the printed file gives the same report as a run of the original.",
		Example: "  talkaround emul draw examples/scenarios/city.yaml --seed 7 > city-7.yaml",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			scenario, err := loadWith(cmd, args[0], set)
			if err != nil {
				return err
			}
			if cmd.Flags().Changed("seed") {
				scenario = scenario.WithSeed(seed)
			}
			text, tooLarge := scenario.Draw()
			if _, err := cmd.OutOrStdout().Write(text); err != nil {
				return err
			}
			if tooLarge != nil {
				fmt.Fprintf(cmd.ErrOrStderr(), "Warning: %v\n", tooLarge)
			}
			return nil
		},
	}
	command.Flags().Uint64Var(&seed, "seed", 0, "use this seed in place of the scenario's")
	command.Flags().StringArrayVar(&set, "set", nil,
		"set `KEY=VALUE`, as in one run of a sweep, such as generate.groups=10; repeat it for more")
	return command
}

// loadWith reads a scenario with one value for each --set.
func loadWith(cmd *cobra.Command, path string, set []string) (*emul.Scenario, error) {
	var settings []emul.Setting
	for _, text := range set {
		axis, err := parseAxis(cmd, text)
		if err != nil {
			return nil, badInput(err)
		}
		again := slices.ContainsFunc(settings, func(s emul.Setting) bool { return s.Path == axis.Key })
		if again || len(axis.Values) > 1 {
			return nil, badInput(fmt.Errorf("--set %.60s: give each key once, with one value", text))
		}
		settings = append(settings, emul.Setting{Path: axis.Key, Value: axis.Values[0]})
	}
	data, err := config.ReadFile(path, config.MaxBytes)
	if err != nil {
		return nil, err
	}
	return emul.Parse(path, data, settings...)
}
