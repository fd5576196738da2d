package sidelink

import (
	"fmt"
	"math"
	"math/cmplx"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/dft"
	"github.com/talkaround-lte/talkaround/lte"
)

// A Spotter finds a group's sender by its reference signal alone, for a receiver that decodes nothing. It serves one
// goroutine at a time.
//
// It works on a subframe's two reference symbols after the receiver's FFT: the first slot's subcarriers from the lowest
// up, and then the second's. Their scale doesn't matter, nor does the phase between the slots.
type Spotter struct {
	references [lte.SubframesPerFrame]reference
	// profile turns each slot's response on each subcarrier into its response at each delay.
	profile *dft.Transform
	// leastMatch is the share of each slot's energy that a sender's strongest path must explain.
	leastMatch float64
}

// NewSpotter fails for a width that SC-FDMA can't use.
func NewSpotter(identity Identity, width lte.PRB) (*Spotter, error) {
	if width < 1 || width > lte.MaxPRBs || !width.FitsSCFDMA() {
		return nil, fmt.Errorf("SC-FDMA can't use %d PRBs", width)
	}
	format := Format{PRBs: lte.PRBRange{Count: width}, Identity: identity}
	return &Spotter{
		references: newReferences(format),
		profile:    dft.New(delaysPerSubcarrier * format.subcarriers()),
		leastMatch: matchAboveStrangers(format.subcarriers()),
	}, nil
}

// matchAboveStrangers returns a match that neither noise nor another sequence reaches in both slots at one delay.
// Sequences resemble each other more than noise does, so the bar is far higher than noise alone would need.
func matchAboveStrangers(subcarriers int) float64 {
	const (
		noiseChance = 1e-12
		lowest      = 0.1
	)
	// In one slot and at one delay, noise exceeds a match of m with a chance of (1-m)^(subcarriers-1).
	return max(1-math.Pow(noiseChance, 1/float64(slots*(subcarriers-1))), lowest)
}

// Symbols returns the reference symbols that a sender on time gives, with a power of 1.
func (s *Spotter) Symbols(subframe lte.Subframe) []complex64 {
	signal := s.signalIn(subframe)
	symbols := make([]complex64, slots*len(signal))
	for k := range signal {
		for slot, value := range signal[k] {
			symbols[slot*len(signal)+k] = complex64(value)
		}
	}
	return symbols
}

func (s *Spotter) signalIn(subframe lte.Subframe) reference {
	return s.references[subframe.Phase()%lte.SubframesPerFrame]
}

// Find reports whether the symbols hold the group's signal, and how late it is. Delays that differ by a symbol look
// alike, so the result is within 33 µs either way. The wrong number of symbols holds no signal.
func (s *Spotter) Find(symbols []complex64, subframe lte.Subframe) (late time.Duration, found bool) {
	signal := s.signalIn(subframe)
	if len(symbols) != slots*len(signal) {
		return 0, false
	}
	var energy [slots]float64
	clear(s.profile.Rows)
	for k := range signal {
		row := s.profile.InverseInput(k)
		for slot, sent := range signal[k] {
			heard := complex128(symbols[slot*len(signal)+k])
			energy[slot] += power(heard)
			row[slot] = complex64(heard * cmplx.Conj(sent))
		}
	}
	if energy[0] == 0 || energy[1] == 0 {
		return 0, false
	}
	s.profile.Run(slots)

	// The poorer slot counts, since sequences hop, and a stranger often has the group's in one of the two.
	steps := len(s.profile.Rows)
	match := func(step int) float64 {
		row := &s.profile.Rows[(step+steps)%steps]
		return min(power(complex128(row[0]))/energy[0], power(complex128(row[1]))/energy[1]) / float64(len(signal))
	}
	peak := 0
	best := 0.0
	for step := -steps / 2; step < steps/2; step++ {
		if m := match(step); m > best {
			best = m
			peak = step
		}
	}
	if best < s.leastMatch {
		return 0, false
	}
	inSymbols := (float64(peak) + vertex(match(peak-1), best, match(peak+1))) / float64(steps)
	return time.Duration(inSymbols * float64(time.Second) / subcarrierSpacing), true
}

// vertex places a peak between its neighbours with a parabola, and returns how many steps it lies past the middle one.
func vertex(before, at, after float64) float64 {
	if at > before && at > after {
		return (after - before) / (2 * (2*at - before - after))
	}
	return 0
}
