package testenv

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Pinned is a value whose bytes are kept in a file, so that a change of the wire format fails a test on any machine.
// A round trip alone can't show one: it passes when both directions change alike.
type Pinned[V any] struct {
	Name  string
	Value V
	// Wireshark lists what Wireshark must read in the bytes, each as "field=value".
	Wireshark []string
}

// Pin returns a Pinned. Give the fields different values, so that two of them can't change places unseen.
func Pin[V any](name string, value V, wireshark ...string) Pinned[V] {
	return Pinned[V]{Name: name, Value: value, Wireshark: wireshark}
}

// Codec is the two directions of a wire format.
type Codec[V any] struct {
	Encode func(V) ([]byte, error)
	Decode func([]byte) (V, error)
	// Dissector is Wireshark's name for the format, if it has one.
	Dissector string
	// Prefix is put before the name of each of Wireshark's fields.
	Prefix string
}

// Infallible makes a Codec's Encode of an encoder that returns no error.
func Infallible[V any](encode func(V) []byte) func(V) ([]byte, error) {
	return func(value V) ([]byte, error) { return encode(value), nil }
}

// CheckPins proves that each value encodes to its bytes in the file at path, and that those bytes decode to the value.
// `go test -update` rewrites the file. Wireshark judges the bytes in a subtest, which alone needs it.
func (c Codec[V]) CheckPins(t *testing.T, path string, pins []Pinned[V]) {
	t.Helper()
	file := bytes.NewBufferString("# The bytes of " + t.Name() + ". go test -update rewrites them.\n")
	pdus := make([][]byte, len(pins))
	for i, pin := range pins {
		var err error
		pdus[i], err = c.Encode(pin.Value)
		require.NoError(t, err, pin.Name)
		fmt.Fprintf(file, "\n%s\n%s", pin.Name, listing(pdus[i]))
	}
	Golden(t, path, file.Bytes())
	for i, pin := range pins {
		decoded, err := c.Decode(pdus[i])
		require.NoError(t, err, pin.Name)
		require.Equal(t, pin.Value, decoded, pin.Name)
	}
	if c.Dissector != "" {
		t.Run("Wireshark", func(t *testing.T) { c.askWireshark(t, pins, pdus) })
	}
}

func (c Codec[V]) askWireshark(t *testing.T, pins []Pinned[V], pdus [][]byte) {
	var fields []string
	for _, pin := range pins {
		require.NotEmpty(t, pin.Wireshark, "%s asks Wireshark nothing", pin.Name)
		for _, claim := range pin.Wireshark {
			if field, _, _ := strings.Cut(claim, "="); !slices.Contains(fields, c.Prefix+field) {
				fields = append(fields, c.Prefix+field)
			}
		}
	}
	for i, row := range Dissect(t, c.Dissector, pdus, fields...) {
		for _, claim := range pins[i].Wireshark {
			field, want, _ := strings.Cut(claim, "=")
			assert.Equal(t, want, row[slices.Index(fields, c.Prefix+field)], "%s: %s", pins[i].Name, field)
		}
	}
}

// listing shows text line by line with its line ends spelt out, and any other bytes as rows of hex.
func listing(pdu []byte) string {
	const bytesPerRow = 16
	var rows strings.Builder
	if !bytes.ContainsFunc(pdu, func(r rune) bool { return (r < ' ' || r > '~') && r != '\r' && r != '\n' }) {
		spell := strings.NewReplacer(`\`, `\\`, "\r", `\r`, "\n", `\n`)
		for line := range bytes.Lines(pdu) {
			fmt.Fprintf(&rows, "  | %s\n", spell.Replace(string(line)))
		}
		return rows.String()
	}
	for row := range slices.Chunk(pdu, bytesPerRow) {
		fmt.Fprintf(&rows, "  % x\n", row)
	}
	return rows.String()
}

// Bits packs fields that are written as "name:width=value" and set apart by spaces, and pads them with zeros to whole
// bytes. With it a test spells out unaligned PER field by field, without the encoder that it is testing.
func Bits(t testing.TB, fields string) []byte {
	t.Helper()
	var packed []byte
	size := 0
	for field := range strings.FieldsSeq(fields) {
		_, rest, _ := strings.Cut(field, ":")
		widthText, valueText, _ := strings.Cut(rest, "=")
		width, err := strconv.Atoi(widthText)
		require.NoError(t, err, field)
		value, err := strconv.ParseUint(valueText, 0, width)
		require.NoError(t, err, field)
		for bit := width - 1; bit >= 0; bit-- {
			if size%8 == 0 {
				packed = append(packed, 0)
			}
			packed[size/8] |= byte(value>>bit&1) << (7 - size%8)
			size++
		}
	}
	return packed
}
