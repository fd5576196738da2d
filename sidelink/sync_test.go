package sidelink_test

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/baseband"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

// sentSymbols is the number of symbols before the gap.
const sentSymbols = 13

func TestSyncRecordingsFromSrsRANAreReadAndMatchOurSamples(t *testing.T) {
	for width, identity := range map[lte.Bandwidth]sidelink.SyncIdentity{6: 0, 15: 84, 25: 168, 100: 335} {
		name := fmt.Sprintf("sync-p%d-id%d.cf32", width, identity)
		t.Run(name, func(t *testing.T) {
			s := newStream(t, sidelink.Carrier{PRBs: lte.PRB(width), Rate: sidelink.StandardRate(width)})
			s.air = readSamples(t, name)
			seen := s.only(sidelink.Sync{Identity: identity, Bandwidth: width, InCoverage: true})
			assert.InDelta(t, 0, seen.Start, 0.1)
			assert.InDelta(t, 0, float64(seen.Frequency), 5)

			require.NoError(t, s.syncEncoder.Encode(s.sent, seen.Sync))
			least := leastCorrelation(s.sent, s.air[:len(s.sent)])
			t.Logf("%+v: each symbol correlates at %.7f or more", seen, least)
			assert.Greater(t, least, 0.999)
			assert.Greater(t, correlation(s.sent, s.air), 0.99, "the symbols have the same phases")
		})
	}
}

// leastCorrelation goes symbol by symbol, since the PSSS and the SSSS may be sent at other powers than the PSBCH.
func leastCorrelation(a, b []complex64) float64 {
	least := 1.0
	for symbol := range sentSymbols {
		least = min(least, correlation(symbolOf(a, symbol), symbolOf(b, symbol)))
	}
	return least
}

func TestSyncOfEveryIdentityIsReadFromItsSubframeAlone(t *testing.T) {
	s := newStream(t, offNetwork)
	for identity := range sidelink.SyncIdentity(336) {
		said := s.randomSync()
		said.Identity = identity
		require.NoError(t, s.syncEncoder.Encode(s.air, said))
		seen := s.only(said)
		require.InDelta(t, 0, seen.Start, 0.01)
		require.InDelta(t, 0, float64(seen.Frequency), 1)
		require.EqualValues(t, 60, seen.SNR)
	}
}

func TestSyncHasAPowerOfOneUntilItsGap(t *testing.T) {
	atEveryRate(t, 1, func(t *testing.T, s *stream, _ int) {
		s.begin(1, 0)
		said := s.randomSync()
		require.NoError(t, s.syncEncoder.Encode(s.air, said))
		for symbol := range sentSymbols {
			body := symbolOf(s.air, symbol)
			assert.InDelta(t, 1, baseband.MeanPower(body[len(body)-s.subframeSamples/15:]), 1e-4)
		}
		assert.Zero(t, baseband.MeanPower(symbolOf(s.air, sentSymbols)))
		s.only(said)
	})
}

func TestSyncTimingFrequencyAndSNRAreMeasured(t *testing.T) {
	const snr = 15
	atEveryRate(t, 40, func(t *testing.T, s *stream, count int) {
		var late, off, excess float64
		for i := range count {
			s.begin(2, snr)
			said := s.randomSync()
			start := s.random.IntN(s.subframeSamples)
			fraction := s.random.Float64()
			frequency := []sidelink.Hertz{9000, -9000, s.within(9000), s.within(9000)}[i%4]
			require.NoError(t, s.syncEncoder.Encode(s.sent, said))
			s.sent = delayed(s.sent, fraction)
			s.place(start, path{frequency: frequency})
			seen := s.only(said)
			late = max(late, math.Abs(seen.Start-float64(start)-fraction))
			off = max(off, math.Abs(float64(seen.Frequency-frequency)))
			excess = max(excess, math.Abs(float64(seen.SNR-snr)))
		}
		t.Logf("at worst %.3f samples, %.1f Hz and %.1f dB out", late, off, excess)
		assert.Less(t, late, 0.5)
		assert.Less(t, off, 15.0)
		assert.Less(t, excess, 1.6)
	})
}

func TestSyncIsFoundOnceWhereverItLiesAndByItsLastSample(t *testing.T) {
	atEveryRate(t, 150, func(t *testing.T, s *stream, count int) {
		for range count {
			s.begin(3, noNoise)
			said := s.randomSync()
			start := s.random.IntN(2 * s.subframeSamples)
			s.sendSync(said, start, path{frequency: s.within(9000)})
			after := s.air[start+s.subframeSamples:]
			s.air = s.air[:start+s.subframeSamples]
			require.InDelta(t, start, s.only(said).Start, 0.1)
			again, err := s.finder.Feed(after)
			require.NoError(t, err)
			require.Empty(t, again)
		}
	})
}

