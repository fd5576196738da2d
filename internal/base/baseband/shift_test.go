package baseband_test

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/baseband"
)

func TestAToneIsDelayedByAFractionWithNoSeamBetweenItsParts(t *testing.T) {
	for _, cycles := range []float64{0.01, -0.23, 0.39} { // a sample
		tone := make([]complex64, 200)
		for i := range tone {
			tone[i] = 1
		}
		baseband.Turn(tone, 0.25, cycles)
		for _, delay := range []float64{-20.5, 0, 3.3} {
			got := make([]complex64, 150)
			baseband.AddBetween(got, tone[:80], delay, 2)
			baseband.AddBetween(got, tone[80:], delay+80, 2)
			for i := 20; i < len(got); i++ {
				want := cmplx.Rect(2, 2*math.Pi*(0.25+cycles*(float64(i)-delay)))
				require.Less(t, cmplx.Abs(complex128(got[i])-want), 0.2*math.Abs(cycles)+0.01, "%g, %g", cycles, delay)
			}
		}
	}
}
