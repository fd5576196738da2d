package main

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/x2"
)

func init() { registerX2(newProbeCommand) }

type probeFlags struct {
	x2.ProbeConfig
	identity    identityFlags
	local, pcap string
	asJSON      bool
}

func newProbeCommand() *cobra.Command {
	var f probeFlags
	command := &cobra.Command{
		Use:   "probe ADDR",
		Short: "Run a list of checks against any X2 peer",
		Long: "Acts as a neighbour eNB, and tests set-up, configuration update, " +
			"unknown elements of each criticality and\n" +
			"Talkaround's extension. Each check passes, fails or is unsupported; a failure makes the exit status 1.\n" +
			"ADDR is HOST or HOST:PORT.",
		Example: "  talkaround x2 probe 192.0.2.7 --plmn 310/410 --enb 0x19c --pcap probe.pcap",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := f.resolve(args[0]); err != nil {
				return badInput(err)
			}
			return f.run(cmd)
		},
	}
	f.identity.add(command, 0xfffe, 503)
	flags := command.Flags()
	flags.StringVar(&f.local, "local", "", "this end's `address`; with --listen it is loopback unless given")
	flags.BoolVar(&f.Listen, "listen", false, "wait for the peer's host to connect")
	flags.BoolVar(&f.Reset, "reset", false, "also send Reset, which drops a live peer's calls")
	flags.DurationVar(&f.Timeout, "timeout", 2*time.Second, "how long to wait for each answer")
	flags.BoolVar(&f.asJSON, "json", false, "print the checks as JSON")
	flags.StringVar(&f.pcap, "pcap", "", "write the exchange to this `file`, for Wireshark")
	return command
}

func (f *probeFlags) resolve(peer string) error {
	cell, transport, err := f.identity.resolve()
	switch {
	case err != nil:
		return err
	case f.Timeout <= 0:
		return errors.New("--timeout must be above zero")
	case f.Listen && f.local == "":
		f.local = "127.0.0.1"
	}
	f.Transport = transport
	f.Cell = cell.ECGI
	f.PCI = cell.PCI
	f.TAC = cell.TAC
	f.Uplink = cell.Uplink
	f.Downlink = cell.Downlink
	f.Bandwidth = cell.Bandwidth
	if f.Peer, err = f.Transport.Resolve(peer); err != nil || f.local == "" {
		return err
	}
	f.Local, err = f.Transport.Resolve(f.local)
	if !f.Listen && !strings.HasSuffix(f.local, fmt.Sprint(":", f.Local.Port())) {
		f.Local = netip.AddrPortFrom(f.Local.Addr(), 0)
	}
	return err
}

func (f *probeFlags) run(cmd *cobra.Command) error {
	pcap, closePcap, err := createOutput(f.pcap, false)
	if err != nil {
		return err
	}
	f.Capture = pcap
	if f.Listen {
		fmt.Fprintf(cmd.ErrOrStderr(), "Waiting on %s for %s.\n", f.Local, f.Peer.Addr())
	}
	checks, err := x2.Probe(cmd.Context(), f.ProbeConfig)
	if errors.Is(err, x2.ErrNoKernelSCTP) {
		err = fmt.Errorf("%w; here that is --transport udp", err)
	}
	if err = errors.Join(err, closePcap()); err != nil {
		return err
	}
	if f.asJSON {
		err = printJSON(cmd, struct {
			Peer   netip.AddrPort `json:"peer"`
			Checks []x2.Check     `json:"checks"`
		}{f.Peer, checks})
	} else {
		table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
		for _, check := range checks {
			fmt.Fprintf(table, "%s\t%s\t%s\n", check.Name, check.Result, check.Detail)
		}
		err = table.Flush()
	}
	if at := slices.IndexFunc(checks, func(c x2.Check) bool { return c.Result == x2.Fail }); at >= 0 {
		return fmt.Errorf("%s failed the check of %s: %s", f.Peer, checks[at].Name, checks[at].Detail)
	}
	return err
}
