package scheduler

import "github.com/talkaround-lte/talkaround/lte"

// widths lists the runs that SC-FDMA can use.
var widths = [...]lte.PRB{
	1, 2, 3, 4, 5, 6, 8, 9, 10, 12, 15, 16, 18, 20, 24, 25, 27, 30, 32,
	36, 40, 45, 48, 50, 54, 60, 64, 72, 75, 80, 81, 90, 96, 100,
}

// A carriage is what one subframe of a run carries, for a request at some MCS.
type carriage struct {
	// mcs is the scheme that is used, and tbs its transport block size.
	mcs lte.MCS
	tbs lte.Bits
	// asked is the transport block size of the scheme that was asked for.
	asked lte.Bits
	// signalSpan is the number of subframes that a signalling message takes.
	signalSpan int
}

// carriages is indexed by the MCS that was asked for, and by one of the widths. An admission looks up hundreds.
var carriages = func() (table [lte.MaxMCS + 1][lte.MaxPRBs + 1]carriage) {
	for asked := range lte.MaxMCS + 1 {
		for _, prbs := range widths {
			shape := lte.Shape{PRBs: lte.PRBRange{Count: prbs}, MCS: usableMCS(asked, prbs)}
			table[asked][prbs] = carriage{shape.MCS, shape.TBS(), asked.TBS(prbs), shape.SignalSpan()}
		}
	}
	return table
}()
