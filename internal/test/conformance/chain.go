package conformance

import (
	"encoding/binary"
	"fmt"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ueside"
)

// Chain is the mixer's list of three radios, whose ends can't hear each other and are 2 ppm from the middle.
const Chain = `
- {name: ann, at: [0, 0], clock_error: 1}
- {name: bob, at: [1000, 0], clock_error: -1}
- {name: cat, at: [2000, 0], clock_error: 0.9}
walls: [[ann, cat]]`

var chainMembers = []ueside.Member{{ID: 1, Name: "ann"}, {ID: 2, Name: "bob"}, {ID: 3, Name: "cat"}}

// A Walker is a handset with no cell, on a radio head.
type Walker struct {
	*ueside.Handset
	Radio *ueside.Radio
	// Frames counts the voice frames that it has heard, and Relayed those of them that came through a relay.
	Frames, Relayed atomic.Int64
	granted         atomic.Bool
}

// StartWalker runs ann, bob or cat for the rest of the test.
func StartWalker(t *testing.T, name, socket string) *Walker {
	const group lte.GroupID = 7
	w := &Walker{}
	var err error
	w.Radio, err = ueside.DialRadio(ueside.RadioConfig{Socket: socket})
	require.NoError(t, err)
	credentials := ueside.NewCredentials(chainMembers[name[0]-'a'], "crew", group, ueside.Key{1})
	credentials.Roster = chainMembers
	w.Handset, err = ueside.Open(ueside.Config{Credentials: credentials, Link: w.Radio})
	require.NoError(t, err)
	t.Cleanup(func() { _ = w.Close() })
	go func() {
		for event := range w.Events() {
			switch event.Kind {
			case ueside.Granted:
				w.granted.Store(true)
			case ueside.Voice:
				w.Frames.Add(1)
				w.Relayed.Add(int64(min(event.Hops-1, 1)))
			}
		}
	}()
	return w
}

// Wait lets some of the radio's time pass.
func (w *Walker) Wait(t *testing.T, d time.Duration) { w.waitUntil(t, w.Now().Add(d)) }

func (w *Walker) waitUntil(t *testing.T, end time.Time) {
	for last := w.Now(); last.Before(end); last = w.Now() {
		testenv.Eventually(t, func() bool { return w.Now().After(last) }, "the radio's clock has stopped")
	}
}

// Talk speaks so many frames, from the moment that it has the floor.
func (w *Walker) Talk(t *testing.T, frames int) {
	const frameTime = 20 * time.Millisecond
	w.granted.Store(false)
	w.Press()
	testenv.Eventually(t, w.granted.Load, "the floor was never granted")
	for i := range frames {
		next := w.Now().Truncate(frameTime).Add(frameTime)
		require.NoError(t, w.Send(binary.BigEndian.AppendUint32(make([]byte, 26), uint32(i))))
		w.waitUntil(t, next)
	}
	w.Release()
	w.Wait(t, 10*frameTime)
}

// Synchronised reports whether the walkers all keep time by one of them.
func Synchronised(walkers ...*Walker) bool {
	first, _ := walkers[0].Radio.Synchronisation()
	sources := 0
	for _, w := range walkers {
		sync, known := w.Radio.Synchronisation()
		if !known || sync.Source != first.Source {
			return false
		}
		if sync.Hops == 0 {
			sources++
		}
	}
	return sources == 1
}

// RunChain starts the radios of Chain at different times, the middle one last, so that two clusters have to meet. Then
// ann talks to cat. start returns a radio's socket once that is served.
func RunChain(t *testing.T, frames int, start func(name string) (socket string)) {
	const between = 700 * time.Millisecond
	ann := StartWalker(t, "ann", start("ann"))
	ann.Wait(t, between)
	cat := StartWalker(t, "cat", start("cat"))
	cat.Wait(t, between)
	require.False(t, Synchronised(ann, cat), "the ends hear each other, so this is no chain")

	bob := StartWalker(t, "bob", start("bob"))
	// A handset's time stands still while its subframes move, so the clock that goes furthest is the one to go by.
	annsStart := ann.Now()
	catsStart := cat.Now()
	passed := func() time.Duration { return max(ann.Now().Sub(annsStart), cat.Now().Sub(catsStart)) }
	for !Synchronised(ann, bob, cat) {
		require.Less(t, passed(), 2*time.Second, "they have not synchronised")
		ann.Wait(t, time.Millisecond)
	}
	took := passed()

	ann.Talk(t, frames)
	report := fmt.Sprintf("synchronised in %s; cat heard %d of %d frames, %d of them through bob",
		took, cat.Frames.Load(), frames, cat.Relayed.Load())
	for _, w := range []*Walker{ann, bob, cat} {
		sync, _ := w.Radio.Synchronisation()
		report += fmt.Sprintf("\n%+v %+v", sync, w.Radio.Counters())
	}
	t.Log(report)
	require.GreaterOrEqual(t, cat.Relayed.Load(), int64(frames*99/100))
	middle, _ := bob.Radio.Synchronisation()
	end, _ := ann.Radio.Synchronisation()
	require.InDelta(t, 2*2560, float64(middle.Frequency-end.Frequency), 200, "2 ppm of 2,560 MHz")
}
