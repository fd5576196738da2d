package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const (
	standardInput = "standard input"
	mostHexText   = 4 << 20
	// mostHexLines bounds the memory, since each line is tried as a PDU before any is printed.
	mostHexLines = 250_000
	// mostFaults is after how many bad PDUs the rest are only counted.
	mostFaults = 10
)

// runOnInput decodes the hex on standard input. It waits at a terminal only if it was asked to.
func (d decoder) runOnInput(cmd *cobra.Command, asked bool) error {
	if isTerminal(cmd.InOrStdin()) {
		if !asked {
			return badInput(fmt.Errorf("give the hex after '%s', pipe it in, or give - to paste it", cmd.CommandPath()))
		}
		fmt.Fprintln(cmd.ErrOrStderr(), "Paste the hex, and then press Ctrl-D on a line of its own.")
	}
	paragraphs, err := readParagraphs(cmd.Context(), cmd.InOrStdin())
	if err != nil {
		return err
	}
	var faults []error
	count := 0
	for _, got := range d.decodeAll(paragraphs) {
		if got.err == nil {
			if err := printJSON(cmd, got.value); err != nil {
				return err
			}
		} else if count++; count <= mostFaults {
			faults = append(faults, fmt.Errorf("%s: %w", standardInput, got.err))
		}
	}
	if count > mostFaults {
		faults = append(faults, fmt.Errorf("and %d more", count-mostFaults))
	}
	return badInput(errors.Join(faults...))
}

func readParagraphs(ctx context.Context, stdin io.Reader) ([]paragraph, error) {
	in := interruptible(ctx, stdin)
	defer in.Close()
	raw, err := io.ReadAll(io.LimitReader(in, mostHexText+1))
	switch {
	case ctx.Err() != nil:
		return nil, errInterrupted
	case err != nil:
		return nil, badInput(cannotRead(standardInput, err))
	case len(raw) > mostHexText:
		return nil, badInput(fmt.Errorf("%s: it is longer than %d MiB", standardInput, mostHexText>>20))
	}
	text, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), raw)
	if err != nil {
		return nil, badInput(cannotRead(standardInput, err))
	}
	if slices.Contains(text, 0) {
		return nil, badInput(fmt.Errorf("%s: it is not text; for a capture, use 'decode pcap -'", standardInput))
	}
	if max(bytes.Count(text, []byte("\n")), bytes.Count(text, []byte("\r"))) > mostHexLines {
		return nil, badInput(fmt.Errorf("%s: it has more than %d lines", standardInput, mostHexLines))
	}
	paragraphs := paragraphsOf(string(text))
	if len(paragraphs) == 0 {
		return nil, badInput(fmt.Errorf("%s has no hex, and there is none on the command line", standardInput))
	}
	return paragraphs, nil
}

// interruptible returns a reader that doesn't stay blocked once the context has ended.
func interruptible(ctx context.Context, in io.Reader) io.ReadCloser {
	from, to := io.Pipe()
	stop := context.AfterFunc(ctx, func() { to.CloseWithError(ctx.Err()) })
	go func() {
		defer stop()
		_, err := io.Copy(to, in)
		to.CloseWithError(err)
	}()
	return from
}

// An attempt is what became of some lines as one PDU.
type attempt struct {
	value any
	err   error
}

func (a attempt) failed() bool { return a.err != nil }
func (a attempt) worked() bool { return a.err == nil }

func (d decoder) try(p paragraph) attempt {
	pdu, err := p.bytes()
	if err != nil {
		return attempt{err: err}
	}
	value, err := d.decode(pdu)
	if err != nil {
		return attempt{err: p.blame(fmt.Errorf("decode %s: %w", d.name, err))}
	}
	return attempt{value: value}
}

func (d decoder) decodeAll(paragraphs []paragraph) (all []attempt) {
	for _, p := range paragraphs {
		all = append(all, d.decodeParagraph(p)...)
	}
	// Mail and chat programs put an empty line after each line.
	if lines := slices.Concat(paragraphs...); len(paragraphs) > 1 && len(lines) == len(paragraphs) && all[0].failed() {
		if whole := d.try(lines); whole.worked() && (lines.isWrapped() || !slices.ContainsFunc(all, attempt.worked)) {
			return []attempt{whole}
		}
	}
	return all
}

// decodeParagraph tells a list of PDUs from one that is wrapped, by which of the two decodes. RRC's messages don't give
// their lengths, so a list of them also decodes as its first one, and the shape of the lines has to decide.
func (d decoder) decodeParagraph(p paragraph) []attempt {
	whole := d.try(p)
	if len(p) == 1 || p.isDump() {
		return []attempt{whole}
	}
	var lines []attempt
	padded := false
	for i, line := range p {
		lines = append(lines, d.try(p[i:i+1]))
		padded = padded || strings.Trim(line.text, "0xX:, \t") == ""
	}
	switch {
	case !slices.ContainsFunc(lines, attempt.worked):
		return []attempt{whole}
	case !slices.ContainsFunc(lines, attempt.failed) && !padded:
		return lines
	case whole.worked() && (lines[0].failed() || p.isWrapped()):
		return []attempt{whole}
	}
	return lines
}
