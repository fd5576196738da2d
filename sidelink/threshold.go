package sidelink

import (
	"math"

	"github.com/talkaround-lte/talkaround/lte"
)

// hopelessSNR returns an SNR too low to try decoding at: Shannon's limit, less the error of an estimate.
func hopelessSNR(format Format) float64 {
	const allowance = 0.7
	return allowance * shannonLimit(format)
}

func shannonLimit(format Format) float64 {
	const crcBits = 24
	bitsPerElement := float64(format.MCS.TBS(format.PRBs.Count)+crcBits) / float64(gapLane*format.subcarriers())
	return math.Exp2(bitsPerElement) - 1
}

// threshold returns the SNR at which this receiver loses one block in ten in white noise.
func threshold(format Format, guard lte.Guard) lte.Decibels {
	gap := lte.Decibels(2.8)
	if guard == lte.GuardFirst {
		gap += 0.6
	}
	return decibels(shannonLimit(format)) + gap
}
