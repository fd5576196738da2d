package scheduler_test

import (
	"fmt"
	"time"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

// modest lets video take only half of what is left, and packs from the bottom of the band.
type modest struct{}

func (modest) Allow(_ *scheduler.Grid, r scheduler.Request, left int) int {
	if r.QoS.Kind == lte.Video {
		return left / 2
	}
	return left
}

func (modest) Place(g *scheduler.Grid, need scheduler.Need) (lte.Blocks, bool) {
	for run := (lte.PRBRange{Count: need.PRBs}); run.Within(g.Layout().Bandwidth); run.Start++ {
		if free := g.Free(run); need.Fits(free) {
			return lte.Blocks{PRBRange: run, Subframes: free}, true
		}
	}
	return lte.Blocks{}, false
}

func ExamplePolicy() {
	scheduler.Register("modest", func(uint64) scheduler.Policy { return modest{} })

	policy, _ := scheduler.NewPolicy("modest", 0)
	layout := lte.Layout{Bandwidth: 25, PUCCH: 2}
	cell, _ := scheduler.New(scheduler.Config{Layout: layout, MaxShare: 0.5, Policy: policy})
	video := lte.QoS{Kind: lte.Video, Rate: 2000, MCS: 7, Duration: time.Minute}
	result := cell.Admit(scheduler.Request{Group: 1, QoS: video})
	fmt.Printf("%s from PRB %d: %s\n", result.Outcome, result.Shape.PRBs.Start, result.Cause)
	// Output: undersized from PRB 2: the cell's policy does not allow it
}
