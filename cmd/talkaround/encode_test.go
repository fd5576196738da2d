package main

import (
	"bytes"
	"encoding/hex"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

func encodeX2AP(t *testing.T, stdin string, args ...string) (status int, stdout, stderr string) {
	var out, errs bytes.Buffer
	status = execute(t.Context(), append([]string{"encode", "x2ap"}, args...), strings.NewReader(stdin), &out, &errs)
	return status, out.String(), errs.String()
}

func TestEncodeGivesBackWhatDecodeWasGiven(t *testing.T) {
	var printed, want strings.Builder
	for _, file := range []string{"x2ap.txt", "x2ap-more.txt", "x2ap-oai.txt"} {
		for _, pdu := range testenv.SharedPDUs(t, "data/"+file) {
			digits := hex.EncodeToString(pdu.Bytes)
			status, out, errs := talkaround(t, "decode", "x2ap", digits)
			require.Zero(t, status, errs)
			printed.WriteString(out)
			want.WriteString(digits + "\n")
		}
	}
	status, out, errs := encodeX2AP(t, printed.String())
	require.Zero(t, status, errs)
	require.Equal(t, want.String(), out)
}

func TestTheManualsMessagesEncodeAsItSays(t *testing.T) {
	page := readPage(t, "../../docs/x2ap.md")
	blocks := regexp.MustCompile("```json\n([^`]+)```").FindAllStringSubmatch(page, -1)
	require.Len(t, blocks, 2)
	file := filepath.Join(t.TempDir(), "messages.json")
	testenv.WriteFile(t, file, blocks[0][1]+blocks[1][1])
	status, out, errs := encodeX2AP(t, "", file)
	require.Zero(t, status, errs)
	pdus := strings.Fields(out)

	require.Contains(t, page, "talkaround decode x2ap "+pdus[0]+" ")
	_, printed, _ := talkaround(t, "decode", "x2ap", pdus[0])
	require.JSONEq(t, blocks[0][1], printed)
	require.Equal(t, [][]string{{"39,28,38,29,31,30", "80000000", "0019b010"}}, testenv.Dissect(t, "x2ap",
		[][]byte{testenv.Hex(t, pdus[1])}, "x2ap.id", "x2ap.ReportCharacteristics", "x2ap.eUTRANcellIdentifier"))
}

func TestEncodeStopsAtAWrongMessageAndSaysWhere(t *testing.T) {
	const good = `{"message": "ResetResponse"}` + "\n"
	status, out, errs := encodeX2AP(
		t,
		good+"{\"message\": \"RLFIndication\",\n\"ies\": {\"ShortMAC-I\": 70000}}\n"+good,
	)
	require.Equal(t, exitBadInput, status)
	require.Equal(t, "20070003000000\n", out)
	require.Equal(t, "talkaround: standard input:3: ies.ShortMAC-I: 70000 is not in 0..65535\n", errs)

	for want, args := range map[string][]string{
		"holds no message": nil, "no such file": {"absent.json"}, "is a directory": {t.TempDir()},
	} {
		status, _, errs = encodeX2AP(t, " \n", args...)
		require.Equal(t, exitBadInput, status)
		require.Contains(t, errs, want)
	}
}
