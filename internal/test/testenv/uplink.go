package testenv

import (
	"math"
	"math/cmplx"

	"github.com/talkaround-lte/talkaround/lte"
)

// ReferenceSymbols takes symbols 3 and 10 of some PRBs from a subframe that arrives some samples late. It does as a
// cell's FFT does: its windows open halfway through the cyclic prefix, and it takes the phase of that lead out.
func ReferenceSymbols(samples []complex64, late int, cell lte.Bandwidth, run lte.PRBRange) (symbols []complex64) {
	// The lengths are in Ts (TS 36.211 5.6).
	const (
		subframe, symbol = 30720, 2048
		firstBody, lead  = 160 + 3*(symbol+144), 72
	)
	size := len(samples) * symbol / subframe
	early := len(samples) * lead / subframe
	for _, body := range []int{firstBody, firstBody + subframe/2} {
		start := len(samples)*body/subframe - late
		for k := 12 * int(run.Start); k < 12*int(run.End()); k++ {
			frequency := float64(k-6*int(cell)) + 0.5
			var sum complex128
			for n := -early; n < size-early; n++ {
				sum += complex128(samples[start+n]) * cmplx.Rect(1, -2*math.Pi*frequency*float64(n)/float64(size))
			}
			symbols = append(symbols, complex64(sum*complex(math.Sqrt(12*float64(run.Count))/float64(size), 0)))
		}
	}
	return symbols
}
