package sib

import (
	"math"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/base/per"
	"github.com/talkaround-lte/talkaround/lte"
)

// PowerControl holds the parameters of sidelink open-loop power control, as SL-TxParameters-r12 does (TS 36.331 6.3.8).
// The zero value sets no limit.
type PowerControl struct {
	// P0 is a whole number from -126 to 31.
	P0 lte.DBm `json:"p0_dbm"`
	// Alpha is the part of its path loss that a sender makes up for: 0, or 0.4 to 1 in steps of 0.1.
	Alpha float64 `json:"alpha"`
}

// The values of P0-SL-r12 and Alpha-r12.
const (
	minP0 = -126
	maxP0 = 31
)

var alphas = []float64{0, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1}

// Limit returns the most power for a sender on so many PRBs that has this path loss to the cell (TS 36.213 14.1.1.5).
// It is infinite for the zero value.
func (p PowerControl) Limit(prbs lte.PRB, pathLoss lte.Decibels) lte.DBm {
	if p == (PowerControl{}) {
		return lte.DBm(math.Inf(1))
	}
	return p.P0 + lte.DBm(10*math.Log10(float64(prbs))+p.Alpha*float64(pathLoss))
}

func (p *PowerControl) code(c per.Codec) {
	p0 := int(math.Round(float64(p.P0)))
	alpha := slices.Index(alphas, p.Alpha)
	per.Number(c, &p0, minP0, maxP0)
	per.Number(c, &alpha, 0, len(alphas)-1)
	if c.Reading() {
		*p = PowerControl{P0: lte.DBm(p0), Alpha: alphas[alpha]}
	}
}
