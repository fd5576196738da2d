package sidelink_test

import (
	"bytes"
	"flag"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

var long = flag.Bool("long", false, "run the statistical tests with many more blocks")

// trials returns a number of trials, or more with -long.
func trials(quick int) int {
	if *long {
		return 20 * quick
	}
	return quick
}

var (
	cell  = sidelink.Carrier{PRBs: 25, Rate: sidelink.ReducedRate(25)}
	voice = formatOf(3, 7)
)

func formatOf(prbs lte.PRB, mcs lte.MCS) sidelink.Format {
	return sidelink.Format{PRBs: lte.PRBRange{Start: 5, Count: prbs}, MCS: mcs, Identity: 77}
}

// narrowestCarrier returns the carrier with the fewest samples for these PRBs.
func narrowestCarrier(prbs lte.PRB) sidelink.Carrier {
	for _, width := range lte.Bandwidths() {
		if lte.PRB(width) >= prbs {
			return sidelink.Carrier{PRBs: lte.PRB(width), Rate: sidelink.ReducedRate(width)}
		}
	}
	return sidelink.Carrier{}
}

// whiteNoise has a power of 1. Taking stretches of it at random is much quicker than drawing each sample.
var whiteNoise = sync.OnceValue(func() []complex64 {
	random := rand.New(rand.NewPCG(0, 0))
	noise := make([]complex64, 1<<21)
	for i := range noise {
		noise[i] = complex64(complex(random.NormFloat64(), random.NormFloat64()) / math.Sqrt2)
	}
	return noise
})

// path is what happens to a signal on its way. The zero value changes only the phase.
type path struct {
	gain      lte.Decibels
	late      time.Duration
	frequency sidelink.Hertz
	fading    *fading
}

// fading is a multipath profile whose echoes fade independently.
type fading struct {
	name    string
	delays  []time.Duration
	gains   []lte.Decibels
	doppler sidelink.Hertz
}

// The profiles of TS 36.101 annex B.2.
var (
	pedestrian = &fading{
		"EPA 5 Hz",
		[]time.Duration{0, 30, 70, 90, 110, 190, 410},
		[]lte.Decibels{0, -1, -2, -3, -8, -17.2, -20.8},
		5,
	}
	vehicular = &fading{
		"EVA 70 Hz",
		[]time.Duration{0, 30, 150, 310, 370, 710, 1090, 1730, 2510},
		[]lte.Decibels{0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9},
		70,
	}
)

func amplitude(gain lte.Decibels) float64 { return math.Pow(10, float64(gain)/20) }

// link is a sender and a listener, with the air between them.
type link struct {
	t        testing.TB
	carrier  sidelink.Carrier
	format   sidelink.Format
	encoder  *sidelink.Encoder
	decoder  *sidelink.Decoder
	random   *rand.Rand
	sent     []complex64
	air      []complex64
	subframe int
}

func newLink(t testing.TB, carrier sidelink.Carrier, format sidelink.Format) *link {
	decoder, err := sidelink.NewDecoder(carrier, format)
	require.NoError(t, err)
	return &link{
		t: t, carrier: carrier, format: format, decoder: decoder, encoder: newEncoder(t, carrier, format),
		random: rand.New(rand.NewPCG(1, uint64(format.MCS))),
		sent:   make([]complex64, carrier.SubframeSamples()),
		air:    make([]complex64, carrier.SubframeSamples()),
	}
}

func newEncoder(t testing.TB, carrier sidelink.Carrier, format sidelink.Format) *sidelink.Encoder {
	encoder, err := sidelink.NewEncoder(carrier, format)
	require.NoError(t, err)
	return encoder
}

// next begins another subframe, with noise that gives a sender of gain 0 this SNR in a resource element.
func (l *link) next(snr lte.Decibels) {
	l.subframe = l.random.IntN(10)
	share := float64(l.format.PRBs.Count) * 180e3 / float64(l.carrier.Rate)
	level := float32(amplitude(-snr) / math.Sqrt(share))
	noise := whiteNoise()[l.random.IntN(len(whiteNoise())-len(l.air)):]
	for i := range l.air {
		l.air[i] = complex(real(noise[i])*level, imag(noise[i])*level)
	}
}

var noNoise = lte.Decibels(math.Inf(1))

func (l *link) randomBlock(size lte.Bits) []byte {
	block := make([]byte, size/8)
	for i := range block {
		block[i] = byte(l.random.Uint32())
	}
	return block
}

// send adds a random block from the link's own sender to the air.
func (l *link) send(way path) []byte {
	return l.sendFrom(l.encoder, l.format.MCS.TBS(l.format.PRBs.Count), way)
}

func (l *link) sendFrom(encoder *sidelink.Encoder, size lte.Bits, way path) []byte {
	block := l.randomBlock(size)
	require.NoError(l.t, encoder.Encode(l.sent, block, l.subframe))
	l.propagate(way)
	return block
}

func (l *link) propagate(way path) {
	if way.fading == nil {
		l.addRay(cmplx.Rect(amplitude(way.gain), 2*math.Pi*l.random.Float64()), l.inSamples(way.late), way.frequency)
		return
	}
	total := 0.0
	for _, gain := range way.fading.gains {
		total += amplitude(2 * gain)
	}
	// Each echo is Rayleigh, and comes from a random direction, which gives Jakes's spectrum over many subframes.
	for i, delay := range way.fading.delays {
		level := amplitude(way.gain+way.fading.gains[i]) / math.Sqrt(2*total)
		shift := way.fading.doppler * sidelink.Hertz(math.Cos(2*math.Pi*l.random.Float64()))
		gain := complex(level*l.random.NormFloat64(), level*l.random.NormFloat64())
		l.addRay(gain, l.inSamples(way.late+delay), way.frequency+shift)
	}
}

// inSamples rounds a delay to a whole sample.
func (l *link) inSamples(late time.Duration) int {
	return int(math.Round(late.Seconds() * float64(l.carrier.Rate)))
}

func (l *link) addRay(gain complex128, delay int, frequency sidelink.Hertz) {
	step := cmplx.Rect(1, 2*math.Pi*float64(frequency)/float64(l.carrier.Rate))
	for i := max(delay, 0); i < min(len(l.air)+delay, len(l.air)); i++ {
		l.air[i] += complex64(gain * complex128(l.sent[i-delay]))
		gain *= step
	}
}

func (l *link) decode() sidelink.Reception {
	heard, err := l.decoder.Decode(l.air, l.subframe)
	require.NoError(l.t, err)
	return heard
}

func (l *link) search(likely int) sidelink.Reception {
	heard, err := l.decoder.Search(l.air, likely)
	require.NoError(l.t, err)
	return heard
}

// carries sends one block, and fails the test if another comes out.
func (l *link) carries(snr lte.Decibels, way path) bool {
	l.next(snr)
	block := l.send(way)
	heard := l.decode().Block
	require.True(l.t, heard == nil || bytes.Equal(block, heard), "a wrong block passed the CRC")
	return heard != nil
}

// share returns how often something happens.
func share(count int, happens func() bool) float64 {
	times := 0
	for range count {
		if happens() {
			times++
		}
	}
	return float64(times) / float64(count)
}

func (l *link) loss(count int, snr lte.Decibels, way path) float64 {
	return 1 - share(count, func() bool { return l.carries(snr, way) })
}

// tenPercentPoint returns the SNR at which one block in ten is lost, by a staircase that goes up nine times as far for
// a loss as it goes down for a success. It gives up above 40 dB.
func tenPercentPoint(count int, carries func(lte.Decibels) bool) lte.Decibels {
	const highest, smallestStep = 40, 0.015
	snr := lte.Decibels(highest)
	for step := lte.Decibels(24); step > 0.1; step /= 2 {
		if carries(snr - step) {
			snr -= step
		}
	}
	var sum lte.Decibels
	settling := count / 4
	for i := range settling + count {
		if step := max(smallestStep, 0.5/lte.Decibels(i+8)); carries(snr) {
			snr -= step
		} else if snr += 9 * step; snr > highest {
			return highest
		}
		if i >= settling {
			sum += snr
		}
	}
	return sum / lte.Decibels(count)
}

func (l *link) tenPercentPoint(count int, way path) lte.Decibels {
	return tenPercentPoint(count, func(snr lte.Decibels) bool { return l.carries(snr, way) })
}

// symbolOf returns the samples of one symbol of a subframe, with its cyclic prefix.
func symbolOf(subframe []complex64, symbol int) []complex64 {
	start := func(symbol int) int {
		const whole, length, firstExtra = 30720, 2192, 16
		return (symbol*length + (symbol+6)/7*firstExtra) * len(subframe) / whole
	}
	return subframe[start(symbol):start(symbol+1)]
}

func decibels(ratio float64) lte.Decibels { return lte.Decibels(10 * math.Log10(ratio)) }
