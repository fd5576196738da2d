package sidelink_test

import (
	"math"
	"math/cmplx"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

func TestAnySenderOnAnyCarrierIsFoundAndDecoded(t *testing.T) {
	carriers := []sidelink.Carrier{{PRBs: 10, Rate: 3_840_000}, {PRBs: 1, Rate: 1_920_000}, {PRBs: 7, Rate: 30_720_000}}
	for _, width := range lte.Bandwidths() {
		carriers = append(carriers,
			sidelink.Carrier{PRBs: lte.PRB(width), Rate: sidelink.StandardRate(width)},
			sidelink.Carrier{PRBs: lte.PRB(width), Rate: sidelink.ReducedRate(width)})
	}
	testenv.Check(t, func(r *rapid.T) {
		carrier := rapid.SampledFrom(carriers).Draw(r, "carrier")
		count := lte.PRB(rapid.IntRange(1, int(carrier.PRBs)).Draw(r, "PRBs"))
		for !count.FitsSCFDMA() {
			count--
		}
		start := lte.PRB(rapid.IntRange(0, int(carrier.PRBs-count)).Draw(r, "start"))
		format := sidelink.Format{
			PRBs:     lte.PRBRange{Start: start, Count: count},
			MCS:      grantedMCS(t, count, lte.MCS(rapid.IntRange(0, int(lte.MaxMCS)).Draw(r, "MCS"))),
			Identity: sidelink.Identity(rapid.Uint8().Draw(r, "identity")),
			Guard:    lte.Guard(rapid.IntRange(0, 2).Draw(r, "listener's guard")),
		}
		l := newLink(t, carrier, format)
		format.Guard = lte.Guard(rapid.IntRange(0, 2).Draw(r, "sender's guard"))
		l.encoder = newEncoder(t, carrier, format)
		l.next(35)
		block := l.send(path{
			late:      time.Duration(rapid.IntRange(-35, 35).Draw(r, "µs late")) * time.Microsecond,
			frequency: sidelink.Hertz(rapid.IntRange(-1300, 1300).Draw(r, "Hz")),
		})
		heard := l.search(rapid.IntRange(0, 9).Draw(r, "likely subframe"))
		require.Equal(r, block, heard.Block)
		require.Equal(r, l.subframe, heard.Subframe)
	})
}

func TestEncodeOverwritesEverythingWithUnitPowerOrSilence(t *testing.T) {
	for _, guard := range []lte.Guard{lte.GuardNone, lte.GuardFirst, lte.GuardLast} {
		l := narrowLink(t, 15, 13, guard)
		l.next(0)
		require.NoError(t, l.encoder.Encode(l.air, l.randomBlock(800), 3))
		for symbol := range 14 {
			samples, power := symbolOf(l.air, symbol), 0.0
			for _, sample := range samples {
				power += math.Pow(cmplx.Abs(complex128(sample)), 2) / float64(len(samples))
			}
			if symbol == 13 || symbol == 0 && guard == lte.GuardFirst {
				assert.Zero(t, power)
			} else {
				assert.InDelta(t, 1, power, 0.15)
			}
		}
	}
}

func TestAShortBlockIsPaddedWithZeros(t *testing.T) {
	l := newLink(t, cell, voice)
	l.send(path{})
	require.NoError(t, l.encoder.Encode(l.air, []byte{1, 2}, 0))
	require.Equal(t, append([]byte{1, 2}, make([]byte, 39)...), l.decode().Block)
}

func TestSearchFindsEverySubframeOfEveryIdentity(t *testing.T) {
	carrier := narrowestCarrier(3)
	for identity := range 256 {
		format := sidelink.Format{PRBs: lte.PRBRange{Count: 3}, MCS: 7, Identity: sidelink.Identity(identity)}
		l := newLink(t, carrier, format)
		for subframe := range 10 {
			l.next(5)
			l.subframe = subframe
			block := l.send(path{})
			heard := l.search((subframe + 1 + l.random.IntN(9)) % 10)
			require.Equal(t, block, heard.Block)
			require.Equal(t, subframe, heard.Subframe)
		}
	}
}

func TestSearchLosesNothingForTheLikelySubframe(t *testing.T) {
	l := newLink(t, cell, formatOf(1, 0))
	for range 500 {
		l.next(-2)
		l.send(path{})
		if l.decode().Block != nil {
			require.NotNil(t, l.search(l.subframe).Block)
		}
	}
}

func TestTimingFrequencyAndSNRAreMeasured(t *testing.T) {
	// Taking every fourth sample of a faster carrier gives delays that are not whole samples.
	const faster = 4
	l, fine := newLink(t, cell, voice), newLink(t, sidelink.Carrier{PRBs: cell.PRBs, Rate: faster * cell.Rate}, voice)
	for _, at := range []struct {
		snr       lte.Decibels
		timing    time.Duration
		frequency sidelink.Hertz
	}{{3, 120, 50}, {10, 50, 25}, {30, 6, 3}} {
		var timing, frequency, snr float64
		count := trials(150)
		for range count {
			steps := fine.random.IntN(1600) - 800
			late := time.Duration(steps) * time.Second / time.Duration(fine.carrier.Rate)
			way := path{late: late, frequency: sidelink.Hertz(steps)}
			fine.next(noNoise)
			fine.send(way)
			l.next(at.snr)
			l.subframe = fine.subframe
			for i := range l.air {
				l.air[i] += fine.air[faster*i]
			}
			heard := l.decode()
			timing += math.Pow(float64(heard.Timing-way.late), 2) / float64(count)
			frequency += math.Pow(float64(heard.Frequency-way.frequency), 2) / float64(count)
			snr += math.Pow(float64(heard.SNR-at.snr), 2) / float64(count)
		}
		t.Logf(
			"at %.0f dB the RMS errors are %.0f ns, %.1f Hz and %.2f dB",
			at.snr,
			math.Sqrt(timing),
			math.Sqrt(frequency),
			math.Sqrt(snr),
		)
		assert.Less(t, math.Sqrt(timing), float64(at.timing))
		assert.Less(t, math.Sqrt(frequency), float64(at.frequency))
		assert.Less(t, math.Sqrt(snr), 1.0)
	}
}

func TestAnotherSignalInABlankFirstSymbolDoesNoHarm(t *testing.T) {
	l := narrowLink(t, 3, 10, lte.GuardFirst)
	intruder := newEncoder(t, l.carrier, sidelink.Format{PRBs: l.format.PRBs})
	for _, gain := range []lte.Decibels{-5, 0, 3, 10, 30} {
		for range 40 {
			l.next(8)
			require.NoError(t, intruder.Encode(l.sent, l.randomBlock(32), 0))
			clear(l.sent[len(symbolOf(l.sent, 0)):])
			l.propagate(path{gain: gain})
			require.Equal(t, l.send(path{}), l.decode().Block, "%g dB", gain)
		}
	}
}

func TestAChannelGivesItsFormat(t *testing.T) {
	channel := lte.Channel{Group: 0x12344d, Shape: lte.Shape{PRBs: voice.PRBs, MCS: 7}, Guard: lte.GuardFirst}
	want := sidelink.Format{PRBs: voice.PRBs, MCS: 7, Identity: 0x4d, Guard: lte.GuardFirst}
	require.Equal(t, want, sidelink.FormatOf(channel))
}
