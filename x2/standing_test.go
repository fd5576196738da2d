package x2_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/x2"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// transcript is an output that a test reads while it grows.
type transcript struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (tr *transcript) Write(p []byte) (int, error) {
	tr.mu.Lock()
	defer tr.mu.Unlock()
	return tr.text.Write(p)
}

func (tr *transcript) String() string {
	tr.mu.Lock()
	defer tr.mu.Unlock()
	return tr.text.String()
}

func (tr *transcript) await(t *testing.T, times int, text string) {
	t.Helper()
	testenv.Eventually(t, func() bool { return strings.Count(tr.String(), text) >= times }, "no %q in %s", text, tr)
}

// stood is a standing neighbour that runs until stop, or the end of the test.
type stood struct {
	exchange, notices transcript
	address           netip.AddrPort
	stop              func() error
}

func stand(t *testing.T, cfg x2.StandConfig) *stood {
	s := new(stood)
	if cfg.Transport == "" {
		cfg.Transport = x2.UDP
	}
	if !cfg.Dial.IsValid() && !cfg.Listen.IsValid() {
		cfg.Listen = netip.MustParseAddrPort("127.0.0.1:0")
	}
	if cfg.Exchange == nil {
		cfg.Exchange = &s.exchange
	}
	cfg.Notices = &s.notices
	cfg.Cell = lte.ECGI{PLMN: lte.PLMN{MCC: "001", MNC: "01"}, Cell: 0x101}
	cfg.Bandwidth = 25
	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan error, 1)
	go func() { ended <- x2.Stand(ctx, cfg) }()
	s.stop = sync.OnceValue(func() error {
		cancel()
		return <-ended
	})
	t.Cleanup(func() { _ = s.stop() })
	if cfg.Listen.IsValid() {
		s.notices.await(t, 1, "Listening on")
		s.address = netip.MustParseAddrPort(regexp.MustCompile(`on (\S+)`).FindStringSubmatch(s.notices.String())[1])
	}
	return s
}

// summary gives each line's association, direction, and message or hex.
func (s *stood) summary(t *testing.T) (lines []string) {
	for text := range strings.Lines(s.exchange.String()) {
		var line struct {
			Message, Hex, Error string
			Captured            struct {
				Association int
				Direction   string
				From, To    netip.AddrPort
			}
		}
		require.NoError(t, json.Unmarshal([]byte(text), &line))
		require.Equal(t, line.Hex == "", line.Error == "")
		if at := line.Captured; s.address.IsValid() {
			require.Equal(t, s.address, map[string]netip.AddrPort{"sent": at.From, "received": at.To}[at.Direction])
		}
		lines = append(
			lines,
			fmt.Sprint(line.Captured.Association, " ", line.Captured.Direction, " ", line.Message+line.Hex),
		)
	}
	return lines
}

const typedReset = `{"message": "ResetRequest", "ies": {"Cause": "misc: om-intervention"}}` + "\n"

func TestWhatIsPipedAtAStandingNeighbourIsSentAndPrintedDespiteMistakes(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "peer.pcap")
	file, err := os.Create(path)
	require.NoError(t, err)
	defer file.Close()
	listener := stand(t, x2.StandConfig{})
	dialler := stand(t, x2.StandConfig{Dial: listener.address, Capture: file, Input: strings.NewReader(`# a comment
{"message": "HandoverCancel",
 "ies": {"Old-eNB-UE-X2AP-ID": 5000, "Cause": "misc: om-intervention"}}
{"message": "HandoverCancel",
 "ies": {"Old-eNB-UE-X2AP-ID": 5, "Cause": "misc: om-intervention"}}
hello
to nowhere
0007
to all
00 07 00 08 00 00 01 00 05 40 01 64
`)})
	dialler.exchange.await(t, 1, "ResetResponse")
	require.NoError(t, dialler.stop())
	listener.notices.await(t, 1, "Association 1 is down")
	require.Equal(t, []string{
		"1 received X2SetupRequest", "1 sent X2SetupResponse", "1 received HandoverCancel",
		"1 received ResetRequest", "1 sent ResetResponse",
	}, listener.summary(t))
	require.Len(t, dialler.summary(t), 5)
	require.Equal(t, [][]string{{"6"}, {"6"}, {"1"}, {"7"}, {"7"}}, testenv.Tshark(t, path, "x2ap.procedureCode"))
	require.Regexp(t, `standard input:3: .*Old-eNB-UE-X2AP-ID.*4095(?s:.*)input:6: expected(?s:.*)input:7: 'to' takes`+
		`(?s:.*)input:8: this is not sent`, dialler.notices.String())
}

