package main

import (
	"bytes"
	"context"
	"io"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const (
	resetHex   = "000700080000010005400164"
	privateHex = "000b400d0000000000014005 68656c6c6f"
	sib18Hex   = "00430720000120188017fc00000000000000"
)

func talkaroundWith(t *testing.T, input string, args ...string) (status int, stdout, stderr string) {
	var out, errs bytes.Buffer
	status = execute(t.Context(), args, strings.NewReader(input), &out, &errs)
	return status, out.String(), errs.String()
}

// decodedApart is what 'decode' prints for each of the PDUs on its command line.
func decodedApart(t *testing.T, kind string, pdus ...string) (all string) {
	for _, pdu := range pdus {
		status, out, errs := talkaround(t, "decode", kind, pdu)
		require.Zero(t, status, errs)
		all += out
	}
	return all
}

func TestDecodeTakesOnePDUFromStandardInputHoweverItWasPasted(t *testing.T) {
	want := decodedApart(t, "x2ap", privateHex)
	for name, input := range map[string]string{
		"bare":           privateHex,
		"from Windows":   "\ufeff000B400D00000000\r\n0001400568656C6C6F\r\n\r\n",
		"UTF-16":         "\xff\xfe" + regexp.MustCompile(".").ReplaceAllString(privateHex, "$0\x00"),
		"within bytes":   "000b400d00000000000\n1400568656c6c6f\n",
		"double-spaced":  "000b400d0000\n\n000000014005\n\n68656c6c6f\n",
		"with a comment": "# a log\n  0x00, 0x0b, 0x40, # the header\n# the rest\n0d 0000000000014005 68656c6c6f",
		"Wireshark": "0000   00 0b 40 0d 00 00 00 00 00 01 40 05 68 65 6c 6c   ..@.......@.hell\n" +
			"0010   6f                                                be\n",
		"hexdump -C": "00000000  00 0b 40 0d 00 00 00 00  00 01 40 05 68 65 6c 6c  |..@.......@.hell|\n" +
			"00000010  6f                                                |o|\n00000011\n",
		"xxd": "00000000: 000b 400d 0000 0000 0001 4005 6865 6c6c  ab@.......@.hell\n" +
			"00000010: 6f                                       o\n",
		"tcpdump": "\t0x0000:  000b 400d 0000 0000 0001 4005 6865 6c6c\n\t0x0010:  6f\n",
		"od":      "000000 00 0b 40 0d 00 00 00 00 00 01 40 05 68 65 6c 6c\n000010 6f\n000011\n",
	} {
		status, out, errs := talkaroundWith(t, input, "decode", "x2ap")
		require.Zero(t, status, "%s: %s", name, errs)
		require.Equal(t, want, out, name)
	}
}

func TestDecodeTellsAListOfPDUsFromOneThatIsWrapped(t *testing.T) {
	const request, mcch, idle = "90602d9145b220abcdef", "000fc0310000", "85cc0002000000014d435054"
	for _, c := range []struct {
		kind, input string
		pdus        []string
	}{
		{"x2ap", resetHex + "\n" + privateHex + "\n" + resetHex, []string{resetHex, privateHex, resetHex}},
		{"x2ap", "0007000800\n00010005400164\n\n" + privateHex, []string{resetHex, privateHex}},
		{"x2ap", strings.Repeat("0000  00 07 00 08 00 00 01 00 05 40 01 64\n", 2), []string{resetHex, resetHex}},
		{"bcch", sib18Hex + "\n" + sib18Hex, []string{sib18Hex, sib18Hex}},
		{"bcch", sib18Hex[:16] + "\n" + sib18Hex[16:32] + "\n" + sib18Hex[32:], []string{sib18Hex}},
		{"bcch", sib18Hex + "\n" + strings.Repeat("0", len(sib18Hex)), []string{sib18Hex}},
		{"ul-dcch", request + "\n" + request, []string{request, request}},
		{"mcch", mcch + "\n" + mcch, []string{mcch, mcch}},
		{"floor", idle + "\n" + idle, []string{idle, idle}},
		{"floor", idle[:8] + "\n" + idle[8:], []string{idle}},
	} {
		status, out, errs := talkaroundWith(t, c.input, "decode", c.kind, "-")
		require.Zero(t, status, "%s: %s", c.input, errs)
		require.Equal(t, decodedApart(t, c.kind, c.pdus...), out, c.input)
	}
}

func TestDecodeNamesTheBadLineAndPrintsTheOthers(t *testing.T) {
	for _, c := range []struct {
		input, want string
		good        int
	}{
		{resetHex + "\n0006\n" + resetHex, "standard input: line 2: decode x2ap: ", 2},
		{"0006\n" + resetHex, "standard input: line 1: decode x2ap: ", 1},
		{resetHex + "\n\n\n00 0g", "line 4: byte 2 of the hex: 'g' is not a hex digit", 1},
		{"0007\n00z8\n0000", "line 2: byte 2 of the hex: 'z' is not a hex digit", 0},
		{"0007\n0008\n0000", "lines 1 to 3, as one PDU: decode x2ap: ", 0},
		{"0000  00 07 00 08\n0008  05 40 01 64", "line 2: the offset is 0x8, but 0x4 bytes come before it", 0},
		{resetHex + strings.Repeat("\nzz", 15), "and 5 more", 1},
		{" \n", "standard input has no hex", 0},
		{"\xd4\xc3\xb2\xa1\x02\x00", "use 'decode pcap -'", 0},
		{strings.Repeat("0", mostHexText+1), "longer than 4 MiB", 0},
		{strings.Repeat("0\n", mostHexLines+1), "more than 250000 lines", 0},
	} {
		status, out, errs := talkaroundWith(t, c.input, "decode", "x2ap")
		require.Equal(t, exitBadInput, status, c.want)
		require.Contains(t, errs, c.want)
		require.Equal(t, strings.Repeat(decodedApart(t, "x2ap", resetHex), c.good), out, c.want)
	}
}

func TestAnInterruptEndsTheWaitForHex(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	in, typed := io.Pipe()
	defer typed.Close()
	go func() {
		_, _ = typed.Write([]byte(resetHex))
		interrupt()
	}()
	require.Equal(t, exitFailed, execute(ctx, []string{"decode", "x2ap"}, in, io.Discard, io.Discard))
}

func FuzzPastedHex(f *testing.F) {
	f.Add(resetHex + "\n" + privateHex + "\n\n0007\n0008 # no more")
	f.Add("0000  00 07 00 08   ....\n0004  00 00\n0x0000:  0007 0008")
	f.Fuzz(func(t *testing.T, text string) {
		paragraphs := paragraphsOf(text)
		for _, d := range decoders {
			require.Equal(t, len(paragraphs) == 0, len(d.decodeAll(paragraphs)) == 0)
		}
	})
}
