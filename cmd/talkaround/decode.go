package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/internal/base/pasted"
)

// A decoder turns a PDU into a value whose JSON has the PDU's name under "message".
type decoder struct {
	name, summary string
	decode        func(pdu []byte) (any, error)
}

var decoders []decoder

func registerDecoder(name, summary string, decode func(pdu []byte) (any, error)) {
	decoders = append(decoders, decoder{name, summary, decode})
}

func init() { register(newDecodeCommand) }

const hexHelp = "The hex may have spaces, colons, commas, 0x or capitals.\n" +
	"Without HEX, or with -, it comes from standard input: one PDU to a line, or PDUs that are wrapped\n" +
	"over several lines with an empty line between them, or hex dumps with offsets."

func newDecodeCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "decode",
		Short: "Print a PDU, or those of a capture, as JSON",
		Long:  "Prints a PDU as JSON. " + hexHelp,
		Example: "  talkaround decode ul-dcch 90602d9145b220abcdef\n" +
			"  talkaround decode x2ap < pdus.txt\n" +
			"  talkaround decode pcap x2.pcapng",
	}
	for _, d := range decoders {
		command.AddCommand(&cobra.Command{
			Use:   d.name + " [HEX]",
			Short: d.summary,
			Long:  d.summary + ".\n\n" + hexHelp,
			Args:  cobra.ArbitraryArgs,
			RunE:  d.run,
		})
	}
	command.AddCommand(newPcapCommand(), newPSSCHCommand(), newSyncCommand())
	return command
}

func (d decoder) run(cmd *cobra.Command, args []string) error {
	if len(args) == 0 || len(args) == 1 && args[0] == "-" {
		return d.runOnInput(cmd, len(args) == 1)
	}
	pdu, err := pasted.Hex(strings.Join(args, " "))
	if err != nil {
		return badInput(err)
	}
	value, err := d.decode(pdu)
	if err != nil {
		return badInput(fmt.Errorf("decode %s: %w", d.name, err))
	}
	return printJSON(cmd, value)
}
