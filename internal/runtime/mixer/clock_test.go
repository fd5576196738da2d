package mixer_test

import (
	"math"
	"math/cmplx"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/runtime/headclient"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/head"
	"github.com/talkaround-lte/talkaround/lte"
)

// centre returns where the one pulse in a frame lies, with a fraction, and its phase in turns.
func centre(frame []complex64) (at, turns float64) {
	peak := 0
	for i, sample := range frame {
		if cmplx.Abs(complex128(sample)) > cmplx.Abs(complex128(frame[peak])) {
			peak = i
		}
	}
	before, top, after := cmplx.Abs(complex128(frame[peak-1])), cmplx.Abs(complex128(frame[peak])),
		cmplx.Abs(complex128(frame[peak+1]))
	// The two highest samples of a sinc share out its place.
	at = float64(peak) + after/(top+after)
	if before > after {
		at = float64(peak) - before/(top+before)
	}
	return at, cmplx.Phase(complex128(frame[peak])) / (2 * math.Pi)
}

func TestAClockErrorMovesSamplesAndFrequencyAlike(t *testing.T) {
	l := start(t, `
patience: 1h
cells: [{name: town}]
ues: [{name: fast, at: [15614, 0], rf_channels: 0, clock_error: 4.01}]`)
	l.startRadio(0, 1)
	l.await("town has joined")
	ue := l.startRadio(1, 0)
	const frame, first, frames = 10 * subframe, 5, 30
	testenv.Eventually(t, func() bool { return ue.count() > (first+frames+1)*frame }, "the radio has stopped")
	ue.mu.Lock()
	defer ue.mu.Unlock()
	at, turns := centre(ue.heard[first*frame:][:frame])
	for i := 1; i <= frames; i++ {
		nowAt, nowTurns := centre(ue.heard[(first+i)*frame:][:frame])
		require.InDelta(t, float64(i)*frame*4.01e-6, nowAt-at, 0.1, "a fast clock counts more samples, with no slip")
		// 4.01 ppm of 2,680 MHz is 107.468 turns in 10 ms.
		require.InDelta(t, 0, math.Remainder(nowTurns-turns+float64(i)*107.468, 1), 0.03)
	}
}

// A handset that closes waits for that tick, and would hold every radio up until the mixer's patience ran out.
func TestAHandsetWithAClockErrorGetsATickForTheSubframeThatItHasFilled(t *testing.T) {
	t.Parallel()
	conn, err := headclient.Dial(start(t, "patience: 1h\nhandsets: [{name: ann, clock_error: 1}]").socket("ann"))
	require.NoError(t, err)
	defer conn.Close()
	var now atomic.Int64
	go func() {
		for message, err := conn.Read(); err == nil; message, err = conn.Read() {
			if tick, is := message.(head.Tick); is {
				now.Store(int64(tick.Subframe))
			}
		}
	}()
	for range 20 {
		filled := now.Load() + 13
		require.NoError(t, conn.Send(head.Filled{Subframe: lte.Subframe(filled)}))
		testenv.Eventually(t, func() bool { return now.Load() >= filled }, "no tick for subframe %d", filled)
	}
}
