package mixer_test

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"net"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-zeromq/zmq4"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/baseband"
	"github.com/talkaround-lte/talkaround/internal/runtime/mixer"
	"github.com/talkaround-lte/talkaround/internal/test/conformance"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

// subframe is the samples in one at 6 PRBs.
const subframe = 1920

type lab struct {
	t    testing.TB
	dir  string
	port int

	mu   sync.Mutex
	said []string
}

// start runs a mixer whose cells are 6 PRBs wide.
func start(t testing.TB, file string) *lab {
	l := &lab{t: t, dir: testenv.ShortDir(t)}
	// The ports come in a row, of which another test may have taken one.
	for range 20 {
		text := file
		if strings.Contains(file, "cells:") {
			l.port = testenv.FreePort(t)
			text += fmt.Sprintf("\nprb: 6\nport: %d", l.port)
		}
		cfg, err := mixer.Parse("air.yaml", []byte(text))
		require.NoError(t, err)
		ctx, cancel := context.WithCancel(context.Background())
		ready, ended := make(chan struct{}), make(chan error, 1)
		go func() {
			ended <- mixer.Run(ctx, cfg, mixer.Options{Dir: l.dir, Ready: func() { close(ready) }, Say: l.say})
		}()
		select {
		case <-ready:
			t.Cleanup(func() {
				cancel()
				require.NoError(t, <-ended)
			})
			return l
		case err := <-ended:
			t.Log(err)
			cancel()
		}
	}
	t.Fatal("the mixer never started")
	return nil
}

func (l *lab) say(text string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.said = append(l.said, text)
}

func (l *lab) await(text string) {
	testenv.Eventually(l.t, func() bool {
		l.mu.Lock()
		defer l.mu.Unlock()
		at := slices.IndexFunc(l.said, func(said string) bool { return strings.Contains(said, text) })
		l.said = l.said[at+1:]
		return at >= 0
	}, "the mixer never said %q", text)
}

func (l *lab) address(radio, port int) string { return fmt.Sprint("127.0.0.1:", l.port+4*radio+port) }

// fakeRadio has the sockets of srsRAN's driver, from a ZeroMQ library, and keeps its order: it sends up to the end
// of a subframe before it waits for that subframe.
type fakeRadio struct {
	// pulse is sent at the start of every tenth subframe.
	pulse  complex64
	paused atomic.Bool
	stop   func()

	mu    sync.Mutex
	heard []complex64
}

func (l *lab) startRadio(index int, pulse complex64) *fakeRadio {
	return l.startChannel(index, 0, pulse)
}

func (l *lab) startChannel(index, channel int, pulse complex64) *fakeRadio {
	ctx, cancel := context.WithCancel(context.Background())
	sending, receiving := zmq4.NewRep(ctx), zmq4.NewReq(ctx)
	r := &fakeRadio{pulse: pulse, stop: sync.OnceFunc(func() {
		cancel()
		_ = sending.Close()
		_ = receiving.Close()
	})}
	l.t.Cleanup(r.stop)
	require.NoError(l.t, sending.Listen("tcp://"+l.address(index, 2*channel)))
	require.NoError(l.t, receiving.Dial("tcp://"+l.address(index, 2*channel+1)))
	go func() {
		for n := 1; ctx.Err() == nil && r.send(sending, n-1) && r.receive(receiving, n*subframe); n++ {
			for r.paused.Load() && ctx.Err() == nil {
				time.Sleep(time.Millisecond)
			}
		}
	}()
	return r
}

func (r *fakeRadio) send(socket zmq4.Socket, n int) bool {
	samples := make([]complex64, subframe)
	if n%10 == 0 {
		samples[0] = r.pulse
	}
	_, err := socket.Recv()
	return err == nil && socket.Send(zmq4.NewMsg(baseband.AppendBytes(nil, samples))) == nil
}

func (r *fakeRadio) receive(socket zmq4.Socket, until int) bool {
	for r.count() < until {
		if socket.Send(zmq4.NewMsg([]byte{0xff})) != nil {
			return false
		}
		message, err := socket.Recv()
		if err != nil {
			return false
		}
		r.mu.Lock()
		r.heard = baseband.AppendSamples(r.heard, message.Bytes())
		r.mu.Unlock()
	}
	return true
}

func (r *fakeRadio) count() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(r.heard)
}

// nextFrame waits for a whole frame that has not begun yet, and returns it.
func (r *fakeRadio) nextFrame(t *testing.T) []complex64 {
	const frame = 10 * subframe
	from := (r.count()/frame + 6) * frame
	testenv.Eventually(t, func() bool { return r.count() >= from+frame }, "the radio has stopped receiving")
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.heard[from : from+frame]
}