func TestSyncSightingsDoNotDependOnHowTheStreamIsCut(t *testing.T) {
	s := newStream(t, offNetwork)
	s.begin(30, 0)
	for i := range 20 {
		s.sendSync(s.randomSync(), i*(s.subframeSamples+1801), path{frequency: s.within(8000)})
	}
	whole, err := s.finder.Feed(s.air)
	require.NoError(t, err)
	require.Len(t, whole, 20)
	for _, size := range []int{1, 7, s.subframeSamples, s.subframeSamples + 1} {
		s.finder.Reset()
		var all []sidelink.Sighting
		for piece := range slices.Chunk(s.air, size) {
			found, _ := s.finder.Feed(piece)
			all = append(all, found...)
		}
		assert.Equal(t, whole, all, "in pieces of %d", size)
	}
}

func TestSyncThatBeganBeforeTheStreamHasANegativeStart(t *testing.T) {
	atEveryRate(t, 1, func(t *testing.T, s *stream, _ int) {
		s.begin(1, 20)
		said := s.randomSync()
		s.sendSync(said, 0, path{})
		missed := s.subframeSamples / 20
		s.air = s.air[missed:]
		assert.InDelta(t, -missed, s.only(said).Start, 0.5)
	})
}

func TestSyncResetForgetsAHalfHeardSubframe(t *testing.T) {
	s := newStream(t, offNetwork)
	require.NoError(t, s.syncEncoder.Encode(s.sent, s.randomSync()))
	cut := s.subframeSamples * 9 / 10
	for _, s.air = range [][]complex64{s.sent[:cut], slices.Concat(s.sent[cut:], make([]complex64, len(s.sent)))} {
		assert.Empty(t, s.find())
	}
}

func TestSyncIsFoundBetweenStrongTrafficAndSilenceAtAnyScale(t *testing.T) {
	atEveryRate(t, 20, func(t *testing.T, s *stream, count int) {
		for i := range max(count, 5) {
			s.begin(6, 0)
			said := s.randomSync()
			start := 2*s.subframeSamples + s.random.IntN(s.subframeSamples)
			s.sendSync(said, start, path{frequency: s.within(8000)})
			s.sendVoice(start-s.subframeSamples, path{gain: 40})
			s.sendVoice(start+s.subframeSamples, path{gain: 40})
			// The listener's own sending is blanked: beyond the traffic, or next to the subframe.
			blank := []int{-2, -1, 1, 2}[i%4]
			clear(s.air[start+blank*s.subframeSamples:][:s.subframeSamples])
			loud := s.air
			s.air = make([]complex64, len(loud))
			baseband.AddScaled(s.air, loud, []float32{1, 1e-30, 1e28, 1e-5, 32768}[i%5])
			assert.InDelta(t, start, s.only(said).Start, float64(s.inSamples(time.Microsecond))/4)
		}
	})
}

func TestSyncOfTwoSourcesAtDifferentTimesAreBothFound(t *testing.T) {
	atEveryRate(t, 24, func(t *testing.T, s *stream, count int) {
		for i := range count {
			s.begin(4, 3)
			first := s.random.IntN(s.subframeSamples)
			// The second may begin in the first's gap.
			starts := []int{first, first + s.subframeSamples*19/20 + i%2*s.random.IntN(s.subframeSamples)}
			said := []sidelink.Sync{s.randomSync(), s.randomSync()}
			ways := []path{{frequency: s.within(8000)}, {frequency: s.within(8000)}}
			ways[s.random.IntN(2)].gain = 40
			for source := range said {
				s.sendSync(said[source], starts[source], ways[source])
			}
			found := s.find()
			require.Len(t, found, 2)
			for source, seen := range found {
				assert.Equal(t, said[source], seen.Sync)
				assert.InDelta(t, starts[source], seen.Start, float64(s.inSamples(time.Microsecond))/4)
				assert.InDelta(t, float64(ways[source].frequency), float64(seen.Frequency), 60)
			}
		}
	})
}

