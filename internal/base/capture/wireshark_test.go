package capture_test

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

// requireAsWireshark compares the frame number and the bytes of each X2AP message, and returns how many there are.
func requireAsWireshark(t *testing.T, path string, options ...string) int {
	t.Helper()
	line := append([]string{
		testenv.Need(t, "tshark"), "-n", "-r", path, "-o", "sctp.reassembly:TRUE", "-o", "sctp.tsn_analysis:TRUE",
		"-Y", "x2ap", "-T", "json", "-x", "--no-duplicate-keys", "-j", "frame x2ap",
	}, options...)
	var frames []struct {
		Source struct {
			Layers struct {
				Frame struct {
					Number string `json:"frame.number"`
				}
				// X2AP is the hex and four numbers, or a list of those.
				X2AP []any `json:"x2ap_raw"`
			}
		} `json:"_source"`
	}
	require.NoError(t, json.Unmarshal([]byte(testenv.Run(t, ".", line...)), &frames))
	var want, got []string
	for _, frame := range frames {
		layers := frame.Source.Layers
		if _, single := layers.X2AP[0].(string); single {
			layers.X2AP = []any{layers.X2AP}
		}
		for _, raw := range layers.X2AP {
			want = append(want, fmt.Sprint(layers.Frame.Number, " ", raw.([]any)[0]))
		}
	}
	file, err := os.ReadFile(path)
	require.NoError(t, err)
	for _, m := range readAll(t, file).messages {
		got = append(got, fmt.Sprint(m.Frame, " ", hex.EncodeToString(m.Data)))
	}
	require.Equal(t, want, got, path)
	return len(got)
}

func TestWiresharkNumbersTheFramesOfPcapngAlike(t *testing.T) {
	t.Parallel()
	file, messages := variedPcapng()
	require.Equal(t, messages, requireAsWireshark(t, save(t, "varied.pcapng", file)))
}

func TestWiresharkJoinsPiecesInTheSameFrames(t *testing.T) {
	t.Parallel()
	fragments := ab6.fragments(1, 24, sctpPacket(x2Port, x2Port, 9, data(1, whole, reset)))
	require.Equal(t, 4, requireAsWireshark(t, save(t, "pieces.pcap", pcapOf(linkRaw,
		ab.sctp(7, data(1, whole, reset), data(2, first, reset[:3])),
		fragments[1],
		ab.sctp(7, data(4, last, reset[8:])),
		ab.sctp(7, data(1, whole, reset)),
		ab.sctp(7, sack, data(3, middle, reset[3:8]), data(5, whole, reset)),
		fragments[0],
	))))
}

func TestWhatWiresharksToolsSaveIsReadAsWiresharkReadsIt(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	run := func(line string) {
		words := strings.Fields(line)
		testenv.Run(t, dir, append([]string{testenv.Need(t, words[0])}, words[1:]...)...)
	}
	testenv.WriteFile(t, filepath.Join(dir, "dump"), strings.Repeat(fmt.Sprintf("000000 % x\n", reset), 2))
	run("text2pcap -q -F pcap -4 192.0.2.1,192.0.2.2 -S 36422,36422,27 dump ethernet")
	run("text2pcap -q -l 101 -6 2001:db8::1,2001:db8::2 -S 5000,36422,0 dump raw")
	run("text2pcap -q -P x2ap dump exported")
	run("editcap -F modpcap ethernet modified")
	run("editcap -F nsecpcap raw nanoseconds")
	run("mergecap -a -w merged ethernet raw exported")
	run("editcap -a 2:remark --capture-comment remark merged commented")
	for name, want := range map[string]int{"modified": 2, "nanoseconds": 2, "commented": 6} {
		require.Equal(t, want, requireAsWireshark(t, filepath.Join(dir, name)))
	}
}
