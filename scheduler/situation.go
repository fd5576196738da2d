package scheduler

import (
	"iter"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/lte"
)

// A Situation is what a cell knows about itself and one group, apart from blocks.
type Situation struct {
	// Cell and Group are their names.
	Cell, Group string
	// Time counts from the start of the run, or of the agent.
	Time time.Duration
	// Load is the share of the uplink that ordinary traffic had in the cell's last report.
	Load lte.Share
	// Advances holds the timing advance of each member that is registered in the cell.
	Advances []lte.TimingAdvance
}

// SetSituation gives the scheduler the source of Grid.Situation. It is called only when a policy asks.
func (s *Scheduler) SetSituation(of func(lte.GroupID) Situation) { s.situation = of }

// Request returns the request that is being decided. While others make room for a newcomer, it may be one of theirs.
func (g *Grid) Request() Request { return g.request }

// Situation returns the time, the cell's load and a group's timing advances. It is zero if the scheduler has no source.
func (g *Grid) Situation(group lte.GroupID) Situation {
	if g.owner == nil || g.owner.situation == nil {
		return Situation{}
	}
	return g.owner.situation(group)
}

// Channels yields the channels that the cell holds, the oldest first, without any that is being placed anew.
func (g *Grid) Channels() iter.Seq2[Request, lte.Shape] {
	return func(yield func(Request, lte.Shape) bool) {
		if g.owner == nil {
			return
		}
		for _, h := range g.owner.holdings {
			if h.shape != (lte.Shape{}) && !yield(h.Request, h.shape) {
				return
			}
		}
	}
}

// LentNearby returns the channels that the neighbours hold and this cell doesn't.
func (g *Grid) LentNearby() []Lent {
	if g.owner == nil {
		return nil
	}
	return slices.Clone(g.owner.lent)
}