// pulses returns the amplitudes that stand out of the noise, by their place.
func pulses(frame []complex64) map[int]float64 {
	found := map[int]float64{}
	for at, sample := range frame {
		if amplitude := cmplx.Abs(complex128(sample)); amplitude > 0.1 {
			found[at] = math.Round(amplitude*20) / 20
		}
	}
	return found
}

// A sample at 6 PRBs is 156.14 m long.
const twoUEs = `
patience: 1h
cells: [{name: town}]
ues: [{name: near, at: [1561, 0], rf_channels: 0}, {name: far, at: [0, 3123], rf_channels: 0}]`

func TestPlacesGiveTheDelayAndTheLoss(t *testing.T) {
	l := start(t, twoUEs)
	cell := l.startRadio(0, 1)
	l.await("town has joined")
	cell.nextFrame(t)
	near, far := l.startRadio(1, 1), l.startRadio(2, 1)
	near.nextFrame(t)
	far.nextFrame(t)
	require.Equal(t, map[int]float64{10: 1, 20: 0.5}, pulses(cell.nextFrame(t)),
		"twice as far is twice as late and 6 dB weaker")
	require.Equal(t, map[int]float64{10: 1}, pulses(near.nextFrame(t)), "a UE hears the downlink alone")
	require.Equal(t, map[int]float64{20: 1}, pulses(far.nextFrame(t)))
}

func TestTheNoiseIsThatOfTheFile(t *testing.T) {
	l := start(t, twoUEs+"\nnoise: -100")
	// The nearest UE's 23 dBm come in at amplitude 0.1, after 89.6 dB of loss. The noise is 10.3 dB wider than a PRB.
	want := 20*math.Log10(0.1) - (23 - 89.6) + (-100 + 10.3)
	require.InDelta(t, want, 10*math.Log10(baseband.MeanPower(l.startRadio(0, 0).nextFrame(t))), 0.3)
}

func TestARadioThatLeavesStopsNobodyAndCanComeBack(t *testing.T) {
	l := start(t, twoUEs)
	cell, near := l.startRadio(0, 1), l.startRadio(1, 1)
	near.nextFrame(t)
	near.stop()
	l.await("near has left")
	require.Empty(t, pulses(cell.nextFrame(t)))

	near = l.startRadio(1, 1)
	require.Equal(t, map[int]float64{10: 1}, pulses(near.nextFrame(t)))
	require.Equal(t, map[int]float64{10: 1}, pulses(cell.nextFrame(t)))
	cell.stop()
	l.await("town has left")
	require.Empty(t, pulses(near.nextFrame(t)))
}

func TestARadioThatHangsIsPassedByAndKeepsItsTimingWhenItWakes(t *testing.T) {
	l := start(t, strings.Replace(twoUEs, "1h", "500ms", 1))
	cell, near := l.startRadio(0, 1), l.startRadio(1, 1)
	near.nextFrame(t)
	near.paused.Store(true)
	l.await("near has sent nothing for 500ms")
	require.Empty(t, pulses(cell.nextFrame(t)))
	near.paused.Store(false)
	l.await("near has joined")
	require.Equal(t, map[int]float64{10: 1}, pulses(near.nextFrame(t)))
}

func TestARadioThatSendsNoSamplesIsLeftOut(t *testing.T) {
	l := start(t, twoUEs)
	cell := l.startRadio(0, 1)
	l.startRadio(1, complex(float32(math.NaN()), 0))
	l.await("near is left out: what it sends is not pairs of finite 32-bit floats")
	for _, garbage := range []string{"GET / HTTP/1.0\r\n\r\n" + strings.Repeat("x", 100), strings.Repeat("\xff", 200)} {
		conn, err := net.Dial("tcp", l.address(2, 1))
		require.NoError(t, err)
		_, _ = conn.Write([]byte(garbage))
		require.NoError(t, conn.Close())
	}
	require.True(t, baseband.Finite(cell.nextFrame(t)))
	require.Equal(t, map[int]float64{20: 1}, pulses(l.startRadio(2, 1).nextFrame(t)))
}

func TestTheMixersHeadConforms(t *testing.T) {
	l := start(t, `
cells: [{name: town}]
handsets: [{name: ann, at: [3000, 0], cell: town}, {name: bob, at: [3000, 50], cell: town}]`)
	l.startRadio(0, 0)
	conformance.RunHeads(t, conformance.Heads{
		Sender:   filepath.Join(l.dir, "ann.radio"),
		Listener: filepath.Join(l.dir, "bob.radio"),
	})
}
