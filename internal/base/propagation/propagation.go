// Package propagation is the model of path loss and block errors that the emulator and the mixer share.
package propagation

import (
	"math"

	"github.com/talkaround-lte/talkaround/lte"
)

// A handset sends 23 dBm, and the noise in one PRB is -112.4 dBm with a noise figure of 9 dB. Between two handsets the
// loss is that of two rays over flat ground with antennas at 1.5 m, and 3.4 dB for the bodies: 95.4 dB at 300 m.
const (
	snrAtReference lte.Decibels = 40
	reference      lte.Metres   = 300
	nearest        lte.Metres   = 10
	// Certain is the margin from which no block is lost.
	Certain lte.Decibels = 3
)

// SpeedOfLight is in metres a second.
const SpeedOfLight = 299_792_458

// Power returns a ratio as a plain number.
func Power(db lte.Decibels) float64 { return math.Exp(float64(db) * (math.Ln10 / 10)) }

// Decibels is the inverse of Power.
func Decibels(power float64) lte.Decibels { return lte.Decibels(10 * math.Log10(power)) }

var powerAtReference = Power(snrAtReference)

// DirectSNR returns, as a plain ratio, the SNR of a handset that spreads its power evenly over prbs.
func DirectSNR(distance lte.Metres, prbs lte.PRB) float64 {
	closeness := float64(reference / max(distance, nearest))
	return powerAtReference * closeness * closeness * closeness * closeness / float64(prbs)
}

// The block error rate falls along a normal curve. Its middle is Shannon's bound for the scheme's bits a symbol, plus a
// gap, which is wider for QAM. The gaps and the spread are fitted to NIST's uplink curves for white noise.
const (
	gap    lte.Decibels = 1.9
	qamGap lte.Decibels = 0.8
	// The spread, in decibels, is leastSpread + spreadFactor/efficiency.
	leastSpread  = 0.24
	spreadFactor = 0.1
	// tenPercent is how many spreads above the middle one block in ten is lost.
	tenPercent = 1.2816

	qpskBits = 2
)

// A Curve is one scheme's block error rate.
type Curve struct {
	middle, spread lte.Decibels
	// certain is the margin from which no block is lost.
	certain lte.Decibels
}

// CurveFor fits a curve to a scheme. Its efficiency is the information bits in each resource element, and its
// modulation is the coded bits in each symbol.
func CurveFor(efficiency float64, modulation lte.Bits) Curve {
	c := Curve{
		middle:  gap + Decibels(math.Exp2(efficiency)-1),
		spread:  lte.Decibels(leastSpread + spreadFactor/efficiency),
		certain: Certain,
	}
	if modulation > qpskBits {
		c.middle += qamGap
	}
	return c
}

// CurveThrough returns the curve that loses one block in ten at a threshold, and has a spread.
func CurveThrough(threshold, spread lte.Decibels) Curve {
	const oneInAMillion = 4.75 // spreads above the middle
	return Curve{threshold - tenPercent*spread, spread, min((oneInAMillion-tenPercent)*spread, Certain)}
}

var uplink = func() (curves [lte.MaxMCS + 1]Curve) {
	const (
		prbs     = 50      // the width at which a scheme's efficiency is taken
		elements = 12 * 12 // in a PRB: 12 subcarriers, and the 12 symbols that are not reference signals
	)
	for mcs := range lte.MaxMCS + 1 {
		curves[mcs] = CurveFor(float64(mcs.TBS(prbs))/prbs/elements, mcs.BitsPerSymbol())
	}
	return curves
}()

// Uplink returns the curve of an uplink scheme, which the direct link uses too.
func Uplink(mcs lte.MCS) Curve { return uplink[mcs] }

// Threshold returns the SINR at which one block in ten is lost. Margins count from there.
func (c Curve) Threshold() lte.Decibels { return c.middle + tenPercent*c.spread }

// Loss returns the chance that a block is lost at this SINR.
func (c Curve) Loss(sinr lte.Decibels) float64 {
	const rounding = 1e-6
	if sinr >= c.Threshold()+c.certain-rounding {
		return 0
	}
	return math.Erfc(float64((sinr-c.middle)/c.spread)/math.Sqrt2) / 2
}

// From a cell the loss rises 37.6 dB a decade, as in 3GPP's model of a macro cell (TR 36.942).
const macroSlope = 3.76

// MacroGain returns how a signal to or from a cell changes as the distance goes from one length to another.
func MacroGain(from, to lte.Metres) lte.Decibels {
	return macroSlope * Decibels(float64(max(from, nearest)/max(to, nearest)))
}

// Fading is the standard deviation of a broadcast block's SINR.
const Fading lte.Decibels = 2

// BroadcastSINR returns the mean SINR of a single cell's MBSFN signal, which is what MCS 9 needs at 1.8 km.
func BroadcastSINR(distance lte.Metres) lte.Decibels {
	const (
		reach   = 1800 // metres
		atReach = 5    // decibels
	)
	return atReach + MacroGain(reach, distance)
}

// UnicastEfficiency returns the bits in each resource element that link adaptation gives a UE. HARQ covers fading.
func UnicastEfficiency(distance, cellRange lte.Metres) float64 {
	const (
		atEdge = -5  // the SINR at the cell's edge, in decibels
		least  = 0.2 // about what the most robust scheme carries
		most   = 4.4 // and the fastest
	)
	sinr := atEdge + macroSlope*Decibels(float64(cellRange/max(distance, nearest)))
	return min(max(math.Log2(1+Power(sinr-gap-qamGap)), least), most)
}
