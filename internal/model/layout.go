package model

import "github.com/talkaround-lte/talkaround/lte"

// These are srsenb's defaults for the uplink.
const (
	stockPUCCH      lte.PRB = 2 // at each edge of the band
	stockPRACHStart lte.PRB = 4
	prachPRBs       lte.PRB = 6 // TS 36.211 clause 5.7.1
	msg3PRBs        lte.PRB = 3
)

// StockLayout returns the uplink blocks that srsenb keeps for itself by default.
func StockLayout(width lte.Bandwidth) lte.Layout {
	pucch := stockPUCCH
	prach := lte.PRBRange{Start: stockPRACHStart, Count: prachPRBs}
	if lte.PRB(width) == prachPRBs { // The narrowest cell's PRACH fills the band.
		pucch = 1
		prach.Start = 0
	}
	return lte.Layout{
		Bandwidth: width,
		PUCCH:     pucch,
		Msg3:      lte.PRBRange{Start: pucch, Count: msg3PRBs},
		// The PRACH is in subframe 1 of every frame.
		PRACH: lte.Blocks{PRBRange: prach, Subframes: lte.Subframes(1, 11, 21, 31)},
	}
}
