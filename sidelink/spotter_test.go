package sidelink

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/dft"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
)

var spottersCarrier = Carrier{PRBs: 25, Rate: 5_760_000}

func spotterOf(t testing.TB, identity Identity, width lte.PRB) *Spotter {
	s, err := NewSpotter(identity, width)
	require.NoError(t, err)
	return s
}

// symbolsAtCell sends a block that is some samples late, and off frequency.
func symbolsAtCell(t *testing.T, format Format, subframe, late int, offset Hertz) []complex64 {
	c := spottersCarrier
	encoder, err := NewEncoder(c, format)
	require.NoError(t, err)
	samples := make([]complex64, c.SubframeSamples())
	require.NoError(t, encoder.Encode(samples, []byte{byte(late), 1}, subframe))
	for n := range samples {
		samples[n] *= complex64(dft.Phasor(float64(offset) * float64(n) / float64(c.Rate)))
	}
	return testenv.ReferenceSymbols(samples, late, lte.Bandwidth(c.PRBs), format.PRBs)
}

func plusNoise(random *rand.Rand, symbols []complex64, power float64) []complex64 {
	noisy := make([]complex64, len(symbols))
	for i, value := range symbols {
		noisy[i] = value + complex64(scale(complex(random.NormFloat64(), random.NormFloat64()), math.Sqrt(power/2)))
	}
	return noisy
}

func TestASpotterGivesTheDelayOfTheModemsOwnSamples(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for width, c := range map[lte.PRB]struct {
		// reach is in samples, of which 5.76 make a microsecond.
		reach  int
		within time.Duration
	}{1: {20, 500}, 2: {80, 500}, 3: {120, 400}, 6: {150, 260}, 15: {180, 260}} {
		for i, late := range []int{-c.reach, -7, 0, 1, 11, c.reach} {
			format := Format{PRBs: lte.PRBRange{Start: 8, Count: width}, MCS: 7, Identity: Identity(51 * i)}
			symbols := plusNoise(random, symbolsAtCell(t, format, i, late, Hertz(300*i-700)), 0.01)
			got, found := spotterOf(t, format.Identity, width).Find(symbols, lte.Subframe(1230+i))
			require.True(t, found, "%d PRBs, %d samples late", width, late)
			require.InDelta(t, spottersCarrier.duration(float64(late)), got, float64(c.within), "%d PRBs", width)
		}
	}
}

func TestASpottersSymbolsAreTheEncoders(t *testing.T) {
	format := Format{PRBs: lte.PRBRange{Start: 20, Count: 3}, MCS: 7, Identity: 77}
	want := symbolsAtCell(t, format, 6, 0, 0)
	for i, got := range spotterOf(t, 77, 3).Symbols(26) {
		require.Less(t, power(complex128(got-want[i])), 1e-6, i)
	}
}

func TestASpotterFindsAWeakSender(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for width, snr := range map[lte.PRB]lte.Decibels{1: 8, 2: 3, 3: 0, 6: -3, 15: -6} {
		s := spotterOf(t, 9, width)
		found := 0
		for subframe := range lte.Subframe(200) {
			if _, ok := s.Find(plusNoise(random, s.Symbols(subframe), math.Pow(10, -float64(snr)/10)), subframe); ok {
				found++
			}
		}
		require.GreaterOrEqual(t, found, 190, "%d PRBs at %g dB", width, snr)
	}
}

func TestASpotterTakesNoNoiseOrGarbageForASender(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for _, width := range []lte.PRB{1, 2, 3, 10} {
		s := spotterOf(t, 9, width)
		silence := make([]complex64, len(s.Symbols(0)))
		spoilt := s.Symbols(0)
		spoilt[3] = complex(float32(math.NaN()), 0)
		inputs := [][]complex64{nil, silence, spoilt, s.Symbols(0)[1:]}
		for range 2000 {
			inputs = append(inputs, plusNoise(random, silence, 1))
		}
		for i, symbols := range inputs {
			_, found := s.Find(symbols, 0)
			require.False(t, found, "%d PRBs, input %d", width, i)
		}
	}
	_, err := NewSpotter(1, 7)
	require.ErrorContains(t, err, "7 PRBs")
}

// A phone's reference signal is one of the same 30 sequences, with one of 12 cyclic shifts in each slot (TS 36.211
// 5.5.2.1). srsenb doesn't let the sequence hop.
func TestASpotterTakesNoPhoneForASender(t *testing.T) {
	const shifts = 12
	random := rand.New(rand.NewPCG(7, 8))
	for _, width := range []lte.PRB{1, 2, 3, 6} {
		s := spotterOf(t, 77, width)
		subcarriers := len(s.Symbols(0)) / slots
		for _, phonesWidth := range []lte.PRB{width, 8, 20} {
			for group := range sequenceGroups {
				phases := basePhases(group, int(phonesWidth)*subcarriersPerPRB)
				for subframe := range lte.Subframe(lte.SubframesPerFrame) {
					first := subcarriersPerPRB * random.IntN(int(phonesWidth-width)+1)
					var symbols []complex64
					for range slots {
						shift := float64(random.IntN(shifts)) / shifts
						for k := first; k < first+subcarriers; k++ {
							symbols = append(symbols, complex64(dft.Phasor(phases[k]+shift*float64(k))))
						}
					}
					_, found := s.Find(symbols, subframe)
					require.False(t, found, "%d PRBs in a phone's %d, sequence %d", width, phonesWidth, group)
				}
			}
		}
	}
}

// Two identities hop to the same pair of sequences in one subframe of 900, and nothing can then tell them apart.
func TestASpotterTakesAnotherGroupForItsOwnOnlyWhenTheirSequencesAreTheSame(t *testing.T) {
	for _, width := range []lte.PRB{1, 2, 3, 6} {
		var spotters []*Spotter
		for identity := 0; identity < 256; identity += 7 {
			spotters = append(spotters, spotterOf(t, Identity(identity), width))
		}
		looks := 0
		mistakes := 0
		for i, own := range spotters {
			for _, other := range spotters[:i] {
				for subframe := range lte.Subframe(lte.SubframesPerFrame) {
					looks++
					if _, found := own.Find(other.Symbols(subframe), subframe); found {
						mistakes++
					}
				}
			}
		}
		t.Logf("%d PRBs: %d mistakes in %d looks", width, mistakes, looks)
		require.LessOrEqual(t, mistakes, looks/600, "%d PRBs", width)
	}
}

func BenchmarkSpotter(b *testing.B) {
	s := spotterOf(b, 77, 3)
	symbols := s.Symbols(0)
	for b.Loop() {
		s.Find(symbols, 0)
	}
}
