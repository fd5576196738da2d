package sidelink_test

import (
	"math"
	"math/big"
	"math/cmplx"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

// srsRAN sends subframe 0's reference signal in every subframe. So this file works the signal out from the formulas of
// TS 36.211, with the standard's own names and none of the modem's code.

// pseudoRandom is c(n) of 7.2.
func pseudoRandom(cInit, length int) []int {
	const nC = 1600
	x1, x2 := make([]int, nC+length+31), make([]int, nC+length+31)
	x1[0] = 1
	for i := range 31 {
		x2[i] = cInit >> i & 1
	}
	for n := range nC + length {
		x1[n+31] = (x1[n+3] + x1[n]) % 2
		x2[n+31] = (x2[n+3] + x2[n+2] + x2[n+1] + x2[n]) % 2
	}
	c := make([]int, length)
	for n := range c {
		c[n] = (x1[n+nC] + x2[n+nC]) % 2
	}
	return c
}

// referenceSequence is r(n) of 5.5.2.1.1 in slot 0 to 19, with the parameters of table 9.8-1, for three PRBs or more.
func referenceSequence(nID, slot, length int) []complex128 {
	c, fGH := pseudoRandom(nID/30, 8*slot+8), 0
	for i := range 8 {
		fGH += c[8*slot+i] << i
	}
	u := (fGH%30 + nID%30) % 30
	nZC := length - 1
	for !big.NewInt(int64(nZC)).ProbablyPrime(0) {
		nZC--
	}
	q := math.Floor(float64(nZC*(u+1))/31 + 0.5)
	alpha := 2 * math.Pi * float64(nID/2%8) / 12
	w := [2][2]float64{{1, 1}, {1, -1}}[nID%2][slot%2]
	r := make([]complex128, length)
	for n := range r {
		m := float64(n % nZC)
		r[n] = cmplx.Rect(w, alpha*float64(n)-math.Pi*q*m*(m+1)/float64(nZC))
	}
	return r
}

// basebandSymbol is s(t) of 5.6 for a symbol that is not the first of its slot, with its cyclic prefix.
func basebandSymbol(carrier sidelink.Carrier, start lte.PRB, a []complex128) []complex64 {
	size := int(carrier.Rate) / 15_000
	prefix := size * 144 / 2048
	s := make([]complex64, prefix+size)
	for i, value := range a {
		k := 12*int(start) + i - 12*int(carrier.PRBs)/2
		step := 2 * math.Pi * (float64(k) + 0.5) / float64(size)
		value *= cmplx.Rect(1, -step*float64(prefix))
		turn := cmplx.Rect(1, step)
		for t := range s {
			s[t] += complex64(value)
			value *= turn
		}
	}
	return s
}

func TestTheReferenceSignalOfEverySubframeAndIdentityIsTheStandards(t *testing.T) {
	carrier := narrowestCarrier(15)
	samples := make([]complex64, carrier.SubframeSamples())
	for identity := range 256 {
		prbs := lte.PRBRange{Start: lte.PRB(identity % 7), Count: []lte.PRB{3, 4, 5, 6, 9}[identity%5]}
		encoder := newEncoder(t, carrier, sidelink.Format{PRBs: prbs, Identity: sidelink.Identity(identity)})
		for subframe := range 10 {
			require.NoError(t, encoder.Encode(samples, nil, subframe))
			// The two slots are compared as one signal, so that the cover counts.
			var got, want []complex64
			for half, symbol := range []int{3, 10} {
				got = append(got, symbolOf(samples, symbol)...)
				sequence := referenceSequence(identity, 2*subframe+half, 12*int(prbs.Count))
				want = append(want, basebandSymbol(carrier, prbs.Start, sequence)...)
			}
			require.Greater(t, correlation(want, got), 0.99999, "identity %d, subframe %d", identity, subframe)
		}
	}
}
