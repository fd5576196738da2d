package sidelink

import (
	"math"
	"math/cmplx"

	"github.com/talkaround-lte/talkaround/lte"
)

func power(value complex128) float64 { return real(value)*real(value) + imag(value)*imag(value) }

func scale(value complex128, by float64) complex128 { return complex(real(value)*by, imag(value)*by) }

// turnsBetween returns how far the phase advances from one value to the next, from -0.5 to 0.5.
func turnsBetween(from, to complex128) float64 {
	return cmplx.Phase(to*cmplx.Conj(from)) / (2 * math.Pi)
}

func decibels(ratio float64) lte.Decibels { return lte.Decibels(10 * math.Log10(ratio)) }

// finite reports whether no sample is NaN or infinite, by a sum that such a sample would spoil. The
// length is a multiple of 4.
func finite(samples []complex64) bool {
	var a, b, c, d complex64
	for ; len(samples) >= 4; samples = samples[4:] {
		a += samples[0]
		b += samples[1]
		c += samples[2]
		d += samples[3]
	}
	sum := complex128(a + b + c + d)
	return !cmplx.IsNaN(sum) && !cmplx.IsInf(sum)
}

// solve finds by bisection where a falling function reaches a value.
func solve(low, high, value float64, falling func(float64) float64) float64 {
	const halvings = 30
	for range halvings {
		if middle := (low + high) / 2; falling(middle) > value {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}
