// Package dft computes up to 16 discrete Fourier transforms of one size side by side.
//
// A subframe's symbols all need the same transform. With one symbol in each lane of a row, every step works on whole
// rows, which suits vector instructions at any size.
package dft

import (
	"math"
	"math/cmplx"
)

// Lanes is the most transforms that run at once.
const Lanes = 16

// vectorLanes is the number of lanes in a register.
const vectorLanes = 4

// Row holds the value at one index of each transform. Lanes beyond those asked for hold no meaning after a call.
type Row [Lanes]complex64

// Transform is a forward transform, not normalised, that works in place by decimation in time.
type Transform struct {
	// Rows holds the output in order, after Run.
	Rows []Row
	// places gives the row that each input starts in.
	places []int32
	stages []stage
}

// stage joins radix transforms of span rows each into one.
type stage struct {
	radix, span int
	// twiddles has radix-1 factors for each row of the span.
	twiddles []complex64
}

// New returns a transform whose size is a product of twos, threes and fives.
func New(size int) *Transform {
	t := &Transform{Rows: make([]Row, size), places: make([]int32, size)}
	span := 1
	for _, radix := range [...]int{5, 3, 4, 2} {
		for size/span%radix == 0 {
			t.stages = append(t.stages, newStage(radix, span))
			span *= radix
		}
	}
	for n := range t.places {
		rest := n
		for i := len(t.stages) - 1; i >= 0; i-- {
			t.places[n] += int32(rest % t.stages[i].radix * t.stages[i].span)
			rest /= t.stages[i].radix
		}
	}
	return t
}

func newStage(radix, span int) stage {
	s := stage{radix: radix, span: span}
	for k := range span {
		for j := 1; j < radix; j++ {
			s.twiddles = append(s.twiddles, complex64(Phasor(-float64(j*k)/float64(radix*span))))
		}
	}
	return s
}

// Input returns the row that takes input n.
func (t *Transform) Input(n int) *Row { return &t.Rows[t.places[n]] }

// InverseInput returns the row that takes input n if Run is to compute the inverse transform, which is the forward
// transform of the reversed input.
func (t *Transform) InverseInput(n int) *Row {
	if n == 0 {
		return t.Input(0)
	}
	return t.Input(len(t.places) - n)
}

// Run transforms the first lanes of the rows.
func (t *Transform) Run(lanes int) { t.RunFirst(len(t.Rows), lanes) }

// RunFirst is Run for a caller that reads only the first outputs.
func (t *Transform) RunFirst(outputs, lanes int) {
	// The assembly checks no bounds, and runs each of its loops at least once.
	lanes = min(lanes, Lanes)
	if outputs < 1 || lanes < 1 {
		return
	}
	for i := range t.stages {
		s := &t.stages[i]
		if vectors {
			s.runVectors(t.Rows, min(outputs, s.span), lanes)
		} else {
			s.runPortable(t.Rows, min(outputs, s.span), lanes)
		}
	}
}

// Load makes each signal, times the factors, the input of one lane.
func (t *Transform) Load(signals [][]complex64, factors []complex64) {
	if vectors && t.wholeVectors() {
		t.loadVectors(signals, factors)
	} else {
		t.loadPortable(signals, factors)
	}
}

// Store writes the output of each lane, times the factors, to one signal.
func (t *Transform) Store(signals [][]complex64, factors []complex64) {
	if vectors && t.wholeVectors() {
		t.storeVectors(signals, factors)
	} else {
		t.storePortable(signals, factors)
	}
}

// wholeVectors reports whether the assembly, which moves four samples at a time, would stay within a signal.
func (t *Transform) wholeVectors() bool { return len(t.Rows)%vectorLanes == 0 }

// Phasor returns the point on the unit circle at the given number of turns.
func Phasor(turns float64) complex128 { return cmplx.Rect(1, 2*math.Pi*turns) }
