package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/internal/core/x2probe"
	"github.com/talkaround-lte/talkaround/internal/wire/x2plan"
	"github.com/talkaround-lte/talkaround/x2"
)

type probeFlags struct {
	x2.ProbeConfig
	identity           identityFlags
	checks             planFlags
	local, pcap, junit string
	asJSON             bool
}

func newProbeCommand() *cobra.Command {
	var f probeFlags
	command := &cobra.Command{
		Use:   "probe ADDR",
		Short: "Run a list of checks against any X2 peer",
		Long: "Acts as a neighbour eNB, and tests set-up, configuration update, " +
			"unknown elements of each criticality and\n" +
			"Talkaround's extension. --all adds more checks, and --plan runs your own. Each check passes, fails, is\n" +
			"unsupported or is not tried; a failure makes the exit status 1. Some checks bring a fragile peer down:\n" +
			"the probe says which before it starts. ADDR is HOST or HOST:PORT.",
		Example: "  talkaround x2 probe 192.0.2.7 --plmn 310/410 --enb 0x19c --pcap probe.pcap\n" +
			"  talkaround x2 probe 192.0.2.7 --all --junit report.xml\n" +
			"  talkaround x2 probe --check handover --print-plan > plan.yaml\n" +
			"  talkaround x2 probe 192.0.2.7 --plan plan.yaml",
		Args: func(cmd *cobra.Command, args []string) error {
			if !f.checks.list && !f.checks.print {
				return cobra.ExactArgs(1)(cmd, args)
			} else if len(args) > 0 {
				return errors.New("--list and --print-plan connect to nothing, so they take no ADDR")
			}
			return nil
		},
		RunE: f.execute,
	}
	f.identity.add(command, 0xfffe, 503)
	f.checks.add(command)
	flags := command.Flags()
	flags.StringVar(&f.local, "local", "", "this end's `address`; with --listen it is loopback unless given")
	flags.BoolVar(&f.Listen, "listen", false, "wait for the peer's host to connect")
	flags.DurationVar(&f.Timeout, "timeout", 2*time.Second, "how long to wait for each answer")
	flags.BoolVar(&f.asJSON, "json", false, "print the checks as JSON")
	flags.StringVar(&f.pcap, "pcap", "", "write the exchange to this `file`, for Wireshark")
	flags.StringVar(&f.junit, "junit", "", "write the results to this `file` as JUnit XML, for a CI system")
	return command
}

