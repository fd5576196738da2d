package sidelink

import (
	"math"

	"github.com/talkaround-lte/talkaround/lte"
)

// hopelessSNR returns an SNR too low to try decoding at: Shannon's limit, less the error of an estimate.
func hopelessSNR(format Format) float64 {
	const (
		crcBits   = 24
		allowance = 0.7 // 1.5 dB
	)
	bitsPerElement := float64(format.MCS.TBS(format.PRBs.Count)+crcBits) / float64(gapLane*format.subcarriers())
	return allowance * (math.Exp2(bitsPerElement) - 1)
}

// threshold returns the SNR at which this receiver loses one block in ten in white noise, from
// a sender with this guard.
func threshold(format Format, guard lte.Guard) lte.Decibels {
	if guard == lte.GuardFirst {
		return measuredThresholds[format.PRBs.Count].firstBlank[format.MCS]
	}
	return measuredThresholds[format.PRBs.Count].whole[format.MCS]
}

// Threshold returns the SNR in a resource element at which a Decoder loses one block in ten of the format, in white
// noise. A Reception's Margin counts from it. It is 40 dB for a format that doesn't decode, or that is not valid.
func (f Format) Threshold() lte.Decibels {
	const never = 40
	if !f.MCS.Valid() || f.PRBs.Count > lte.MaxPRBs || !f.PRBs.Count.FitsSCFDMA() {
		return never
	}
	return threshold(f, f.Guard)
}
