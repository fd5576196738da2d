package baseband

import (
	"math"
	"math/bits"
	"math/cmplx"
)

// An Analyser measures power against frequency. It is not safe for concurrent use.
type Analyser struct {
	// window is a Hann window whose squares sum to one.
	window   []float64
	twiddles []complex128
	bins     []complex128
	power    []float64
}

// NewAnalyser returns one with so many bins, which must be a power of two.
func NewAnalyser(size int) *Analyser {
	a := &Analyser{
		window:   make([]float64, size),
		twiddles: make([]complex128, size/2),
		bins:     make([]complex128, size),
		power:    make([]float64, size),
	}
	const meanSquareOfHann = 3.0 / 8
	for i := range a.window {
		hann := (1 - math.Cos(2*math.Pi*float64(i)/float64(size))) / 2
		a.window[i] = hann / math.Sqrt(meanSquareOfHann*float64(size))
	}
	for i := range a.twiddles {
		a.twiddles[i] = cmplx.Rect(1, -2*math.Pi*float64(i)/float64(size))
	}
	return a
}

// Spectrum returns the mean power in each bin over windows that overlap by half (Welch's method). The lowest frequency
// comes first, and white noise reads as its mean power a sample. The result is valid until the next call.
func (a *Analyser) Spectrum(samples []complex64) []float64 {
	size := len(a.bins)
	clear(a.power)
	windows := 0
	for ; len(samples) >= size; samples = samples[size/2:] {
		a.transform(samples[:size])
		for i, bin := range a.bins {
			a.power[(i+size/2)%size] += real(bin)*real(bin) + imag(bin)*imag(bin)
		}
		windows++
	}
	for i := range a.power {
		a.power[i] /= float64(max(windows, 1))
	}
	return a.power
}

// transform puts the radix-2 FFT of the windowed samples in bins.
func (a *Analyser) transform(samples []complex64) {
	size := len(a.bins)
	unusedBits := bits.LeadingZeros(uint(size - 1))
	for i, sample := range samples {
		a.bins[bits.Reverse(uint(i))>>unusedBits] = complex128(sample) * complex(a.window[i], 0)
	}
	for half := 1; half < size; half *= 2 {
		step := size / (2 * half)
		for start := 0; start < size; start += 2 * half {
			for i := range half {
				even := a.bins[start+i]
				odd := a.bins[start+half+i] * a.twiddles[i*step]
				a.bins[start+i] = even + odd
				a.bins[start+half+i] = even - odd
			}
		}
	}
}