func TestSyncOfSeveralSendersAddsUpToOneSighting(t *testing.T) {
	const spread, apart = 5 * time.Microsecond, 150
	atEveryRate(t, 120, func(t *testing.T, s *stream, count int) {
		lost := 0
		var off []float64
		for i := range count {
			s.begin(2, 10)
			said := s.randomSync()
			start := s.random.IntN(s.subframeSamples)
			common := s.within(8000)
			for range 2 + i%5 {
				late := time.Duration(s.random.Int64N(int64(spread)))
				s.sendSync(said, start, path{late: late, frequency: common + s.within(apart)})
			}
			found := s.find()
			if len(found) == 0 {
				lost++
				continue
			}
			require.Len(t, found, 1)
			require.Equal(t, said, found[0].Sync)
			middle := float64(s.inSamples(spread)) / 2
			assert.InDelta(t, float64(start)+middle, found[0].Start, middle+float64(s.inSamples(time.Microsecond)))
			off = append(off, math.Abs(float64(found[0].Frequency-common)))
		}
		slices.Sort(off)
		t.Logf("%d of %d lost; frequency from the middle: %.0f Hz at the 90th percentile, %.0f Hz at worst",
			lost, count, off[len(off)*9/10], off[len(off)-1])
		// Two senders at one delay can cancel.
		assert.LessOrEqual(t, lost, 1+count/100)
		assert.Less(t, off[len(off)*9/10], 1.5*apart)
	})
}

func TestSyncIsNeverFoundInNoiseTrafficOrATone(t *testing.T) {
	atEveryRate(t, 20, func(t *testing.T, s *stream, count int) {
		const subframes = 40
		for i := range count {
			s.begin(subframes, 0)
			for subframe := range subframes {
				switch start := subframe * s.subframeSamples; s.random.IntN(5) {
				case 0:
					s.sendVoice(start, path{gain: lte.Decibels(s.random.IntN(50)), frequency: s.within(8000)})
				case 1:
					clear(s.air[start:][:s.subframeSamples])
				case 2:
					for n := range s.sent {
						s.sent[n] = 1
					}
					s.place(start, path{gain: 20, frequency: sidelink.Hertz(i%2) * s.within(500e3)})
				}
			}
			require.Empty(t, s.find())
		}
	})
}

// The two signals lead the finder all the way to the CRC, which alone would pass one in 65,536.
func TestSyncSignalsWithoutAPSBCHAreNotReported(t *testing.T) {
	s := newStream(t, offNetwork)
	for i := range trials(200) {
		s.begin(1, []lte.Decibels{10, noNoise}[i%2])
		require.NoError(t, s.syncEncoder.Encode(s.sent, s.randomSync()))
		for _, symbol := range []int{0, 4, 5, 6, 7, 8, 9} {
			clear(symbolOf(s.sent, symbol))
		}
		s.place(0, path{})
		require.Empty(t, s.find())
	}
}

func TestSyncFinderRefusesNaNAndKeepsItsTime(t *testing.T) {
	atEveryRate(t, 1, func(t *testing.T, s *stream, _ int) {
		s.begin(4, 20)
		said := s.randomSync()
		s.sendSync(said, s.subframeSamples, path{})
		s.sendSync(said, 3*s.subframeSamples, path{})
		s.air[7] = complex(0, float32(math.Inf(-1)))
		s.air[s.subframeSamples*11/10] = complex(float32(math.NaN()), 0)
		first, err := s.finder.Feed(s.air[:2*s.subframeSamples])
		require.EqualError(t, err, "sample 7 of the stream is NaN or infinite")
		assert.False(t, baseband.Finite(s.air[7:8]), "the caller's samples are left alone")
		second, err := s.finder.Feed(s.air[2*s.subframeSamples:])
		require.NoError(t, err)
		for i, found := range [][]sidelink.Sighting{first, second} {
			require.Len(t, found, 1)
			assert.InDelta(t, (2*i+1)*s.subframeSamples, found[0].Start, 0.5)
		}
	})
}

func TestSyncFinderOutlivesSamplesThatOverflow(t *testing.T) {
	s := newStream(t, offNetwork)
	s.begin(4, 20)
	s.sendSync(s.randomSync(), 0, path{gain: 750})
	for i := range s.subframeSamples {
		s.air[s.subframeSamples+i] = math.MaxFloat32
	}
	said := s.randomSync()
	s.sendSync(said, 3*s.subframeSamples, path{})
	s.only(said)
}