func TestAStandingNeighbourHasSeveralPeersAndPrintsWhatDoesNotDecode(t *testing.T) {
	t.Parallel()
	input, typist := io.Pipe()
	defer typist.Close()
	listener := stand(t, x2.StandConfig{Input: input})
	first := stand(t, x2.StandConfig{Dial: listener.address})
	first.notices.await(t, 1, "is set up")
	second := stand(t, x2.StandConfig{Dial: listener.address})
	second.notices.await(t, 1, "is set up")
	_, err := fmt.Fprint(typist, "to 2\n000700\nto all\n"+typedReset)
	require.NoError(t, err)
	listener.exchange.await(t, 2, "ResetResponse")
	require.Equal(t, []string{"1 received ResetRequest", "1 sent ResetResponse"}, first.summary(t)[2:])
	require.Equal(t, []string{"1 received 000700", "1 sent ErrorIndication"}, second.summary(t)[2:4])
}

func TestAStandingNeighbourDialsAgain(t *testing.T) {
	t.Parallel()
	listener := stand(t, x2.StandConfig{Listen: loopback(t, 1)})
	dialler := stand(t, x2.StandConfig{Dial: listener.address})
	dialler.notices.await(t, 1, "Association 1 is set up")
	require.NoError(t, listener.stop())
	stand(t, x2.StandConfig{Listen: listener.address})
	dialler.notices.await(t, 1, "Association 2 is set up")
}

func TestAStalledReaderStopsNoAnswerAndItsLossIsAnError(t *testing.T) {
	t.Parallel()
	unread, stalled := io.Pipe()
	defer unread.Close()
	listener := stand(t, x2.StandConfig{Exchange: stalled})
	dialler := stand(
		t,
		x2.StandConfig{Dial: listener.address, Input: strings.NewReader(strings.Repeat(typedReset, 1500))},
	)
	dialler.exchange.await(t, 1500, "ResetResponse")
	require.EqualError(t, listener.stop(), "3002 lines of the exchange could not be written")
}

func TestMoreInputThanTheTransportHoldsIsPacedAndNotLost(t *testing.T) {
	t.Parallel()
	const messages = 320
	// A message of an unknown procedure, which is to be ignored.
	unknown := x2ap.PDU{Header: x2ap.Header{Procedure: 200, Criticality: x2ap.Ignore}, Body: make(x2ap.Raw, 16_000)}
	large, err := unknown.Encode()
	require.NoError(t, err)
	listener := stand(t, x2.StandConfig{Exchange: io.Discard})
	input := strings.NewReader(strings.Repeat(fmt.Sprintf("%x\n", large), messages))
	dialler := stand(t, x2.StandConfig{Dial: listener.address, Input: input, Exchange: io.Discard})
	testenv.Eventually(t, func() bool {
		return strings.Count(listener.notices.String(), "ignored") == messages ||
			strings.Contains(dialler.notices.String(), "is down")
	}, "the messages did not come")
	require.NotContains(t, dialler.notices.String(), "is down")
}

func TestAnOutputThatFailsStopsAStandingNeighbour(t *testing.T) {
	t.Parallel()
	reader, broken := io.Pipe()
	full := errors.New("the disk is full")
	require.NoError(t, reader.CloseWithError(full))
	cfg := x2.StandConfig{Transport: x2.UDP, Listen: loopback(t, 1), Cell: cell.ECGI, Bandwidth: 25, Capture: broken}
	require.ErrorIs(t, x2.Stand(t.Context(), cfg), full)
}

// repeating is input that has no end.
type repeating string

func (r repeating) Read(p []byte) (int, error) { return copy(p, r), nil }

func TestOnStoppingAStandingNeighbourPrintsWhatHasComeAndTellsOfUnsentInput(t *testing.T) {
	t.Parallel()
	listener := stand(t, x2.StandConfig{})
	dialler := stand(t, x2.StandConfig{Dial: listener.address, Input: repeating(typedReset)})
	dialler.exchange.await(t, 100, "ResetResponse")
	require.NoError(t, dialler.stop())
	listener.notices.await(t, 1, "Association 1 is down")
	require.NoError(t, listener.stop())

	requests := strings.Count(dialler.exchange.String(), "ResetRequest")
	require.Contains(t, dialler.notices.String(), fmt.Sprintf("nothing from line %d on was sent", requests+1))
	// On a busy machine the waits may run out, but never in silence.
	notices := dialler.notices.String() + listener.notices.String()
	if !regexp.MustCompile("still sending|did not leave|not acknowledged").MatchString(notices) {
		responses := strings.Count(listener.exchange.String(), "ResetResponse")
		require.Equal(t, responses, strings.Count(dialler.exchange.String(), "ResetResponse"))
	}
}
