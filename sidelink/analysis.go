package sidelink

import "github.com/talkaround-lte/talkaround/internal/base/dft"

// analysis turns windows of samples into subcarriers, with the format's lowest subcarrier in row 0.
type analysis struct {
	*dft.Transform
	lowest float64
	// centred and corrected shift the samples down: for a sender on frequency, and for the last sender that was not.
	centred, corrected []complex64
	// early and late hold a window that reaches outside the subframe.
	early, late []complex64
}

func newAnalysis(carrier Carrier, format Format) *analysis {
	size := carrier.symbolSamples()
	a := &analysis{
		Transform: dft.New(size),
		lowest:    carrier.lowestSubcarrier(format.PRBs.Start),
		centred:   make([]complex64, size),
		corrected: make([]complex64, size),
		early:     make([]complex64, size),
		late:      make([]complex64, size),
	}
	a.tune(a.centred, 0)
	return a
}

// tune fills the halves of factors side by side, because each product must wait for the one before.
func (a *analysis) tune(factors []complex64, frequency Hertz) {
	turns := -(a.lowest + float64(frequency)/subcarrierSpacing)
	step := dft.Phasor(turns / float64(len(factors)))
	first := factors[:len(factors)/2]
	second := factors[len(factors)/2:]
	inFirst := complex(1, 0)
	inSecond := dft.Phasor(turns / 2)
	for n := range first {
		first[n] = complex64(inFirst)
		second[n] = complex64(inSecond)
		inFirst *= step
		inSecond *= step
	}
}

// run transforms one window into each lane, and leaves the given number of subcarriers in the rows.
func (a *analysis) run(samples []complex64, starts []int, frequency Hertz, subcarriers int) {
	var windows [dft.Lanes][]complex64
	for lane, start := range starts {
		windows[lane] = a.window(samples, start)
	}
	factors := a.centred
	// An error this small puts interference more than 60 dB down.
	const negligible = 8
	if frequency < -negligible || frequency > negligible {
		factors = a.corrected
		a.tune(factors, frequency)
	}
	a.Load(windows[:len(starts)], factors)
	a.RunFirst(subcarriers, len(starts))
}

// window counts samples outside the subframe as zeros. Only the first and the last symbol can be partly outside.
func (a *analysis) window(samples []complex64, start int) []complex64 {
	size := len(a.Rows)
	switch {
	case start < 0:
		clear(a.early[:-start])
		copy(a.early[-start:], samples)
		return a.early
	case start+size > len(samples):
		clear(a.late[copy(a.late, samples[start:]):])
		return a.late
	}
	return samples[start:][:size]
}

// energy returns a lane's sum of squares over the lowest rows.
func (a *analysis) energy(lane, subcarriers int) (sum float64) {
	for k := range subcarriers {
		sum += power(complex128(a.Rows[k][lane]))
	}
	return sum
}
