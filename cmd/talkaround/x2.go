package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/x2"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

func init() {
	register(func() *cobra.Command {
		command := &cobra.Command{Use: "x2", Short: "Test X2 equipment"}
		command.AddCommand(newPeerCommand(), newProbeCommand())
		return command
	})
}

// identityFlags say which eNB an X2 tool acts as, and where its SCTP runs.
type identityFlags struct {
	transport, plmn string
	enb             uint32
	localCell       uint8
	cell            x2peer.Cell // without its ECGI
}

// add declares the flags. Each tool has its own default eNB and PCI, so that one can be the other's neighbour.
func (f *identityFlags) add(command *cobra.Command, enb uint32, pci lte.PCI) {
	flags := command.Flags()
	flags.StringVar(&f.transport, "transport", string(x2.Kernel), "sctp, or udp for SCTP over UDP")
	flags.StringVar(&f.plmn, "plmn", "001/01", "this end's MCC/MNC")
	flags.Uint32Var(&f.enb, "enb", enb, "this end's 20-bit eNB identity")
	flags.Uint8Var(&f.localCell, "cell", 1, "its cell's 8-bit identity")
	flags.Uint16Var((*uint16)(&f.cell.PCI), "pci", uint16(pci), "its physical cell identity")
	flags.Uint16Var((*uint16)(&f.cell.TAC), "tac", 7, "its tracking area code")
	flags.Uint32Var((*uint32)(&f.cell.Downlink), "dl-earfcn", 3350, "its downlink carrier")
	flags.Uint32Var((*uint32)(&f.cell.Uplink), "ul-earfcn", 21350, "its uplink carrier")
	flags.IntVar((*int)(&f.cell.Bandwidth), "prb", 25, "its bandwidth")
}

// resolve checks the flags. An error is the user's to correct.
func (f *identityFlags) resolve() (cell x2peer.Cell, transport x2.Transport, err error) {
	const (
		maxENB   = 1<<20 - 1 // a macro eNB's identity has 20 bits
		cellBits = 8         // and the cell's own follow them
		maxPCI   = 503
	)
	cell = f.cell
	cell.ECGI.Cell = lte.CellID(f.enb<<cellBits | uint32(f.localCell))
	cell.ECGI.PLMN, err = lte.ParsePLMN(f.plmn)
	switch {
	case err != nil:
	case f.enb > maxENB || cell.PCI > maxPCI || max(cell.Uplink, cell.Downlink) > x2ap.MaxEARFCN:
		err = fmt.Errorf("--enb goes up to %#x, --pci to %d, and an EARFCN to %d", maxENB, maxPCI, x2ap.MaxEARFCN)
	case !cell.Bandwidth.Valid():
		err = errors.New("--prb is 6, 15, 25, 50, 75 or 100")
	default:
		err = transport.UnmarshalText([]byte(f.transport))
	}
	return cell, transport, err
}

// withTransportHint names the flag that a kernel without SCTP calls for.
func withTransportHint(err error) error {
	if errors.Is(err, x2.ErrNoKernelSCTP) {
		return fmt.Errorf("%w; here that is --transport udp", err)
	}
	return err
}
