package main

import (
	"errors"
	"fmt"
	"net/netip"
	"os"
	"slices"
	"sync"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/internal/base/socket"
	"github.com/talkaround-lte/talkaround/x2"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

type peerFlags struct {
	x2.StandConfig
	identity           identityFlags
	listen, dial, pcap string
	allow              []string
	load               int
}

func newPeerCommand() *cobra.Command {
	var f peerFlags
	command := &cobra.Command{
		Use:   "peer",
		Short: "Stand in for a neighbour eNB, with no cell",
		Long: "Answers X2 Setup, Reset, configuration update, handover, resource status, mobility change, cell\n" +
			"activation, removal and EN-DC set-up, until it is interrupted. It prints each PDU as a line of JSON.\n" +
			"It sends each message on standard input, as JSON or a line of hex, to every association that is\n" +
			"set up. After a line 'to 2' they go to association 2 alone, until a line 'to all'.\n" +
			"An address is HOST or HOST:PORT.",
		Example: "  talkaround x2 peer --listen 127.0.0.1 --transport udp\n" +
			"  talkaround x2 peer --listen 192.0.2.1 --allow 192.0.2.7 --load 80 --pcap peer.pcap\n" +
			"  talkaround x2 peer --dial 192.0.2.7 < messages.json",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := f.resolve(); err != nil {
				return badInput(err)
			}
			return f.run(cmd)
		},
	}
	f.identity.add(command, 0xfffd, 502)
	flags := command.Flags()
	flags.StringVar(&f.listen, "listen", "",
		"take associations at this `address`; without --dial it is loopback unless given")
	flags.StringVar(&f.dial, "dial", "", "connect to this `address`, and again whenever the association ends")
	flags.StringSliceVar(&f.allow, "allow", nil,
		"a `host` or a network such as 192.0.2.0/24 that may connect, besides loopback")
	flags.IntVar(&f.load, "load", 20, "the `percent` of its cell that it reports as used")
	flags.BoolVar(&f.NoSetup, "no-setup", false,
		"never start X2 Setup, and send typed messages without waiting for one")
	flags.BoolVar(&f.NoHello, "no-hello", false, "leave Talkaround's extension unanswered, as a standard eNB does")
	flags.BoolVar(&f.UEArrives, "ue-arrives", false, "follow a handover's SN Status Transfer with UE Context Release")
	flags.StringVar(&f.pcap, "pcap", "", "write the exchange to this `file`, for Wireshark")
	return command
}

func (f *peerFlags) resolve() error {
	const full = 100
	cell, transport, err := f.identity.resolve()
	if err != nil {
		return err
	}
	if f.load < 0 || f.load > full {
		return fmt.Errorf("--load is a percentage, from 0 to %d; not %d", full, f.load)
	}
	f.Load = x2ap.Percent(f.load)
	f.Transport = transport
	f.Cell = cell.ECGI
	f.PCI = cell.PCI
	f.TAC = cell.TAC
	f.Uplink = cell.Uplink
	f.Downlink = cell.Downlink
	f.Bandwidth = cell.Bandwidth
	if err := f.resolveAddresses(); err != nil {
		return err
	}
	return f.checkReach()
}

func (f *peerFlags) resolveAddresses() (err error) {
	if f.listen == "" && f.dial == "" {
		f.listen = "127.0.0.1"
	}
	if f.listen != "" {
		if f.Listen, err = f.Transport.Resolve(socket.OnLoopback(f.listen)); err != nil {
			return fmt.Errorf("--listen: %w", err)
		}
	}
	if f.dial != "" {
		if f.Dial, err = f.Transport.Resolve(socket.OnLoopback(f.dial)); err != nil {
			return fmt.Errorf("--dial: %w", err)
		}
	}
	for _, text := range f.allow {
		network, err := parseNetwork(text)
		if err != nil {
			return fmt.Errorf("--allow takes an IP address, or a network such as 192.0.2.0/24; not %q", text)
		}
		f.Allowed = append(f.Allowed, network)
	}
	return nil
}

func parseNetwork(text string) (netip.Prefix, error) {
	if host, err := netip.ParseAddr(text); err == nil {
		return host.Unmap().Prefix(host.Unmap().BitLen())
	}
	return netip.ParsePrefix(text)
}

// checkReach refuses addresses that can't work together.
func (f *peerFlags) checkReach() error {
	host := f.Listen.Addr()
	beyondLoopback := func(network netip.Prefix) bool { return !network.Addr().IsLoopback() }
	switch dials := f.Dial.IsValid(); {
	case dials && (f.Dial.Port() == 0 || f.Dial.Addr().IsUnspecified()):
		return fmt.Errorf("--dial needs one host and one port, not %s", f.Dial)
	case dials && f.Dial == f.Listen:
		return errors.New("--dial and --listen are the same address")
	case dials && host.IsLoopback() && !f.Dial.Addr().IsLoopback():
		return fmt.Errorf("%s can't be dialled from loopback; give --listen an address that it can reach", f.Dial)
	case len(f.Allowed) > 0 && !host.IsValid():
		return errors.New("--allow needs --listen")
	case host.IsLoopback() && slices.ContainsFunc(f.Allowed, beyondLoopback):
		return errors.New("--allow needs --listen with an address that the other host can reach")
	case !dials && len(f.Allowed) == 0 && !host.IsLoopback() && !host.IsUnspecified():
		return fmt.Errorf("only loopback may connect, and %s is not on it; name the peer's host with --allow", host)
	}
	return nil
}

func (f *peerFlags) run(cmd *cobra.Command) (failure error) {
	if f.pcap != "" {
		file, err := os.OpenFile(f.pcap, os.O_WRONLY|os.O_CREATE, 0o666)
		if err != nil {
			return badInput(err)
		}
		defer func() { failure = errors.Join(failure, file.Close()) }()
		f.Capture = &overwriter{file: file}
	}
	f.Input = cmd.InOrStdin()
	f.Exchange = cmd.OutOrStdout()
	f.Notices = cmd.ErrOrStderr()
	if isTerminal(f.Input) {
		f.Input = inForeground(f.Input)
	}
	return withTransportHint(x2.Stand(cmd.Context(), f.StandConfig))
}

// overwriter empties a file at the first write. So a second start on an address in use spares the first one's capture.
type overwriter struct {
	file *os.File
	once sync.Once
}

func (o *overwriter) Write(p []byte) (int, error) {
	o.once.Do(func() { _ = o.file.Truncate(0) }) // A pipe has nothing to cut off.
	return o.file.Write(p)
}
