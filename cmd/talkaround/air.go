package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/internal/runtime/mixer"
)

func init() { register(newAirCommand) }

func newAirCommand() *cobra.Command {
	var onlyCommands, asJSON bool
	command := &cobra.Command{
		Use:   "air FILE",
		Short: "Join srsenb, srsue and handsets on ZeroMQ radios",
		Long: "Mixes the samples of the radios in a file, with the loss and delay that their places give, " +
			"until interrupted.\n" +
			"It first prints the command that starts each one, from this folder. Radios may join late and leave.",
		Example: "  talkaround air examples/air/two-ues.yaml\n  talkaround air examples/air/no-cell.yaml",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if asJSON && !onlyCommands {
				return badInput(errors.New("--json is for --commands"))
			}
			cfg, err := mixer.Load(args[0])
			if err != nil {
				return err
			}
			out := cmd.OutOrStdout()
			switch {
			case asJSON:
				return json.NewEncoder(out).Encode(cfg.Commands())
			case onlyCommands:
				printCommands(out, cfg.Commands())
				return nil
			}
			return mixer.Run(cmd.Context(), cfg, mixer.Options{
				Ready: func() {
					printCommands(out, cfg.Commands())
					fmt.Fprintln(out, "The air is on. Start the radios from this folder, in any order.")
				},
				Say: func(text string) { fmt.Fprintln(out, time.Now().Format("15:04:05.000 "), text) },
			})
		},
	}
	command.Flags().BoolVar(&onlyCommands, "commands", false, "print the commands, and don't mix")
	command.Flags().BoolVar(&asJSON, "json", false, "print them as JSON")
	return command
}

func printCommands(out io.Writer, commands []mixer.Command) {
	for _, c := range commands {
		fmt.Fprintln(out, "#", c.Radio)
		for _, step := range c.Before {
			fmt.Fprintln(out, "# Once, beforehand:", step)
		}
		for _, line := range []string{c.Line, c.Agent, c.Handset} {
			if line != "" {
				fmt.Fprintln(out, line)
			}
		}
		fmt.Fprintln(out)
	}
}
