package baseband

import (
	"math"
	"math/cmplx"
)

// Turn moves samples up in frequency. The first is turned by first, and each next by step more, both in whole turns.
func Turn(samples []complex64, first, step float64) {
	if step == 0 {
		return
	}
	phase := cmplx.Rect(1, 2*math.Pi*first)
	next := cmplx.Rect(1, 2*math.Pi*step)
	for i := range samples {
		samples[i] = complex64(complex128(samples[i]) * phase)
		phase *= next
	}
}

// Reach is how many samples AddBetween spreads each sample over, to either side.
const Reach = 6

// AddBetween adds src, multiplied by gain, to dst, beginning at a place that may lie between two samples or outside
// dst. It suits a signal that fills up to four fifths of the sample rate.
func AddBetween(dst, src []complex64, at float64, gain float32) {
	whole := int(math.Floor(at))
	for tap := 1 - Reach; tap <= Reach; tap++ {
		first := whole + tap
		if first < len(dst) && first > -len(src) {
			AddScaled(dst[max(first, 0):], src[max(-first, 0):], gain*windowedSinc(float64(first)-at))
		}
	}
}

func windowedSinc(x float64) float32 {
	if x == 0 {
		return 1
	}
	window := math.Cos(math.Pi * x / (2 * (Reach + 0.5)))
	return float32(math.Sin(math.Pi*x) / (math.Pi * x) * window * window)
}
