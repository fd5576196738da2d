package main

import (
	"cmp"
	"context"
	"errors"
	"io"
	"log/slog"
	"time"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/agent"
	"github.com/talkaround-lte/talkaround/directory"
	"github.com/talkaround-lte/talkaround/internal/base/claim"
	"github.com/talkaround-lte/talkaround/internal/model"
)

func init() { register(newAgentCommand) }

func newAgentCommand() *cobra.Command {
	var pcapPath, cell string
	var o operation
	var policy policyFlag
	command := &cobra.Command{
		Use:   "agent [CONFIG]",
		Short: "Lend a cell's free blocks to direct-mode groups",
		Long: "Runs the agent of one cell: an srsenb with our plugin, or a cell of 'emul serve'. " +
			"With no file it uses the\ndefaults, and the groups in ./groups. " +
			"An interrupt releases its channels; after a crash it comes back with them.\n" +
			"SIGHUP reloads its files.",
		Example: "  talkaround group create engine-1 chief nozzle\n  talkaround agent",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			o.catchHangups(args)
			load := func() (agent.Config, error) {
				cfg, err := agentConfig(args)
				cfg.Cell = cmp.Or(cell, cfg.Cell)
				return cfg, err
			}
			cfg, err := load()
			if err != nil {
				return err
			}
			listed, err := o.open(cmd)
			if err != nil {
				return err
			}
			pcap, closePcap, err := createCapture(pcapPath, claim.Name("agent", cfg.Name))
			if err != nil {
				return err
			}
			a, err := agent.New(cfg, agent.Options{
				Logger: o.log, Capture: pcap, Record: o.record, Directory: listed, PolicyCommand: policy.words,
			})
			if err == nil {
				err = o.run(cmd.Context(), agentProcess(cfg, a, load))
			}
			return errors.Join(err, closePcap())
		},
	}
	o.addTo(command)
	policy.addTo(command)
	command.Flags().StringVar(&cell, "cell", "", "the cell's control `socket`, in place of the configuration's")
	command.Flags().StringVar(&pcapPath, "pcap", "", "write the RRC and X2AP messages to this `file`, for Wireshark")
	return command
}

func agentProcess(cfg agent.Config, a *agent.Agent, load func() (agent.Config, error)) process {
	return process{
		name: cfg.Name,
		run:  a.Run,
		filed: func() (names []string) {
			groups, _ := agent.LoadGroups(cfg.Groups) // The agent tells of a file that is wrong.
			for _, g := range groups {
				names = append(names, g.Name)
			}
			return names
		},
		reload: func(ctx context.Context) (changed, needRestart []string, _ error) {
			next, err := load()
			if err != nil {
				return nil, nil, err
			}
			return a.Reload(ctx, next)
		},
		apply: func(ctx context.Context, d directory.Directory) error {
			if err := a.UpdateDirectory(ctx, d); !errors.Is(err, agent.ErrClosed) {
				return err
			}
			return nil // The process is ending, which is no fault of the directory.
		},
		snapshot: func(ctx context.Context) model.Snapshot {
			status, _ := a.Status(ctx) // It fails only when the agent has stopped, or nobody waits for it.
			return model.Snapshot{At: time.Now(), Cells: []agent.CellStatus{status.CellStatus}, Notes: status.Notes}
		},
	}
}

func agentConfig(args []string) (agent.Config, error) {
	if len(args) == 0 {
		return agent.DefaultConfig(), nil
	}
	return agent.LoadConfig(args[0])
}

func newLogger(w io.Writer) *slog.Logger { return slog.New(slog.NewTextHandler(w, nil)) }
