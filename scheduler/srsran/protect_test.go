//go:build srsran

package srsran_test

import (
	"net"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ueside"
)

// powerMeter is a direct link that hears a strong neighbour, and keeps the back-off of the last block to be sent.
type powerMeter struct {
	last   atomic.Pointer[lte.Decibels]
	closed chan struct{}
	slot   int
}

func (*powerMeter) Tune(*ueside.Tuning) error { return nil }

func (m *powerMeter) Send(b ueside.Block) error {
	m.last.Store(&b.BackOff)
	return nil
}

func (m *powerMeter) Receive() (ueside.Block, error) {
	select {
	case <-m.closed:
		return ueside.Block{}, net.ErrClosed
	case at := <-time.After(50 * time.Millisecond):
		m.slot = (m.slot + 1) % lte.Period
		return ueside.Block{At: at, Slot: m.slot, Data: []byte{0}, Margin: 60}, nil
	}
}

func (m *powerMeter) Close() error {
	close(m.closed)
	return nil
}

// pathLoss returns the first that srsue's plugin reports.
func (l *lab) pathLoss() lte.Decibels {
	modem, err := ueside.DialModem(l.path("ue.sock"), "meter")
	require.NoError(l.t, err)
	defer time.AfterFunc(time.Minute, func() { _ = modem.Close() }).Reset(0)
	for {
		news, err := modem.Receive()
		require.NoError(l.t, err)
		if news.Kind == ueside.PathLoss {
			return news.Loss
		}
	}
}

func TestARealCellKeepsAPoolFreeAndCapsPowerOnceItIsBusy(t *testing.T) {
	l := newLab(t)
	// ZeroMQ loses nothing, so srsue's estimate is far too low. With this offset it is a UE beside its cell.
	l.startCell(cellOptions{env: []string{"TALKAROUND_UE_SOCKET=ue.sock", "TALKAROUND_PATH_LOSS_OFFSET=70"}})
	testenv.WriteFile(t, l.path("agent.yaml"), "pool: 4\n")
	agent := l.startAgent()
	agent.Await("connected to the cell")

	loss := l.pathLoss()
	t.Logf("the plugin reports a path loss of %.1f dB", loss)
	require.InDelta(t, 45, float64(loss), 44)

	credentials, err := ueside.LoadCredentials(l.path("handsets/crew/ann.yaml"))
	require.NoError(t, err)
	modem, err := ueside.DialModem(l.path("ue.sock"), "ann")
	require.NoError(t, err)
	meter := &powerMeter{closed: make(chan struct{})}
	ann, err := ueside.Open(ueside.Config{Credentials: credentials, Modem: modem, Link: meter})
	require.NoError(t, err)
	defer ann.Close()
	go func() {
		for range ann.Events() {
		}
	}()
	_, err = ann.Request(t.Context(), lte.QoS{Rate: 24, MCS: 7, Duration: time.Hour})
	require.NoError(t, err)
	sendsWith := func(backOff lte.Decibels) func() bool {
		return func() bool {
			ann.Press()
			_ = ann.Send([]byte{1}) // It fails until the floor is granted.
			last := meter.last.Swap(nil)
			return last != nil && *last == backOff
		}
	}
	require.Eventually(t, sendsWith(0), time.Minute, 20*time.Millisecond, "an idle cell has nothing to protect")

	l.saturate()
	require.Eventually(t, sendsWith(ue.UsualBackOff), time.Minute, 20*time.Millisecond, "a busy cell caps the power")
	require.NoError(t, ann.End(t.Context()))
	status := l.run("status", "agent.yaml")
	require.Contains(t, status, "are a pool")
	require.Contains(t, status, "power is capped")

	pool := lte.Blocks{PRBRange: l.status().Pool, Subframes: lte.AllSubframes}
	from, until := during()
	_, inside := l.watchUplink(pool, from, until)
	require.Zero(t, inside, "the pool is kept free with no channel on it")
	require.Empty(t, l.status().Channels)
	require.Zero(t, l.status().Counters["cell_errors"])

	require.Zero(t, agent.Stop())
	from, until = during()
	_, inside = l.watchUplink(pool, from, until)
	require.Positive(t, inside, "the pool is given back")
}