func (f *probeFlags) execute(cmd *cobra.Command, args []string) error {
	if err := f.checks.refuseIgnored(cmd); err != nil {
		return badInput(err)
	}
	plan, err := f.checks.load()
	if err != nil {
		return badInput(err)
	}
	if len(args) == 0 {
		return f.checks.show(cmd, plan)
	}
	if f.Plan, err = x2.ReadProbePlan(plan.name, plan.text, f.checks.only...); err != nil {
		return badInput(err)
	}
	if err = errors.Join(f.resolve(args[0]), f.checkOutputs()); err != nil {
		return badInput(err)
	}
	return f.run(cmd, plan.Plan)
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

// checkOutputs finds a file that can't be written, or that has two uses, before any is emptied.
func (f *probeFlags) checkOutputs() error {
	paths := slices.DeleteFunc([]string{f.checks.file, f.pcap, f.junit}, func(path string) bool { return path == "" })
	for i, path := range paths {
		if slices.ContainsFunc(paths[:i], func(other string) bool { return sameFile(path, other) }) {
			return fmt.Errorf("%s can be only one of --plan, --pcap and --junit", path)
		}
	}
	if f.junit == "" {
		return nil
	}
	info, missing := os.Lstat(f.junit)
	if missing == nil && info.Mode()&os.ModeNamedPipe != 0 {
		return nil // Its reader would take a trial for the whole report.
	}
	file, err := os.OpenFile(f.junit, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	if err = file.Close(); missing != nil {
		err = errors.Join(err, os.Remove(f.junit))
	}
	return err
}

func (f *probeFlags) run(cmd *cobra.Command, plan x2plan.Plan) error {
	pcap, closePcap, err := createOutput(f.pcap, false)
	if err != nil {
		return err
	}
	f.Capture = pcap
	f.warnOfHarm(cmd.ErrOrStderr(), plan)
	if f.Listen {
		fmt.Fprintf(cmd.ErrOrStderr(), "Waiting on %s for %s.\n", f.Local, f.Peer.Addr())
	}
	checks, err := x2.Probe(cmd.Context(), f.ProbeConfig)
	if errors.Is(err, context.Canceled) {
		err = errInterrupted
	}
	err = errors.Join(withTransportHint(err), closePcap())
	all := withTheRest(checks, plan, err)
	junitErr := writeTo(f.junit, func(w io.Writer) error { return writeJUnit(w, f.Peer.String(), all) })
	if associated := len(checks) > 0 && checks[0].Result == x2.Pass; err != nil && associated {
		return errors.Join(err, f.print(cmd, all), junitErr)
	} else if err != nil {
		return errors.Join(err, junitErr)
	}
	err = errors.Join(f.print(cmd, checks), junitErr)
	if at := slices.IndexFunc(checks, func(c x2.Check) bool { return c.Result == x2.Fail }); at >= 0 {
		f.explain(cmd.ErrOrStderr(), checks, at, len(all)-len(checks))
		failure := fmt.Errorf("%s failed the check of %s: %s", f.Peer, checks[at].Name, checks[at].Detail)
		return errors.Join(failure, err)
	}
	return err
}

// withTheRest adds the checks that a run did not reach. If an error cut it short, the first of those fails with it.
func withTheRest(checks []x2.Check, plan x2plan.Plan, err error) []x2.Check {
	all := slices.Clone(checks)
	for _, name := range append([]string{x2plan.Association}, plan.Names()...)[len(checks):] {
		if err != nil && len(all) == len(checks) {
			all = append(all, x2.Check{Name: name, Result: x2.Fail, Detail: err.Error()})
		} else {
			all = append(all, x2.Check{Name: name, Result: x2.NotTried, Detail: "the probe had stopped"})
		}
	}
	return all
}

func (f *probeFlags) print(cmd *cobra.Command, checks []x2.Check) error {
	if f.asJSON {
		return printJSON(cmd, struct {
			Peer   netip.AddrPort `json:"peer"`
			Checks []x2.Check     `json:"checks"`
		}{f.Peer, checks})
	}
	table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
	for _, check := range checks {
		fmt.Fprintf(table, "%s\t%s\t%s\n", check.Name, check.Result, check.Detail)
	}
	return table.Flush()
}

func (f *probeFlags) warnOfHarm(w io.Writer, plan x2plan.Plan) {
	harms := x2probe.Harms(plan)
	for _, harm := range harms {
		fmt.Fprintf(w, "Warning: %s: %s.\n", harm.Effect, strings.Join(harm.Checks, ", "))
	}
	if len(harms) > 0 {
		fmt.Fprintln(w, "--set-up-only sends none of these, and --check chooses among them.")
	}
	if f.Transport == x2.Kernel && !f.Listen {
		fmt.Fprintf(w, "Note: %s.\n", x2probe.DiallingHarm)
	}
	if !x2probe.SetsUp(plan) {
		fmt.Fprintln(w, "The plan has no X2 Setup, which most peers want first. "+
			"A first check of '- use: setup' adds it.")
	}
}

// explain says what to look at if the first failure, at an index of checks, is that of a peer that never answered.
func (f *probeFlags) explain(w io.Writer, checks []x2.Check, at, unreached int) {
	if unreached > 0 {
		fmt.Fprintf(w, "The probe stopped there. Checks not tried: %d.\n", unreached)
	}
	unanswered := checks[at].Detail == x2probe.NoAnswer || checks[at].Detail == x2probe.PeerLeft
	const (
		neighbours = "  - An agent accepts only the addresses under x2.neighbours in its file. " +
			"--local sets the probe's address.\n"
		noCell = "  - An agent holds X2 Setup until its cell is up. 'talkaround status' shows whether it is.\n"
	)
	switch {
	case at == 0:
		fmt.Fprintf(w, "No association came up. Things to check:\n"+
			"  - Both ends need the same transport. This was --transport %s; other vendors' eNBs speak only sctp.\n"+
			"  - The peer must listen on %s, not only on its own loopback. The usual port is 36422, or 9899 for udp.\n"+
			neighbours+
			"  - Firewalls and NAT often drop SCTP, which is IP protocol 132, and UDP to an unknown port.\n",
			f.Transport, f.Peer)
	case at == 1 && unanswered:
		fmt.Fprint(w, "The association came up, but the peer didn't answer. Things to check:\n"+neighbours+noCell+
			"  - An eNB may take only the neighbours that it knows: see --plmn and --enb.\n"+
			"  - The port must be X2's, and not S1's. A slow peer needs a longer --timeout.\n")
	}
}
