package x2_test

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

func TestSetupCompletesThroughUsrsctpInBothDirections(t *testing.T) {
	peer := filepath.Join(t.TempDir(), "peer")
	compile := exec.Command(testenv.Need(t, "gcc"), "-o", peer, "testdata/usrsctp_peer.c", "-lusrsctp")
	if out, err := compile.CombinedOutput(); err != nil {
		testenv.Missing(t, "this test needs libusrsctp-dev: %s", out)
	}
	for role, messages := range map[string][2]x2ap.Message{
		"dial": {x2ap.SetupRequest, x2ap.SetupResponse}, "listen": {x2ap.SetupResponse, x2ap.SetupRequest},
	} {
		ns := testenv.NewNetns(t) // usrsctp listens on every address.
		pdu, err := x2ap.New(messages[0], cell.ENB(), x2ap.ServedCells{cell.Served()}).Encode()
		require.NoError(t, err)
		probe := ns.Command(testenv.Binary(t), "x2", "probe", "127.0.0.1:9900", "--transport", "udp",
			"--local", "127.0.0.1:9899", "--plmn", "310/410", "--timeout", "1s")
		theirs := ns.Command(peer, role, "9900", "9899", fmt.Sprintf("%x", pdu))
		var ours, usrsctp *testenv.Process
		if role == "dial" {
			ours = testenv.Start(t, "", append(probe, "--listen")...)
			ours.Await("Waiting")
			usrsctp = testenv.Start(t, "", theirs...)
		} else {
			usrsctp = testenv.Start(t, "", theirs...)
			usrsctp.Await("listening")
			ours = testenv.Start(t, "", probe...)
		}
		received := strings.Fields(usrsctp.Await("received"))
		require.Equal(t, "27", received[1])
		ourPDU := testenv.Hex(t, received[2])
		header, _ := x2ap.Peek(ourPDU)
		require.Equal(t, messages[1], header.Message())
		require.Equal(t, [][]string{{"310", "410", "503"}},
			testenv.Dissect(t, "x2ap", [][]byte{ourPDU}, "e212.ecgi.mcc", "e212.ecgi.mnc", "x2ap.pCI"))
		require.Regexp(t, `setup +pass +eNB 0x19b`, ours.Await("setup"))
	}
}
