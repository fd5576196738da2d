package main

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/internal/wire/x2json"
)

func init() {
	register(func() *cobra.Command {
		command := &cobra.Command{Use: "encode", Short: "Turn the JSON of a PDU into hex"}
		command.AddCommand(newEncodeX2APCommand())
		return command
	})
}

func newEncodeX2APCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "x2ap [FILE]",
		Short: "The inverse of 'decode x2ap'",
		Long: "Reads X2AP messages as 'decode x2ap' prints them, from FILE or standard input, and prints a\n" +
			"line of hex for each. Where an element has both \"value\" and \"fields\", the fields count.\n" +
			"What the standard fixes may be left out, as in the second example.",
		Example: "  talkaround decode x2ap 400600080000010005400168 | talkaround encode x2ap\n" +
			`  echo '{"message": "ResetRequest", "ies": {"Cause": "misc: om-intervention"}}' | talkaround encode x2ap`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 || args[0] == "-" {
				if isTerminal(cmd.InOrStdin()) {
					fmt.Fprintln(cmd.ErrOrStderr(), "Type or paste JSON, and end with Ctrl-D.")
				}
				return encodeAll(cmd, standardInput, cmd.InOrStdin())
			}
			file, err := os.Open(args[0])
			if err != nil {
				return badInput(cannotRead(args[0], err))
			}
			defer func() { _ = file.Close() }()
			return encodeAll(cmd, args[0], file)
		},
	}
}

// encodeAll stops at the first message that is wrong, so that each line of hex is that of the message in its place.
func encodeAll(cmd *cobra.Command, name string, from io.Reader) error {
	in := interruptible(cmd.Context(), from)
	defer func() { _ = in.Close() }()
	messages := x2json.NewReader(name, in)
	for count := 0; ; count++ {
		pdu, err := messages.Next()
		switch {
		case cmd.Context().Err() != nil:
			return errInterrupted
		case errors.Is(err, io.EOF) && count == 0:
			return badInput(fmt.Errorf("%s holds no message", name))
		case errors.Is(err, io.EOF):
			return nil
		case err == nil:
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "%x\n", pdu)
		}
		if err != nil {
			return err
		}
	}
}
