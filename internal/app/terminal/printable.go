package terminal

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// isUnsafe reports whether a character could draw on a terminal, begin a line, turn text around or hide in it.
// The two joiners are needed to write Persian, Indic scripts and emoji.
func isUnsafe(r rune) bool {
	return unicode.In(r, unicode.Cc, unicode.Cf, unicode.Zl, unicode.Zp) && !unicode.Is(unicode.Join_Control, r)
}

// printable spells out the unsafe characters, and the bytes that are no UTF-8, as Go does.
func printable(text string) string {
	var b strings.Builder
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		if isUnsafe(r) || r == utf8.RuneError && size == 1 {
			b.WriteString(strings.Trim(strconv.Quote(text[:size]), `"`))
		} else {
			b.WriteString(text[:size])
		}
		text = text[size:]
	}
	return b.String()
}

var quoteEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

// quoted shows where a text begins and ends.
func quoted(text string) string { return `"` + printable(quoteEscapes.Replace(text)) + `"` }

// PrintableJSON escapes the unsafe characters that JSON allows. A program reads the same strings.
func PrintableJSON(line []byte) string {
	var b strings.Builder
	for _, r := range string(line) {
		if !isUnsafe(r) {
			b.WriteRune(r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			fmt.Fprintf(&b, `\u%04x`, unit)
		}
	}
	return b.String()
}

// printableError is an error that may quote the network.
type printableError struct{ error }

func (e printableError) Unwrap() error { return e.error }

func (e printableError) Error() string {
	lines := strings.Split(e.error.Error(), "\n")
	for i, line := range lines {
		lines[i] = printable(line)
	}
	return strings.Join(lines, "\n")
}

// widthOf is the most columns that a character can take.
func widthOf(r rune) int {
	const firstWide = 0x1100
	if r < firstWide {
		return 1
	}
	return 2
}

// fold breaks text into pieces that fit a width.
func fold(text string, width int) (pieces []string) {
	start := 0
	used := 0
	for i, r := range text {
		if used += widthOf(r); used > width && i > start {
			pieces = append(pieces, text[start:i])
			start = i
			used = widthOf(r)
		}
	}
	return append(pieces, text[start:])
}
