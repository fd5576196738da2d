package sidelink

import (
	"math"
	"math/cmplx"

	"github.com/talkaround-lte/talkaround/internal/base/dft"
)

const (
	// The finder looks at each reference symbol through three windows: on time, early and late. They lie 3/8 of a
	// symbol (25 µs) apart, and each answers for the delays nearest to it.
	windows       = 3
	windowSpacing = 3.0 / 8
	// farHandicap keeps noise in the outer windows from outscoring a weak sender that is on time, as most are.
	farHandicap = 0.85
	// delaysPerSubcarrier is how finely delays are tried. A sender between two of them loses at most 0.4 dB.
	delaysPerSubcarrier = 3

	// windowLanes has a lane for each slot of each window.
	windowLanes = windows * slots

	slotsPerSecond = 2000
)

var windowOffsets = [windows]float64{0, -windowSpacing, windowSpacing}

// sighting is the best evidence of a sender's reference signal.
type sighting struct {
	// match is the share of the energy in the reference symbols that the sender's strongest path explains.
	match float64
	// delay is in samples.
	delay float64
	// frequency is known only to a multiple of slotsPerSecond.
	frequency Hertz
}

// finder looks for reference signals at unknown delays.
type finder struct {
	spectrum *analysis
	// profile turns the channel's response on each subcarrier into its response at each delay.
	profile *dft.Transform
	starts  [windowLanes]int
	lead    int
	// move is how many samples later than starts the windows lay for the last subframe.
	move int
	// heard holds the format's subcarriers in each lane, and energy their sum of squares.
	heard  [][windowLanes]complex128
	energy [windowLanes]float64
}

func newFinder(carrier Carrier, format Format, spectrum *analysis) *finder {
	f := &finder{
		spectrum: spectrum,
		profile:  dft.New(delaysPerSubcarrier * format.subcarriers()),
		lead:     carrier.windowLead(),
		heard:    make([][windowLanes]complex128, format.subcarriers()),
	}
	starts := carrier.symbolStarts()
	for lane := range windowLanes {
		offset := int(windowOffsets[lane/slots] * float64(carrier.symbolSamples()))
		f.starts[lane] = starts[symbolOfLane[referenceLane+lane%slots]] - f.lead + offset
	}
	return f
}

// matchAboveNoise returns the match that white noise exceeds with the given probability.
func matchAboveNoise(subcarriers int, probability float64) float64 {
	tries := windows * windowSpacing * delaysPerSubcarrier * float64(subcarriers)
	others := float64(slots*subcarriers - 1)
	// At one delay, the match of noise has a beta distribution.
	return solve(0, 1, probability, func(match float64) float64 {
		return tries * math.Pow(1-match, others) * (1 + others*match)
	})
}

// listen takes in a subframe for find, through windows that are this many samples later than usual.
func (f *finder) listen(samples []complex64, move int) {
	f.move = move
	starts := f.starts
	for lane := range starts {
		starts[lane] += move
	}
	f.spectrum.run(samples, starts[:], 0, len(f.heard))
	f.energy = [windowLanes]float64{}
	for k := range f.heard {
		for lane := range windowLanes {
			f.heard[k][lane] = complex128(f.spectrum.Rows[k][lane])
			f.energy[lane] += power(f.heard[k][lane])
		}
	}
}

// find returns the delay at which a reference signal matches best.
func (f *finder) find(signal reference) (best sighting) {
	clear(f.profile.Rows)
	for k := range signal {
		row := f.profile.InverseInput(k)
		for lane := range windowLanes {
			row[lane] = complex64(f.heard[k][lane] * cmplx.Conj(signal[k][lane%slots]))
		}
	}
	f.profile.Run(windowLanes)

	bestWindow := 0
	bestPeak := 0
	bestScore := 0.0
	for window := range windows {
		peak := f.peak(window)
		energy := f.energy[window*slots] + f.energy[window*slots+1]
		match := f.strength(window, peak) / (float64(len(signal)) * energy)
		handicap := 1.0
		if window > 0 {
			handicap = farHandicap
		}
		// Silence gives NaN, which never wins.
		if match*handicap > bestScore {
			bestScore = match * handicap
			best.match = match
			bestWindow = window
			bestPeak = peak
		}
	}
	if best.match > 0 {
		best.delay = f.delay(bestWindow, bestPeak)
		row := f.row(bestPeak)[bestWindow*slots:]
		best.frequency = Hertz(slotsPerSecond * turnsBetween(complex128(row[0]), complex128(row[1])))
	}
	return best
}

// peak returns the strongest of the delays that a window answers for, in steps of the profile.
func (f *finder) peak(window int) (peak int) {
	steps := float64(len(f.profile.Rows))
	onTime := int(math.Round(steps * float64(f.lead) / float64(len(f.spectrum.Rows))))
	reach := int(math.Ceil(steps * windowSpacing / 2))
	strongest := 0.0
	for step := onTime - reach; step <= onTime+reach; step++ {
		if strength := f.strength(window, step); strength > strongest {
			strongest = strength
			peak = step
		}
	}
	return peak
}

// delay places a peak between its neighbours, and returns it in samples.
func (f *finder) delay(window, peak int) float64 {
	step := float64(peak) + vertex(f.strength(window, peak-1), f.strength(window, peak), f.strength(window, peak+1))
	inSymbols := step/float64(len(f.profile.Rows)) + windowOffsets[window]
	return inSymbols*float64(len(f.spectrum.Rows)) + float64(f.move-f.lead)
}

func (f *finder) strength(window, step int) float64 {
	row := f.row(step)
	return power(complex128(row[window*slots])) + power(complex128(row[window*slots+1]))
}

func (f *finder) row(step int) *dft.Row {
	if step < 0 {
		step += len(f.profile.Rows)
	}
	return &f.profile.Rows[step]
}
