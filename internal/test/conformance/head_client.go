package conformance

import (
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/runtime/headclient"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/head"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

var probeFormat = sidelink.Format{PRBs: lte.PRBRange{Start: 2, Count: 3}, MCS: 7, Identity: 77}

// headUser is a handset that keeps what its head tells it.
type headUser struct {
	t    *testing.T
	conn *headclient.Conn

	mu       sync.Mutex
	tick     head.Tick
	received map[lte.Subframe][]complex64
	// paces has a head on simulated air wait for this reader, so that a busy machine misses nothing.
	paces bool
}

const pacedAhead = 10

func (u *headUser) pace() {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.paces = true
}

// DialHead connects for the rest of the test. It tries again, since the head may take a moment to notice that its last
// handset has gone.
func DialHead(t *testing.T, socket string) (conn *headclient.Conn) {
	testenv.Eventually(t, func() bool {
		conn, _ = headclient.Dial(socket)
		return conn != nil
	}, "%s takes no handset", socket)
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

// useHead returns once the head is in its cell.
func useHead(t *testing.T, socket string) *headUser {
	u := useAnyHead(t, socket)
	testenv.Eventually(t, func() bool { return u.now().InCell }, "%s is in no cell", socket)
	return u
}

// useAnyHead returns once the head has ticked.
func useAnyHead(t *testing.T, socket string) *headUser {
	u := &headUser{t: t, conn: DialHead(t, socket), received: map[lte.Subframe][]complex64{}}
	go u.read()
	u.await(1)
	return u
}

// stream joins those of some subframes that have been delivered.
func (u *headUser) stream(from, count lte.Subframe) (samples []complex64) {
	u.mu.Lock()
	defer u.mu.Unlock()
	for s := from; s < from+count; s++ {
		samples = append(samples, u.received[s]...)
	}
	return samples
}

func (u *headUser) read() {
	for message, err := u.conn.Read(); err == nil; message, err = u.conn.Read() {
		u.mu.Lock()
		switch m := message.(type) {
		case head.Tick:
			u.tick = m
			if u.paces {
				_ = u.conn.Send(head.Filled{Subframe: m.Subframe + pacedAhead})
			}
		case head.Received:
			u.received[m.Subframe] = slices.Clone(m.Samples)
		}
		u.mu.Unlock()
	}
}

func (u *headUser) now() head.Tick {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.tick
}

func (u *headUser) send(m head.Message) { require.NoError(u.t, u.conn.Send(m)) }

// count returns the head's own count of the nearest subframe with a TTI, and phases does the same for a set of TTIs.
func (u *headUser) count(tti lte.TTI) lte.Subframe {
	now := u.now()
	return now.Subframe + tti.Near(lte.Subframe(now.TTI)) - lte.Subframe(now.TTI)
}

func (u *headUser) phases(ofTTIs lte.SubframeSet) lte.SubframeSet { return ofTTIs.Shift(u.count(0)) }

func (u *headUser) await(subframe lte.Subframe) {
	reached := func() bool { return u.now().Subframe >= subframe }
	testenv.Eventually(u.t, reached, "the clock never reached subframe %d", subframe)
}

func (u *headUser) carrier() sidelink.Carrier {
	now := u.now()
	return sidelink.Carrier{PRBs: now.PRBs, Rate: sidelink.SampleRate(now.Rate)}
}

// probe returns a subframe of signal that carries one byte.
func (u *headUser) probe(mark byte) []complex64 {
	encoder, err := sidelink.NewEncoder(u.carrier(), probeFormat)
	require.NoError(u.t, err)
	samples := make([]complex64, u.carrier().SubframeSamples())
	require.NoError(u.t, encoder.Encode(samples, []byte{mark}, 0))
	return samples
}

// hear waits for a subframe to be over, and decodes it. It is false if the head didn't deliver it.
func (u *headUser) hear(tti lte.TTI) (sidelink.Reception, bool) {
	const afterwards = 10
	subframe := u.count(tti)
	u.await(subframe + afterwards)
	u.mu.Lock()
	samples := u.received[subframe]
	u.mu.Unlock()
	if samples == nil {
		return sidelink.Reception{}, false
	}
	decoder, err := sidelink.NewDecoder(u.carrier(), probeFormat)
	require.NoError(u.t, err)
	reception, err := decoder.Decode(samples, 0)
	require.NoError(u.t, err)
	return reception, true
}
