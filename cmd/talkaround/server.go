package main

import (
	"cmp"
	"context"
	"errors"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/agent"
	"github.com/talkaround-lte/talkaround/directory"
	"github.com/talkaround-lte/talkaround/internal/base/socket"
	"github.com/talkaround-lte/talkaround/ptt"
)

func init() { register(newServerCommand) }

func newServerCommand() *cobra.Command {
	var pcapPath, listen string
	var o operation
	command := &cobra.Command{
		Use:   "server [CONFIG]",
		Short: "Run network group calls",
		Long: "Runs the group-call server: SIP, floor control and RTP, " +
			"and broadcast in the cells that its file names.\n" +
			"Users and groups come from the file and from the database. " +
			"Servers that share PostgreSQL are nodes of one service.",
		Example: "  talkaround server examples/server.yaml\n  talkaround server --console 8080",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			cfg := ptt.DefaultConfig()
			if len(args) > 0 {
				if cfg, err = ptt.LoadConfig(args[0]); err != nil {
					return err
				}
			} else if o.db.given() == "" {
				o.db = defaultDB
			}
			if listen != "" {
				cfg.Listen = listen
			}
			cfg.State = cmp.Or(cfg.State, defaultStateFile(cfg.Listen))
			listed, err := o.open(cmd)
			if err != nil {
				return err
			}
			pcap, closePcap, err := createOutput(pcapPath, false)
			if err != nil {
				return err
			}
			err = runServer(cmd.Context(), &o, cfg, listed, pcap)
			return errors.Join(err, closePcap())
		},
	}
	o.addTo(command)
	command.Flags().StringVar(&listen, "listen", "", "the SIP `address`, in place of the configuration's")
	command.Flags().StringVar(&pcapPath, "pcap", "", "write every message, speech included, to this `file`")
	return command
}

// defaultStateFile is empty for a server whose port the system chooses, since its clients won't find the next run.
func defaultStateFile(listen string) string {
	const sipPort = 5060
	address, err := socket.Host(socket.OnLoopback(listen), sipPort)
	if err != nil || address.Port() == 0 {
		return ""
	}
	return agent.FileName(serverName(address.String())) + ".state.json"
}

func serverName(sip string) string { return "server-" + strings.ReplaceAll(sip, ":", "-") }

// runServer serves the users and groups of the configuration, and those that the database lists.
func runServer(ctx context.Context, o *operation, cfg ptt.Config, listed directory.Directory, pcap io.Writer) error {
	opts := ptt.Options{Logger: o.log, Capture: pcap, Record: o.record}
	if o.store != nil && o.store.Shared() {
		opts.Leases = o.store.NewLeases()
	}
	s, err := ptt.New(cfg, opts)
	if err != nil {
		return err
	}
	defer s.Close()
	if err := s.SetDirectory(listed); err != nil {
		return err
	}
	if err := o.noteDomain(ctx, listed, cfg.Domain); err != nil {
		return err
	}
	var filed []string
	for _, g := range cfg.Groups {
		filed = append(filed, g.Name)
	}
	return o.run(ctx, process{
		name:     serverName(s.Node().SIP),
		run:      s.Run,
		filed:    filed,
		snapshot: func(context.Context) ptt.Snapshot { return s.Snapshot() },
		apply:    func(_ context.Context, d directory.Directory) error { return s.SetDirectory(d) },
	})
}
