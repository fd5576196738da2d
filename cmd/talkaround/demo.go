package main

import (
	_ "embed"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/emul"
)

//go:embed demo.yaml
var demoScenario []byte

const demoStory = `A warehouse is on fire, on the border between two cells whose uplinks are full.
A crew gets a direct channel, a drone asks for more than the cell may lend, and the scout crosses the border.
In the basement, off network, a search team talks through each other. The police are in a network call,
which the cell broadcasts. All of it runs in virtual time.

`

func init() { register(newDemoCommand) }

func newDemoCommand() *cobra.Command {
	var flags runFlags
	var show bool
	var serve consoleFlags
	command := &cobra.Command{
		Use:   "demo",
		Short: "Run a built-in incident on the emulator",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if show {
				_, err := cmd.OutOrStdout().Write(demoScenario)
				return err
			}
			scenario, err := emul.Parse("demo", demoScenario)
			if err != nil {
				return err
			}
			if serve.address != "" {
				return serveDemo(cmd, scenario, serve)
			}
			if !flags.asJSON {
				fmt.Fprint(cmd.OutOrStdout(), demoStory)
			}
			return flags.run(cmd, "The demo", scenario)
		},
	}
	flags.addTo(command)
	serve.addTo(command, "serve",
		"run it in real time behind the console at this `address`, until interrupted; a port alone is on loopback")
	for _, other := range []string{"json", "seed", "pcap", "html", "trace"} {
		command.MarkFlagsMutuallyExclusive("serve", other)
	}
	command.Flags().BoolVar(&show, "scenario", false, "print the incident's scenario, to start your own from")
	command.MarkFlagsMutuallyExclusive("scenario", "trace")
	return command
}
