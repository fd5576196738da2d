package sidelink_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/baseband"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

// The carrier and the traffic of handsets that are off network.
var (
	offNetwork      = sidelink.Carrier{PRBs: 10, Rate: 3_840_000}
	offNetworkVoice = sidelink.Format{PRBs: lte.PRBRange{Count: 10}, MCS: 7, Identity: 77}
)

// atEveryRate runs a test on a stream of 10 PRBs at each rate. The count is of trials: fewer where they cost more.
func atEveryRate(t *testing.T, count int, test func(t *testing.T, s *stream, count int)) {
	for _, rate := range []sidelink.SampleRate{
		1_920_000, 3_840_000, 5_760_000, 7_680_000, 11_520_000, 15_360_000, 23_040_000, 30_720_000,
	} {
		t.Run(fmt.Sprint(rate), func(t *testing.T) {
			s := newStream(t, sidelink.Carrier{PRBs: offNetwork.PRBs, Rate: rate})
			test(t, s, trials(max(count*int(offNetwork.Rate)/int(max(rate, offNetwork.Rate)), 1)))
		})
	}
}

// stream is some subframes of air, with a sender of synchronisation subframes and a finder.
type stream struct {
	*link
	syncEncoder *sidelink.SyncEncoder
	finder      *sidelink.SyncFinder
	// subframeSamples is the length of one.
	subframeSamples int
}

func newStream(t testing.TB, carrier sidelink.Carrier) *stream {
	encoder, err := sidelink.NewSyncEncoder(carrier)
	require.NoError(t, err)
	finder, err := sidelink.NewSyncFinder(carrier)
	require.NoError(t, err)
	format := offNetworkVoice
	format.PRBs.Count = min(format.PRBs.Count, carrier.PRBs)
	l := newLink(t, carrier, format)
	l.random = rand.New(rand.NewPCG(2, uint64(carrier.Rate)))
	return &stream{l, encoder, finder, carrier.SubframeSamples()}
}

// begin starts new air, with noise that gives a synchronisation subframe of gain 0 this SNR in a resource element.
func (s *stream) begin(subframes int, snr lte.Decibels) {
	s.air = append(s.air[:0], make([]complex64, subframes*s.subframeSamples)...)
	s.next(snr + decibels(6/float64(s.format.PRBs.Count)))
}

func (s *stream) randomSync() sidelink.Sync {
	return sidelink.Sync{
		Identity:   sidelink.SyncIdentity(s.random.IntN(336)),
		Bandwidth:  lte.Bandwidths()[s.random.IntN(6)],
		TDD:        s.random.IntN(8),
		Frame:      s.random.IntN(1024),
		Subframe:   s.random.IntN(10),
		InCoverage: s.random.IntN(2) == 1,
		Reserved:   s.random.Uint32N(1 << 19),
	}
}

// within returns a frequency up to a limit either way.
func (s *stream) within(limit sidelink.Hertz) sidelink.Hertz {
	return limit * sidelink.Hertz(2*s.random.Float64()-1)
}

// sendSync adds a synchronisation subframe to the air, from a sample on.
func (s *stream) sendSync(said sidelink.Sync, start int, way path) {
	require.NoError(s.t, s.syncEncoder.Encode(s.sent, said))
	s.place(start, way)
}

// sendVoice adds a PSSCH subframe likewise.
func (s *stream) sendVoice(start int, way path) {
	block := s.randomBlock(s.format.MCS.TBS(s.format.PRBs.Count))
	require.NoError(s.t, s.encoder.Encode(s.sent, block, s.random.IntN(10)))
	s.place(start, way)
}

// place cuts off what a delay takes beyond the subframe, which is only the gap.
func (s *stream) place(start int, way path) {
	whole := s.air
	s.air = whole[start:][:s.subframeSamples]
	s.propagate(way)
	s.air = whole
}

// find feeds the air as a new stream, in pieces of random lengths.
func (s *stream) find() (all []sidelink.Sighting) {
	s.finder.Reset()
	for rest := s.air; len(rest) > 0; {
		count := min(s.random.IntN(3*s.subframeSamples/2), len(rest))
		found, err := s.finder.Feed(rest[:count])
		require.NoError(s.t, err)
		all = append(all, found...)
		rest = rest[count:]
	}
	return all
}

// only returns the one sighting in the air, having checked what it says.
func (s *stream) only(said sidelink.Sync) sidelink.Sighting {
	found := s.find()
	require.Len(s.t, found, 1)
	require.Equal(s.t, said, found[0].Sync)
	return found[0]
}

// reaches sends one subframe at a random time, and fails the test if anything else is found.
func (s *stream) reaches(snr lte.Decibels, way path) bool {
	s.begin(2, snr)
	said := s.randomSync()
	s.sendSync(said, s.random.IntN(s.subframeSamples), way)
	found := s.find()
	require.LessOrEqual(s.t, len(found), 1)
	for _, seen := range found {
		require.Equal(s.t, said, seen.Sync)
	}
	return len(found) == 1
}

// delayed returns the samples a fraction of a sample later, by a windowed sinc.
func delayed(samples []complex64, fraction float64) []complex64 {
	const reach = 12
	out := make([]complex64, len(samples))
	for tap := -reach; tap <= reach; tap++ {
		x := complex(math.Pi*(float64(tap)-fraction), 0)
		window := cmplx.Cos(x / (2 * (reach + 1)))
		baseband.AddDelayed(out, samples, tap, complex64(cmplx.Sin(x)/x*window*window))
	}
	return out
}
