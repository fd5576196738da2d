package baseband

import (
	"math"

	"github.com/talkaround-lte/talkaround/internal/base/dft"
)

// An Analyser measures power against frequency. It is not safe for concurrent use.
type Analyser struct {
	// window is a Hann window whose squares sum to one.
	window    []complex64
	transform *dft.Transform
	power     []float64
}

// NewAnalyser returns an Analyser with size bins. The size must be a power of two.
func NewAnalyser(size int) *Analyser {
	a := &Analyser{window: make([]complex64, size), transform: dft.New(size), power: make([]float64, size)}
	const meanSquareOfHann = 3.0 / 8
	for i := range a.window {
		hann := (1 - math.Cos(2*math.Pi*float64(i)/float64(size))) / 2
		a.window[i] = complex(float32(hann/math.Sqrt(meanSquareOfHann*float64(size))), 0)
	}
	return a
}

// Spectrum returns the mean power in each bin over windows that overlap by half (Welch's method). The lowest frequency
// comes first, and white noise reads as its mean power a sample. The result is valid until the next call.
func (a *Analyser) Spectrum(samples []complex64) []float64 {
	size := len(a.window)
	clear(a.power)
	windows := 0
	for ; len(samples) >= size; samples = samples[size/2:] {
		a.transform.Load([][]complex64{samples[:size]}, a.window)
		a.transform.Run(1)
		for i := range a.transform.Rows {
			bin := complex128(a.transform.Rows[i][0])
			a.power[(i+size/2)%size] += real(bin)*real(bin) + imag(bin)*imag(bin)
		}
		windows++
	}
	for i := range a.power {
		a.power[i] /= float64(max(windows, 1))
	}
	return a.power
}
