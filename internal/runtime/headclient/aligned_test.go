package headclient_test

import (
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/baseband"
	"github.com/talkaround-lte/talkaround/internal/runtime/headclient"
	"github.com/talkaround-lte/talkaround/internal/wire/head"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

const (
	length = 3840
	lead   = 20
	period = lte.Period * length
)

var format = sidelink.Format{PRBs: lte.PRBRange{Count: 10}, MCS: 7, Identity: 7}

// station is a head, and a handset that sends its own subframe's number in every talk slot while it talks. Unlike the
// mixer's radios it hears itself, 40 dB above the others, as a real one does.
type station struct {
	*headclient.Aligned
	t *testing.T
	// Its subframe 0 begins at the air's sample origin.
	origin   int
	now      lte.Subframe
	inbox    []head.Message
	tune     head.Tune
	onAir    map[lte.Subframe][]complex64
	overflow bool
	timing   head.Timing
	// asleep says that the handset's program is held up, and gets nothing from the head.
	asleep    bool
	mayBeLate bool

	tick    head.Tick
	filling lte.Subframe
	talks   bool
	said    int
	heard   int
}

// line is the head's end.
type line struct{ *station }

func (l line) Read() (head.Message, error) {
	if len(l.inbox) == 0 {
		return nil, io.EOF
	}
	m := l.inbox[0]
	l.inbox = l.inbox[1:]
	return m, nil
}

func (l line) Send(message head.Message) error {
	switch m := message.(type) {
	case head.Tune:
		l.tune = m
	case head.Transmit:
		if l.mayBeLate && m.Subframe <= l.now {
			return nil
		}
		require.Greater(l.t, m.Subframe, l.now, "late")
		require.LessOrEqual(l.t, m.Subframe, l.now+head.MaxAhead, "too far ahead")
		require.Less(l.t, m.Subframe, l.tune.Until, "barred")
		require.NotContains(l.t, l.onAir, m.Subframe, "sent twice")
		l.onAir[m.Subframe] = slices.Clone(m.Samples)
	}
	return nil
}

type air struct {
	t        *testing.T
	at       int
	stations []*station
	noise    *baseband.Noise
	encoder  *sidelink.Encoder
	decoder  *sidelink.Decoder
}

func newAir(t *testing.T) *air {
	a := &air{t: t, at: 5000 * length, noise: baseband.NewNoise(1)}
	var err error
	a.encoder, err = sidelink.NewEncoder(headclient.OffNetwork, format)
	require.NoError(t, err)
	a.decoder, err = sidelink.NewDecoder(headclient.OffNetwork, format)
	require.NoError(t, err)
	return a
}

func (a *air) add(origin int) *station {
	s := &station{t: a.t, origin: origin, onAir: map[lte.Subframe][]complex64{}}
	var err error
	s.Aligned, err = headclient.Align(line{s}, lead, rand.New(rand.NewPCG(uint64(origin), 1)))
	require.NoError(a.t, err)
	a.stations = append(a.stations, s)
	a.run(1)
	s.use(3)
	return s
}

func (s *station) use(carrier head.Carrier) {
	require.NoError(s.t, s.Send(head.Tune{Carrier: carrier, Send: lte.AllSubframes, Listen: 1, Until: 1 << 30}))
}

func (a *air) run(subframes int) {
	for range subframes {
		a.at += length
		for _, s := range a.stations {
			s.now = lte.Subframe((a.at - s.origin) / length)
			delete(s.onAir, s.now-5)
			if s.asleep {
				continue
			}
			s.inbox = append(s.inbox, head.Tick{Subframe: s.now, TTI: s.now.TTI(), Timing: s.timing})
			if !s.overflow && s.tune.Listen.Has((s.now - 1).Phase()) {
				s.inbox = append(s.inbox, head.Received{Subframe: s.now - 1, Samples: a.reaching(s, s.now-1)})
			}
			a.serve(s)
		}
	}
}

func (a *air) reaching(to *station, subframe lte.Subframe) []complex64 {
	samples := make([]complex64, length)
	a.noise.Fill(samples, 0.01)
	for _, from := range a.stations {
		gain := map[bool]complex64{false: 1, true: 100}[from == to]
		for n, sent := range from.onAir {
			baseband.AddDelayed(samples, sent, from.origin-to.origin+int(n-subframe)*length, gain)
		}
	}
	return samples
}

func (a *air) serve(s *station) {
	for message, err := s.Read(); err == nil; message, err = s.Read() {
		switch m := message.(type) {
		case head.Received:
			if reception, _ := a.decoder.Decode(m.Samples, 0); reception.Block != nil {
				s.heard++
			}
		case head.Tick:
			require.GreaterOrEqual(a.t, m.Subframe, s.tick.Subframe, "time went back")
			require.Equal(a.t, m.Subframe.Phase(), lte.Subframe(m.TTI).Phase(), "the cell's phases have moved")
			s.tick = m
			for s.filling = max(s.filling, m.Subframe); s.filling < m.Subframe+lead; {
				if s.filling++; s.talks && s.filling.Phase() == 0 {
					samples := make([]complex64, length)
					require.NoError(a.t, a.encoder.Encode(samples, []byte{1}, 0))
					require.NoError(a.t, s.Send(head.Transmit{Subframe: s.filling, Samples: samples}))
					s.said++
				}
				require.NoError(a.t, s.Send(head.Filled{Subframe: s.filling}))
			}
		}
	}
}

// converse has one station talk for a while, and requires that the other hears all of it.
func (a *air) converse(talker, listener *station) {
	talker.said = 0
	talker.heard = 0
	listener.heard = 0
	talker.talks = true
	a.run(600)
	talker.talks = false
	a.run(2 * lead)
	require.Positive(a.t, talker.said)
	require.Equal(a.t, talker.said, listener.heard)
	require.Zero(a.t, talker.heard, "it took its own signal for another's")
}

func TestHandsetsHearEachOtherWhereverTheirHeadsSubframesLie(t *testing.T) {
	for _, origin := range []int{0, 1, length - 1, 17*length + 1234, period - 100} {
		a := newAir(t)
		first := a.add(0)
		a.run(500)
		second := a.add(origin)
		a.converse(second, first) // What it says during its search waits.
		a.converse(first, second)
		source, _ := first.Standing()
		follower, _ := second.Standing()
		require.Equal(t, []int{0, 1}, []int{source.Hops, follower.Hops})
		require.InDelta(t, int(first.now), int(first.tick.Subframe), 480, "time stood still for longer than the search")
	}
}

func TestTheTimingOutlastsAnOverflow(t *testing.T) {
	a := newAir(t)
	first, second := a.add(0), a.add(54321)
	a.run(1000)
	first.overflow, second.overflow = true, true
	a.run(77)
	first.overflow, second.overflow = false, false
	a.converse(first, second)
	a.converse(second, first)
}

func TestARadioThatHasLostTheTimeFindsItAgainAndMovesNobody(t *testing.T) {
	const drift = 300 // samples, or 78 µs
	for name, mishap := range map[string]func(*air, *station){
		"held up": func(a *air, s *station) {
			s.asleep = true
			a.run(2 * lead)
			clear(s.onAir)
			s.origin -= 30_000*length + drift
			s.asleep = false
		},
		"held up, on a head that goes on ticking and drops the samples": func(a *air, s *station) {
			s.overflow = true
			a.run(3500)
			s.origin -= drift
			s.overflow = false
		},
		"its head's clock has jumped": func(_ *air, s *station) {
			s.origin -= 7*length + drift
			s.timing++
		},
	} {
		t.Run(name, func(t *testing.T) {
			a := newAir(t)
			source := a.add(0)
			a.run(500)
			follower := a.add(54321)
			a.run(500)
			before, _ := source.Standing()
			behind := follower.now - follower.tick.Subframe
			follower.mayBeLate = true
			mishap(a, follower)
			a.run(2)
			follower.mayBeLate = false
			a.converse(follower, source)
			after, _ := source.Standing()
			require.Equal(t, before, after)
			require.InDelta(t, int(behind), int(follower.now-follower.tick.Subframe), 480, "its time skips the gap")
		})
	}
}

func TestBackOnTheUplinkTheSubframesAreTheHeads(t *testing.T) {
	a := newAir(t)
	a.add(0)
	s := a.add(54321)
	a.run(1000)
	require.Less(t, s.tick.Subframe, s.now)
	s.use(head.Uplink)
	a.run(1)
	require.Equal(t, s.now, s.tick.Subframe)
	require.Equal(t, head.Tune{Send: lte.AllSubframes, Listen: 1, Until: 1 << 30}, s.tune)
	_, known := s.Standing()
	require.False(t, known)
}

func TestWhatWaitsWhenTheCarrierIsLeftIsSentOrCounted(t *testing.T) {
	a := newAir(t)
	s := a.add(0)
	block := slices.Repeat([]complex64{1}, length)
	require.NoError(t, s.Send(head.Transmit{Subframe: s.filling + 1, Samples: block}))
	s.use(4)
	a.run(1000)
	require.EqualValues(t, 1, s.tick.Barred, "it was still searching")

	clear(s.onAir)
	require.NoError(t, s.Send(head.Transmit{Subframe: s.filling + 1, Samples: block}))
	s.use(5)
	require.Len(t, s.onAir, 1)
	a.run(1)
	require.EqualValues(t, 1, s.tick.Barred)
}
