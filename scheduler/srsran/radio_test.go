//go:build srsran

package srsran_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/runtime/mixer"
	"github.com/talkaround-lte/talkaround/internal/test/conformance"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

// radioLab starts talkaround-radio by the lines that the mixer prints, in a network namespace.
type radioLab struct {
	t        *testing.T
	dir      string
	network  testenv.Netns
	commands []mixer.Command
}

func newRadioLab(t *testing.T) *radioLab {
	return newRadioLabOf(t, "patience: 1m\nheads: [{name: a}, {name: b, at: [50, 0]}]")
}

func newRadioLabOf(t *testing.T, file string) *radioLab {
	built(t, "talkaround-radio")
	l := &radioLab{t: t, dir: testenv.ShortDir(t), network: testenv.NewNetns(t)}
	testenv.WriteFile(t, filepath.Join(l.dir, "air.yaml"), file)
	printed := testenv.Run(t, l.dir, testenv.Binary(t), "air", "air.yaml", "--commands", "--json")
	require.NoError(t, json.Unmarshal([]byte(printed), &l.commands))
	return l
}

// start replaces each old text in a radio's line with the new one that follows it.
func (l *radioLab) start(radio int, oldAndNew ...string) *testenv.Process {
	line := strings.Fields(strings.NewReplacer(oldAndNew...).Replace(l.commands[radio].Line))
	line[0] = built(l.t, line[0])
	return testenv.Start(l.t, l.dir, l.network.Command(line...)...)
}

func TestSidelinkRadioNamesAWrongSetting(t *testing.T) {
	l := newRadioLab(t)
	for _, c := range []struct{ old, new, want string }{
		{"--rf.ul_freq=2560e6", "", "give the frequency"},
		{"--rf.ul_freq=2560e6", "--rf.ul_earfcn=3350", "--rf.ul_earfcn: 3350 names no FDD uplink"},
		{"--rf.ul_freq=2560e6", "--rf.dl_earfcn=38000", "--rf.dl_earfcn: 38000 names no FDD uplink"},
		{"--rf.rx_gain=0", "--rf.rx_gain=40", "--rf.rx_gain: this radio's gain is from 0 to 30 dB"},
		{"=3840000", "=5760000", "cannot run at 3.84 Msample/s"},
		{"=zmq", "=crystal", "cannot open the radio of --rf.device_name=crystal"},
		{"a.radio", "no/such/a.radio", "cannot serve no/such/a.radio"},
	} {
		radio := l.start(0, c.old, c.new)
		require.NotZero(t, radio.Wait())
		require.Contains(t, radio.Output(), c.want)
		require.NoFileExists(t, filepath.Join(l.dir, "a.radio"))
	}

	// With no mixer, srsRAN's driver never returns.
	alone := l.start(0, "--rf.ul_freq=2560e6", "--rf.dl_earfcn=3350")
	require.Contains(t, alone.Await("serving"), "2560.000 MHz")
	require.True(t, conformance.DialHead(t, filepath.Join(l.dir, "a.radio")).OffNetwork)
	require.Zero(t, alone.Stop(), alone.Output())
}

func TestSidelinkRadiosHearEachOtherOnTheMixer(t *testing.T) {
	l := newRadioLab(t)
	air := testenv.Start(t, l.dir, l.network.Command(testenv.Binary(t), "air", "air.yaml")...)
	a := l.start(0)
	air.Await("a has joined")
	b := l.start(1)
	air.Await("b has joined")
	heads := conformance.Heads{Sender: filepath.Join(l.dir, "a.radio"), Listener: filepath.Join(l.dir, "b.radio")}
	conformance.RunFreeHeads(t, heads)
	a.Signal(os.Interrupt)
	b.Signal(syscall.SIGTERM)
	require.Zero(t, a.Wait(), a.Output())
	require.Zero(t, b.Wait(), b.Output())
	require.NoFileExists(t, heads.Sender)
	require.NoFileExists(t, heads.Listener)
}
