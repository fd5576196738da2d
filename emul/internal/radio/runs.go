package radio

import "github.com/talkaround-lte/talkaround/lte"

// CutRun takes from the start of a run, which is not empty, as many PRBs as SC-FDMA can use, and at most some number.
func CutRun(run *lte.PRBRange, most lte.PRB) lte.PRBRange {
	cut := lte.PRBRange{Start: run.Start, Count: min(most, run.Count)}
	for !cut.Count.FitsSCFDMA() {
		cut.Count--
	}
	*run = lte.PRBRange{Start: cut.End(), Count: run.Count - cut.Count}
	return cut
}
