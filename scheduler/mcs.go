package scheduler

import (
	"slices"

	"github.com/talkaround-lte/talkaround/lte"
)

// highestMCS is the last scheme whose code rate stays under 0.93 when a subframe's first and last symbols are blank.
const highestMCS lte.MCS = 27

// undecodable lists, by the number of PRBs, the other schemes that don't decode at any SNR with those two symbols
// blank. The code rate does not predict them: at these sizes the blank symbols fall in step with the rate matcher's
// columns, and erase long runs of the block. The tests of package sidelink check every pair against the modem.
var undecodable = [lte.MaxPRBs + 1][]lte.MCS{
	1:   {6}, // see lte.TransportBlockSize
	2:   {25},
	3:   {14},
	4:   {25},
	8:   {15, 25},
	9:   {14, 23, 27},
	10:  {13, 22, 25},
	15:  {16, 18, 26},
	16:  {15, 25},
	18:  {14, 23, 27},
	20:  {22, 25},
	25:  {18, 20, 22},
	27:  {19, 21},
	30:  {16, 18},
	32:  {15},
	36:  {14, 27},
	40:  {16, 25},
	45:  {23},
	50:  {18, 20, 22},
	54:  {19, 21},
	60:  {16, 18},
	64:  {15},
	72:  {20},
	75:  {15},
	90:  {27},
	100: {16, 18, 25},
}

// usableMCS returns the highest scheme up to the one asked for that decodes on this many PRBs, with any guard.
// A channel gains a guard when it reaches another cell, and keeps its shape.
func usableMCS(asked lte.MCS, prbs lte.PRB) lte.MCS {
	mcs := min(asked, highestMCS)
	for slices.Contains(undecodable[prbs], mcs) {
		mcs--
	}
	return mcs
}