func TestSyncRefusesWhatItCannotSend(t *testing.T) {
	s := newStream(t, offNetwork)
	for cause, spoil := range map[string]func(*sidelink.Sync){
		"identity 336 is outside 0 to 335": func(s *sidelink.Sync) { s.Identity = 336 },
		"identity -1 is outside":           func(s *sidelink.Sync) { s.Identity = -1 },
		"bandwidth of 10 PRBs":             func(s *sidelink.Sync) { s.Bandwidth = 10 },
		"TDD assignment 8 is outside":      func(s *sidelink.Sync) { s.TDD = 8 },
		"TDD assignment -1 is outside":     func(s *sidelink.Sync) { s.TDD = -1 },
		"frame 1024 is outside 0 to 1023":  func(s *sidelink.Sync) { s.Frame = 1024 },
		"frame -1 is outside":              func(s *sidelink.Sync) { s.Frame = -1 },
		"subframe 10 is outside 0 to 9":    func(s *sidelink.Sync) { s.Subframe = 10 },
		"0x80000 has more than 19 bits":    func(s *sidelink.Sync) { s.Reserved = 1 << 19 },
	} {
		said := s.randomSync()
		spoil(&said)
		assert.ErrorContains(t, s.syncEncoder.Encode(s.sent, said), cause)
	}
	assert.ErrorContains(t, s.syncEncoder.Encode(s.sent[1:], s.randomSync()), "has 3840 samples, not 3839")

	for cause, carrier := range map[string]sidelink.Carrier{
		"5 PRBs is narrower than the 6": {PRBs: 5, Rate: 1_920_000},
		"not one of LTE's rates":        {PRBs: 6, Rate: 1_000_000},
	} {
		_, err := sidelink.NewSyncEncoder(carrier)
		assert.ErrorContains(t, err, cause)
		_, err = sidelink.NewSyncFinder(carrier)
		assert.ErrorContains(t, err, cause)
	}

	assert.ErrorContains(t, new(sidelink.SyncEncoder).Encode(s.sent, s.randomSync()), "NewSyncEncoder")
	var unmade sidelink.SyncFinder
	unmade.Reset()
	_, err := unmade.Feed(s.sent)
	assert.ErrorContains(t, err, "NewSyncFinder")
}

func TestSyncIsHeardFurtherThanVoiceOfTheSamePower(t *testing.T) {
	voice := newLink(t, offNetwork, offNetworkVoice).tenPercentPoint(trials(200), path{})
	// The same power on 6 PRBs in place of 10.
	equal := voice + decibels(10.0/6)
	t.Logf("voice needs %.2f dB, which is %.2f dB on 6 PRBs", voice, equal)
	atEveryRate(t, 240, func(t *testing.T, s *stream, count int) {
		const lead = 8
		lost := 1 - share(count, func() bool { return s.reaches(equal-lead, path{frequency: s.within(8000)}) })
		t.Logf("%.1f%% lost at %.2f dB", 100*lost, equal-lead)
		assert.Less(t, lost, 0.1)
	})
}

func TestSyncSensitivityHoldsOffFrequency(t *testing.T) {
	s := newStream(t, offNetwork)
	for _, frequency := range []sidelink.Hertz{0, 4000, -8000, 9000} {
		way := path{frequency: frequency}
		point := tenPercentPoint(trials(200), func(snr lte.Decibels) bool { return s.reaches(snr, way) })
		t.Logf("%+.0f Hz: %.2f dB", frequency, point)
		assert.Less(t, point, lte.Decibels(-5))
	}
}

func TestSyncIsFoundInFading(t *testing.T) {
	s := newStream(t, offNetwork)
	for _, profile := range []*fading{pedestrian, vehicular} {
		for _, c := range []struct {
			snr  lte.Decibels
			most float64
		}{{3, 0.12}, {25, 0.011}} {
			lost := 1 - share(trials(150), func() bool { return s.reaches(c.snr, path{fading: profile}) })
			t.Logf("%s at %.0f dB: %.1f%% lost", profile.name, c.snr, 100*lost)
			assert.Less(t, lost, c.most, profile.name)
		}
	}
}

func TestSyncOfTheStrongerOfTwoSourcesInOneSubframeIsRead(t *testing.T) {
	s := newStream(t, offNetwork)
	for i := range trials(100) {
		s.begin(1, 20)
		stronger := s.randomSync()
		weaker := s.randomSync()
		if i%2 == 0 {
			weaker.Identity = stronger.Identity
		}
		s.sendSync(stronger, 0, path{})
		late := time.Duration(s.random.Int64N(int64(cyclicPrefix)))
		s.sendSync(weaker, 0, path{gain: -4, late: late, frequency: s.within(100)})
		var said []sidelink.Sync
		for _, seen := range s.find() {
			said = append(said, seen.Sync)
		}
		require.Contains(t, said, stronger)
		require.Subset(t, []sidelink.Sync{stronger, weaker}, said)
	}
}
