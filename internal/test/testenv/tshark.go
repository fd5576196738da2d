package testenv

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// Tshark returns one row for each packet of a capture, holding the given fields; repeats are joined by commas.
// It fails the test when Wireshark finds a packet malformed.
func Tshark(t testing.TB, capture string, fields ...string) [][]string {
	t.Helper()
	args := []string{"-n", "-r", capture, "-T", "fields", "-e", "frame.number", "-e", "_ws.malformed"}
	for _, field := range fields {
		args = append(args, "-e", field)
	}
	var rows [][]string
	for _, line := range lines(run(t, exec.Command(Need(t, "tshark"), args...))) {
		row := strings.Split(line, "\t")
		require.Empty(t, row[1], "packet %s of %s is malformed", row[0], capture)
		rows = append(rows, row[2:])
	}
	return rows
}

// Dissect is Tshark for bare PDUs, which the named dissector (such as "lte-rrc.ul.dcch") reads.
func Dissect(t testing.TB, dissector string, pdus [][]byte, fields ...string) [][]string {
	t.Helper()
	var dump strings.Builder
	for _, pdu := range pdus {
		fmt.Fprintf(&dump, "000000 % x\n", pdu)
	}
	capture := filepath.Join(t.TempDir(), "pdus.pcap")
	convert := exec.Command(Need(t, "text2pcap"), "-q", "-P", dissector, "-", capture)
	convert.Stdin = strings.NewReader(dump.String())
	run(t, convert)
	rows := Tshark(t, capture, fields...)
	require.Len(t, rows, len(pdus))
	return rows
}

// PDU is a named message from a reference file.
type PDU struct {
	Name  string
	Bytes []byte
}

// SharedPDUs reads a reference file that has a name and hex on each line.
func SharedPDUs(t testing.TB, name string) []PDU {
	t.Helper()
	text, err := os.ReadFile(Shared(t, name))
	require.NoError(t, err)
	var pdus []PDU
	for _, line := range lines(text) {
		label, digits, _ := strings.Cut(line, " ")
		pdus = append(pdus, PDU{label, Hex(t, digits)})
	}
	require.NotEmpty(t, pdus)
	return pdus
}

// Hex returns the bytes that the digits spell.
func Hex(t testing.TB, digits string) []byte {
	t.Helper()
	raw, err := hex.DecodeString(strings.Join(strings.Fields(digits), ""))
	require.NoError(t, err)
	return raw
}

func run(t testing.TB, command *exec.Cmd) []byte {
	t.Helper()
	var stderr bytes.Buffer
	command.Stderr = &stderr
	out, err := command.Output()
	require.NoError(t, err, "%s: %s", command, &stderr)
	return out
}

func lines(text []byte) []string {
	return strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' })
}
