package main

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net/netip"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/capture"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

func TestEachPDUOfACaptureIsALineEvenIfItIsBad(t *testing.T) {
	var file bytes.Buffer
	w := capture.NewWriter(&file)
	at := time.Date(2026, 5, 4, 3, 2, 1, 500e6, time.UTC)
	from := netip.MustParseAddrPort("[2001:db8::1]:5000")
	to := netip.MustParseAddrPort("[2001:db8::2]:36422")
	w.PDU(at, "odd\x1b[2J", nil)
	w.SCTP(at, capture.X2AP, from, to, testenv.Hex(t, resetHex))
	w.PDU(at, capture.MCCH, []byte{0xff})
	w.PDU(at, capture.X2AP, testenv.Hex(t, resetHex))

	status, out, errs := talkaroundWith(t, file.String()[:file.Len()-1], "decode", "pcap", "-")
	require.Zero(t, status)
	lines := strings.Split(strings.TrimSuffix(out, "\n"), "\n")
	require.Len(t, lines, 2)
	require.JSONEq(t, strings.TrimSuffix(decodedApart(t, "x2ap", resetHex), "}\n")+`, "captured": {"frame": 2,
		"time": "2026-05-04T03:02:01.5Z", "protocol": "x2ap",
		"from": "[2001:db8::1]:5000", "to": "[2001:db8::2]:36422"}}`,
		lines[0])
	require.Regexp(t, `^{"error":".+","hex":"ff","captured":{"frame":3,"time":"[^"]+","protocol":"mcch"}}$`, lines[1])
	require.Equal(t, `standard input: 2 PDUs in 3 frames; 1 did not decode
  skipped exported PDUs for the dissector "odd\x1b[2J": 1, first in frame 1
standard input: the capture is cut short after frame 3
`, errs)
}

func TestTextInACaptureCannotDrawOnTheTerminal(t *testing.T) {
	var file bytes.Buffer
	const floorTaken = "82cc0004 00000001 4d435054 0406 61c29be280ae" // by "a", CSI and a right-to-left override
	capture.NewWriter(&file).PDU(time.Now(), capture.RTCP, testenv.Hex(t, floorTaken))
	_, out, _ := talkaroundWith(t, file.String(), "decode", "pcap", "-")
	require.Contains(t, out, `"a\u009b\u202e"`)
}

func TestAFileThatIsNoCaptureExitsWithTwo(t *testing.T) {
	for name, want := range map[string]string{
		"missing.pcap": "missing.pcap: cannot read it: no such file",
		".":            ".: cannot read it: is a directory",
		"demo.yaml":    "demo.yaml: it is neither pcap nor pcapng",
		"-":            "standard input: it is empty",
	} {
		status, out, errs := talkaround(t, "decode", "pcap", name)
		require.Equal(t, exitBadInput, status, name)
		require.Contains(t, errs, want)
		require.Empty(t, out)
	}
}

func TestALiveCaptureIsPrintedAsItComesUntilAnInterrupt(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	in, tcpdump := io.Pipe()
	defer tcpdump.Close()
	printed, out := io.Pipe()
	var errs bytes.Buffer
	status := make(chan int)
	go func() { status <- execute(ctx, []string{"decode", "pcap", "-"}, in, out, &errs) }()
	w := capture.NewWriter(tcpdump)
	lines := bufio.NewScanner(printed)
	for range 2 {
		w.PDU(time.Now(), capture.SIP, nil)
		w.PDU(time.Now(), capture.X2AP, testenv.Hex(t, resetHex))
		require.True(t, lines.Scan())
		require.Contains(t, lines.Text(), `"message":"ResetRequest"`)
	}
	interrupt()
	require.Zero(t, <-status)
	require.Contains(t, errs.String(), "skipped SIP messages: 2, first in frame 1")
}

func TestTheEmulatorsCaptureGivesThePDUsThatWiresharkFinds(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "demo.pcap")
	status, _, errs := talkaround(t, "emul", "run", "demo.yaml", "--pcap", path)
	require.Zero(t, status, errs)
	status, out, errs := talkaround(t, "decode", "pcap", path)
	require.Zero(t, status, errs)
	require.NotContains(t, errs, "did not decode")
	require.NotContains(t, errs, "dissector")

	var want, got []string
	for line := range strings.Lines(out) {
		var pdu struct{ Captured capturedAt }
		require.NoError(t, json.Unmarshal([]byte(line), &pdu))
		got = append(got, strconv.FormatInt(pdu.Captured.Frame, 10)+" "+pdu.Captured.Protocol)
	}
	for _, row := range testenv.Tshark(t, path, "frame.number", "exported_pdu.prot_name", "rtcp.app.name") {
		if row[2] != "" {
			want = append(want, row[0]+" floor")
		} else if name := decoderNames[capture.Dissector(row[1])]; name != "" {
			want = append(want, row[0]+" "+name)
		}
	}
	require.Equal(t, want, got)
	for _, message := range []string{
		"X2SetupRequest", "SystemInformation", "SidelinkUEInformation", "MBSFNAreaConfiguration", "Map Group To Bearer",
	} {
		require.Contains(t, out, `"message":"`+message+`"`)
	}
}
