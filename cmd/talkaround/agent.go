package main

import (
	"errors"
	"io"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/agent"
)

func init() { register(newAgentCommand) }

func newAgentCommand() *cobra.Command {
	var pcapPath, cell string
	command := &cobra.Command{
		Use:   "agent [CONFIG]",
		Short: "Lend a cell's free blocks to direct-mode groups",
		Long: "Runs the agent of one cell: an srsenb with our plugin, or a cell of 'emul serve'. With no file it uses the\n" +
			"defaults, and the groups in ./groups. An interrupt releases its channels; after a crash it comes back with them.",
		Example: "  talkaround group create engine-1 chief nozzle\n  talkaround agent",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			cfg, err := agentConfig(args)
			if err != nil {
				return err
			}
			if cell != "" {
				cfg.Cell = cell
			}
			pcap, closePcap, err := createCapture(pcapPath, false)
			if err != nil {
				return err
			}
			a, err := agent.New(cfg, agent.Options{Logger: newLogger(cmd.ErrOrStderr()), Capture: pcap})
			if err == nil {
				err = a.Run(cmd.Context())
			}
			return errors.Join(err, closePcap())
		},
	}
	command.Flags().StringVar(&cell, "cell", "", "the cell's control `socket`, in place of the configuration's")
	command.Flags().StringVar(&pcapPath, "pcap", "", "write the RRC and X2AP messages to this `file`, for Wireshark")
	return command
}

func agentConfig(args []string) (agent.Config, error) {
	if len(args) == 0 {
		return agent.DefaultConfig(), nil
	}
	return agent.LoadConfig(args[0])
}

func newLogger(w io.Writer) *slog.Logger { return slog.New(slog.NewTextHandler(w, nil)) }
