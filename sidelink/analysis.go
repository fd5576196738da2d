package sidelink

import "github.com/talkaround-lte/talkaround/sidelink/internal/dft"

// analysis turns windows of samples into subcarriers, with the format's lowest subcarrier in row 0.
type analysis struct {
	*dft.Transform
	lowest float64
	// centred and corrected are factors for the rows: for a sender on frequency, and for the last sender that was not.
	centred, corrected []complex64
}

func newAnalysis(carrier Carrier, format Format) *analysis {
	size := carrier.symbolSamples()
	a := &analysis{
		Transform: dft.New(size),
		lowest:    carrier.lowestSubcarrier(format.PRBs.Start),
		centred:   make([]complex64, size),
		corrected: make([]complex64, size),
	}
	a.tune(a.centred, 0)
	return a
}

func (a *analysis) tune(factors []complex64, frequency Hertz) {
	step := dft.Phasor(-(a.lowest + float64(frequency)/subcarrierSpacing) / float64(len(factors)))
	factor := complex(1, 0)
	for n := range factors {
		factors[a.Place(n)] = complex64(factor)
		factor *= step
	}
}

// run transforms one window into each lane. Samples outside the subframe count as zeros.
func (a *analysis) run(samples []complex64, starts []int, frequency Hertz) {
	for lane, start := range starts {
		for n := range a.Rows {
			var sample complex64
			if at := start + n; at >= 0 && at < len(samples) {
				sample = samples[at]
			}
			a.Input(n)[lane] = sample
		}
	}
	factors := a.centred
	if frequency != 0 {
		factors = a.corrected
		a.tune(factors, frequency)
	}
	a.Weigh(factors, len(starts))
	a.Run(len(starts))
}
