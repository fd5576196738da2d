package sidelink

import (
	"math"
	"math/cmplx"

	"github.com/talkaround-lte/talkaround/internal/base/dft"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink/internal/turbo"
)

// equaliser turns subcarriers into soft bits.
type equaliser struct {
	modulation *modulation
	// despreader undoes the precoder.
	despreader *dft.Transform
	// times gives each lane's time after the first reference symbol, in slots.
	times [gapLane]float64
	// blankOdds is the log of the odds, before listening, that the first symbol is blank.
	blankOdds float64
	lanes     [gapLane]laneQuality
	// coded keeps zeros for the gap.
	coded []turbo.Soft
}

// laneQuality holds means over a symbol's subcarriers.
type laneQuality struct {
	// heard is the power that came, and expected the part of it that the channel gives the sender.
	heard, expected float64
	// gain is what equalising leaves of the signal, below 1.
	gain float64
}

func newEqualiser(carrier Carrier, format Format) *equaliser {
	// Most senders are in the listener's cell, and have its guard.
	const sameGuardOdds = 2
	e := &equaliser{
		modulation: newModulation(format.MCS),
		despreader: dft.New(format.subcarriers()),
		blankOdds:  -sameGuardOdds,
		coded:      make([]turbo.Soft, format.codedBits()),
	}
	if format.Guard == lte.GuardFirst {
		e.blankOdds = sameGuardOdds
	}
	starts := carrier.symbolStarts()
	for lane := range e.times {
		samplesAfter := starts[symbolOfLane[lane]] - starts[symbolOfLane[referenceLane]]
		e.times[lane] = slots * float64(samplesAfter) / float64(carrier.SubframeSamples())
	}
	return e
}

// equalise leaves the modulation symbols in the despreader, with the least mean square error.
func (e *equaliser) equalise(rows []dft.Row, c *channel) {
	share := 1 / float64(len(c.mean))
	for lane := range gapLane {
		// The drift is counted from midway between the reference symbols, and is 1 at the second.
		drifted := 2*e.times[lane] - 1
		turn := scale(dft.Phasor(-c.advance*e.times[lane]), share)
		var sums laneQuality
		for k, mean := range c.mean {
			heard := complex128(rows[k][lane])
			response := mean + scale(c.drift[k], drifted)
			expected := power(response)
			weight := 1 / (expected + c.noise)
			e.despreader.InverseInput(k)[lane] = complex64(scale(heard*turn*cmplx.Conj(response), weight))
			sums.heard += power(heard)
			sums.expected += expected
			sums.gain += expected * weight
		}
		e.lanes[lane] = laneQuality{heard: sums.heard * share, expected: sums.expected * share, gain: sums.gain * share}
	}
	e.despreader.Run(gapLane)
}

// firstSymbolSent returns the probability that the sender did not blank its first symbol, going by the power in it.
func (e *equaliser) firstSymbolSent(c *channel) float64 {
	first := e.lanes[firstLane]
	// A blank symbol still holds a little of its neighbour, which the reference symbols don't show.
	const faintest = 0.02
	blank := max(c.noise, faintest*first.expected)
	sent := blank + first.expected
	evidence := float64(len(c.mean)) * (first.heard*(1/blank-1/sent) - math.Log(sent/blank))
	return 1 / (1 + math.Exp(e.blankOdds-evidence))
}

// softBits weighs each symbol by its SNR, and the first also by firstWeight.
func (e *equaliser) softBits(flips scrambling, c *channel, firstWeight float64) []turbo.Soft {
	var weights [gapLane]float64
	best := 0.0
	for lane := range weights {
		weights[lane] = e.lanes[lane].weight(c)
		best = max(best, weights[lane])
	}
	weights[firstLane] *= firstWeight

	// The despreader divides by the number of subcarriers, where the root of it would keep the power.
	toUnits := math.Sqrt(float64(len(flips))) / e.modulation.unit
	for lane, weight := range weights {
		unit := math.Round(maxSoftUnit * weight / best)
		gain := float32(unit * toUnits / e.lanes[lane].gain)
		e.modulation.demodulate(e.coded, e.despreader.Rows, flips, lane, gain, turbo.Soft(unit))
	}
	return e.coded
}

// weight returns the SNR after equalising, lowered by the share of the symbol's power that can only be interference.
func (q laneQuality) weight(c *channel) float64 {
	const tolerated = 2
	predicted := q.expected + c.noise
	interference := max(q.heard-tolerated*predicted, 0)
	return q.gain / (1 - q.gain) * predicted / (predicted + tolerated*interference)
}

// unexplainedError returns how many times larger the equalised symbols' error is than the reference signal predicts.
// A second sender of the same identity shows only here. It reads low in noise, where the nearest point is often wrong.
func (e *equaliser) unexplainedError() float64 {
	rows := e.despreader.Rows
	size := math.Sqrt(float64(len(rows)))
	stride := len(rows) / subcarriersPerPRB
	var found, predicted float64
	// A sample will do. It leaves out the lanes that may be blank or cut short.
	for lane := firstLane + 1; lane < gapLane; lane++ {
		gain := e.lanes[lane].gain
		for i := stride / 2; i < len(rows); i += stride {
			found += e.modulation.errorOf(scale(complex128(rows[i][lane]), size/gain))
			predicted += (1 - gain) / gain
		}
	}
	return found / predicted
}
