package sidelink

import (
	"math"
	"math/cmplx"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink/internal/dft"
	"github.com/talkaround-lte/talkaround/sidelink/internal/turbo"
)

// equaliser turns subcarriers into soft bits.
type equaliser struct {
	modulation *modulation
	// despreader undoes the precoder.
	despreader *dft.Transform
	// times gives each lane's time after the first reference symbol, in slots.
	times [dataLanes]float64
	// blankOdds is the log of the odds, before listening, that the first symbol is blank.
	blankOdds float64
	lanes     [dataLanes]laneQuality
	coded     []turbo.Soft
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
		e.times[lane] = slots * float64(starts[symbolOfLane[lane]]-starts[symbolOfLane[referenceLane]]) / float64(carrier.SubframeSamples())
	}
	return e
}

// equalise leaves the modulation symbols in the despreader, with the least mean square error.
func (e *equaliser) equalise(rows []dft.Row, c *channel) {
	var turns [gapLane]complex128
	for lane := range turns {
		turns[lane] = dft.Phasor(-c.advance * e.times[lane])
	}
	e.lanes = [dataLanes]laneQuality{}
	share := 1 / float64(len(c.mean))
	step, factor := dft.Phasor(-c.slope), complex(share, 0)
	for k, mean := range c.mean {
		in, out := &rows[k], e.despreader.InverseInput(k)
		for lane, turn := range turns {
			heard := complex128(in[lane])
			response := mean + scale(c.drift[k], 2*e.times[lane]-1)
			expected := power(response)
			weight := 1 / (expected + c.noise)
			out[lane] = complex64(scale(heard*(turn*factor)*cmplx.Conj(response), weight))
			quality := &e.lanes[lane]
			quality.heard += power(heard) * share
			quality.expected += expected * share
			quality.gain += expected * weight * share
		}
		out[gapLane] = 0
		factor *= step
	}
	e.despreader.Run(dataLanes)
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
		weights[lane] = e.lanes[lane].snr(c)
		best = max(best, weights[lane])
	}
	weights[firstLane] *= firstWeight

	// The lowest level of the best symbol becomes this soft value, which leaves room for the highest level of 64QAM.
	const softUnit = 32
	// The despreader divides by the number of subcarriers, where the root of it would keep the power.
	toUnits := math.Sqrt(float64(len(flips))) / e.modulation.unit
	var scales [dataLanes]softScale
	for lane, weight := range weights {
		if unit := math.Round(softUnit * weight / best); unit > 0 {
			scales[lane] = softScale{gain: float32(unit * toUnits / e.lanes[lane].gain), unit: int32(unit)}
		}
	}
	rowBits := dataLanes * e.modulation.bits
	for i := range flips {
		e.modulation.demodulate(e.coded[i*rowBits:], &e.despreader.Rows[i], &flips[i], &scales)
	}
	return e.coded
}

// snr returns the SNR after equalising. Power well above what the reference symbols predict counts as interference.
func (q laneQuality) snr(c *channel) float64 {
	const tolerated = 2
	interference := max(q.heard-tolerated*(q.expected+c.noise), 0)
	return q.gain / (1 - q.gain) * c.noise / (c.noise + interference)
}
