package main

import (
	"cmp"
	"context"
	"errors"
	"io"
	"strings"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/agent"
	"github.com/talkaround-lte/talkaround/directory"
	"github.com/talkaround-lte/talkaround/internal/base/claim"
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
			"Servers that share PostgreSQL are nodes of one service.\n" +
			"SIGHUP reloads its file.",
		Example: "  talkaround server examples/server.yaml\n  talkaround server --console 8080",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			o.catchHangups(args)
			load := func() (ptt.Config, error) { return serverConfig(args, listen) }
			cfg, err := load()
			if err != nil {
				return err
			}
			if len(args) == 0 && o.db.given() == "" {
				o.db = defaultDB
			}
			listed, err := o.open(cmd)
			if err != nil {
				return err
			}
			pcap, closePcap, err := createCapture(pcapPath, claim.Name("server", cfg.Listen))
			if err != nil {
				return err
			}
			err = runServer(cmd.Context(), &o, cfg, load, listed, pcap)
			return errors.Join(err, closePcap())
		},
	}
	o.addTo(command)
	command.Flags().StringVar(&listen, "listen", "", "the SIP `address`, in place of the configuration's")
	command.Flags().StringVar(&pcapPath, "pcap", "", "write every message, speech included, to this `file`")
	return command
}

func serverConfig(args []string, listen string) (cfg ptt.Config, err error) {
	cfg = ptt.DefaultConfig()
	if len(args) > 0 {
		cfg, err = ptt.LoadConfig(args[0])
	}
	cfg.Listen = cmp.Or(listen, cfg.Listen)
	cfg.State = cmp.Or(cfg.State, defaultStateFile(cfg.Listen))
	return cfg, err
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
func runServer(
	ctx context.Context, o *operation, cfg ptt.Config, load func() (ptt.Config, error), listed directory.Directory,
	pcap io.Writer,
) error {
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
	var filed atomic.Pointer[[]ptt.Group]
	filed.Store(&cfg.Groups)
	return o.run(ctx, process{
		name:     serverName(s.Node().SIP),
		run:      s.Run,
		snapshot: func(context.Context) ptt.Snapshot { return s.Snapshot() },
		filed: func() (names []string) {
			for _, g := range *filed.Load() {
				names = append(names, g.Name)
			}
			return names
		},
		apply: func(ctx context.Context, d directory.Directory) error {
			invalid := s.SetDirectory(d)
			return cmp.Or(o.noteDomain(ctx, d, cfg.Domain), invalid) // The database may be another, which lacks it.
		},
		reload: func(context.Context) (changed, needRestart []string, _ error) {
			next, err := load()
			if err != nil {
				return nil, nil, err
			}
			if changed, needRestart, err = s.Reload(next); err == nil {
				filed.Store(&next.Groups)
			}
			return changed, needRestart, err
		},
	})
}
