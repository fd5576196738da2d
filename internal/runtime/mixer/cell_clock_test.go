package mixer_test

import (
	"encoding/json"
	"io"
	"net"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

// followClock returns a function that waits for the next line from a cell's clock.
func (l *lab) followClock(cell string) func() (aheadMicros int, err error) {
	conn, err := net.Dial("unix", filepath.Join(l.dir, cell+".clock"))
	require.NoError(l.t, err)
	l.t.Cleanup(func() { _ = conn.Close() })
	lines := json.NewDecoder(conn)
	return func() (int, error) {
		require.NoError(l.t, conn.SetReadDeadline(time.Now().Add(testenv.Patience)))
		var line map[string]int
		err := lines.Decode(&line)
		return line["ahead_us"], err
	}
}

func TestACellIsToldWhereItsSamplesLieOnTheAirsClock(t *testing.T) {
	l := start(t, `
patience: 500ms
cells: [{name: north}, {name: south, at: [3123, 0]}]
ues: [{name: between, at: [1561, 0], rf_channels: 0}]`)
	l.startRadio(0, 1)
	ue := l.startRadio(2, 0)
	ue.nextFrame(t)
	south := l.startRadio(1, 0.5)
	southsClock := l.followClock("south")
	northAhead, err := l.followClock("north")()
	require.NoError(t, err)
	southAhead, err := southsClock()
	require.NoError(t, err)
	require.Greater(t, southAhead, northAhead+40_000, "it has joined later")
	const delay = 10
	apart := (southAhead - northAhead) / 1000 % 10
	require.NotZero(t, apart)
	south.nextFrame(t)
	require.Equal(t, map[int]float64{delay: 1, apart*subframe + delay: 0.5}, pulses(ue.nextFrame(t)))

	south.paused.Store(true)
	l.await("south has sent nothing")
	ue.nextFrame(t)
	south.paused.Store(false)
	later, err := southsClock()
	require.NoError(t, err)
	require.Greater(t, later, southAhead, "the air has gone on without it")

	south.stop()
	for err == nil { // On a busy machine it may have been passed by again.
		_, err = southsClock()
	}
	require.ErrorIs(t, err, io.EOF)
}

func TestTheTwoCellsOfOneSrsenbCountTheirSamplesTogether(t *testing.T) {
	l := start(t, `
patience: 1h
cells: [{name: town, second_cell: true}]
ues: [{name: near, at: [1561, 0], rf_channels: 0}]`)
	first := l.startRadio(0, 1)
	first.nextFrame(t)
	first.nextFrame(t)
	second := l.startChannel(0, 1, 0.5)
	second.nextFrame(t)
	first.nextFrame(t)
	// Had the second joined at a time of its own, it would stay over 100 subframes behind, and srsenb would hang.
	testenv.Eventually(t, func() bool { return first.count()-second.count() < 10*subframe }, "they stay apart")
	const delay = 10
	require.Equal(t, map[int]float64{delay: 1.5}, pulses(l.startRadio(1, 0).nextFrame(t)))
}
