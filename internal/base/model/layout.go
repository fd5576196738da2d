package model

import "github.com/talkaround-lte/talkaround/lte"

// StockLayout returns what srsenb keeps for itself by default.
func StockLayout(width lte.Bandwidth) lte.Layout {
	pucch := lte.PRB(2)
	prach := lte.PRBRange{Start: 4, Count: 6}
	if width == 6 {
		pucch = 1
		prach.Start = 0
	}
	return lte.Layout{
		Bandwidth: width, PUCCH: pucch, Msg3: lte.PRBRange{Start: pucch, Count: 3},
		PRACH: lte.Blocks{PRBRange: prach, Subframes: lte.Subframes(1, 11, 21, 31)},
	}
}
