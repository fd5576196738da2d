package main

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"unicode"

	"github.com/spf13/cobra"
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

func newDecodeCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "decode",
		Short:   "Print a PDU as JSON",
		Long:    "Prints a PDU as JSON. The hex may have spaces, colons, commas, 0x or capitals.",
		Example: "  talkaround decode ul-dcch 90602d9145b220abcdef",
	}
	for _, d := range decoders {
		command.AddCommand(&cobra.Command{
			Use:   d.name + " HEX",
			Short: d.summary,
			Args:  cobra.MinimumNArgs(1),
			RunE:  d.run,
		})
	}
	command.AddCommand(newPSSCHCommand())
	return command
}

func (d decoder) run(cmd *cobra.Command, args []string) error {
	pdu, err := parseHex(strings.Join(args, " "))
	if err != nil {
		return badInput(err)
	}
	value, err := d.decode(pdu)
	if err != nil {
		return badInput(fmt.Errorf("decode %s: %w", d.name, err))
	}
	return printJSON(cmd, value)
}

// parseHex reads bytes in the forms that Wireshark copies and people paste.
func parseHex(text string) ([]byte, error) {
	separator := func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`:,-"\`+"\ufeff", r) }
	var pdu []byte
	for _, word := range strings.FieldsFunc(strings.ToLower(text), separator) {
		digits := strings.TrimPrefix(strings.TrimPrefix(word, "0x"), "x")
		var err error
		var invalid hex.InvalidByteError
		if pdu, err = hex.AppendDecode(pdu, []byte(digits)); errors.As(err, &invalid) {
			return nil, fmt.Errorf("byte %d of the hex: %q is not a hex digit", len(pdu)+1, rune(invalid))
		} else if err != nil {
			return nil, fmt.Errorf("byte %d of the hex has one digit; each byte needs two", len(pdu)+1)
		}
	}
	if len(pdu) == 0 {
		return nil, errors.New("the hex is empty")
	}
	return pdu, nil
}
