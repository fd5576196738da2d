package scheduler

import (
	"cmp"
	"slices"

	"github.com/talkaround-lte/talkaround/lte"
)

// makeRoom serves a request that was refused at the cost of other channels, and takes its blocks.
// If nothing helps, every channel stays as it was.
func (s *Scheduler) makeRoom(r *Request, cause lte.Cause) Result {
	if cause == lte.CauseInvalidQoS || cause == lte.CauseBlocksNotLent || cause == lte.CausePinnedBlocks {
		return Result{Cause: cause}
	}
	s.before = append(s.before[:0], s.holdings...)
	s.bar(r.Exact.Blocks())
	result := s.moveAside(r)
	if result.Outcome == lte.Refused {
		s.undo()
		result = s.shrinkThenPreempt(r)
	}
	s.bar(lte.Blocks{})
	if result.Outcome == lte.Refused {
		s.undo()
		return Result{Cause: cause}
	}
	s.grid.take(result.Shape.Blocks())
	s.restore()
	result.Displaced = s.changes()
	return result
}

// moveAside clears the blocks that an extension needs, when their holders are as well off elsewhere.
func (s *Scheduler) moveAside(r *Request) Result {
	s.victims = s.victims[:0]
	for i, h := range s.holdings {
		if !h.shape.Blocks().Overlaps(r.Exact.Blocks()) {
			continue
		}
		if rank := s.rankOf(&h); !s.movable(i) || rank > r.rank() || rank == r.rank() && !r.WinsTies {
			return Result{}
		}
		shape, ok := s.fitAgain(i, s.reshape(i, lte.Shape{}))
		if !ok {
			return Result{}
		}
		s.reshape(i, shape)
	}
	return s.fit(r)
}

func (s *Scheduler) shrinkThenPreempt(r *Request) Result {
	s.chooseVictims(r)
	for _, at := range s.victims {
		if !s.movable(at) {
			continue
		}
		s.shrink(at)
		if result := s.fit(r); result.Outcome != lte.Refused {
			return result
		}
	}
	for _, at := range s.victims {
		s.reshape(at, lte.Shape{})
		if result := s.fit(r); result.Outcome != lte.Refused {
			return result
		}
	}
	if r.Emergency {
		return s.shrinkEmergencies(r)
	}
	return Result{}
}

// shrink leaves a holding the smallest useful channel.
func (s *Scheduler) shrink(at int) {
	h := &s.holdings[at]
	shape := s.reshape(at, lte.Shape{})
	least := bitsPerPeriod(min(h.QoS.Rate, lte.SmallestUsefulRate))
	if small, ok := s.fitRate(&h.Request, least, 0, shape.Blocks().Size()); ok {
		shape = small
	}
	s.reshape(at, shape)
}

// chooseVictims lists the channels of lower priority: those in the way first, then the lowest, then the newest.
func (s *Scheduler) chooseVictims(r *Request) {
	s.victims = s.victims[:0]
	for i, h := range s.holdings {
		if s.rankOf(&h) < r.rank() && h.Group != r.Group {
			s.victims = append(s.victims, i)
		}
	}
	aside := func(at int) int {
		if s.holdings[at].shape.Blocks().Overlaps(r.Exact.Blocks()) {
			return 0
		}
		return 1
	}
	slices.SortFunc(s.victims, func(a, b int) int {
		return cmp.Or(aside(a)-aside(b), cmp.Compare(s.holdings[a].Priority, s.holdings[b].Priority), b-a)
	})
}

// restore gives the victims back what the newcomer left: their own blocks if it can, or else as much as fits.
func (s *Scheduler) restore() {
	for again := true; again; {
		again = false
		for _, at := range slices.Backward(s.victims) {
			if old := s.before[at].shape; s.holdings[at].shape != old {
				shape := s.reshape(at, lte.Shape{})
				if s.obstacle(&s.holdings[at].Request, old.Blocks()) == lte.CauseNone {
					shape = old
					again = true
				}
				s.reshape(at, shape)
			}
		}
	}
	for _, at := range slices.Backward(s.victims) {
		if s.holdings[at].shape != s.before[at].shape {
			shape := s.reshape(at, lte.Shape{})
			if result := s.fit(&s.holdings[at].Request); result.Outcome != lte.Refused {
				shape = result.Shape
			}
			s.reshape(at, shape)
		}
	}
}

func (s *Scheduler) changes() []Displaced {
	s.displaced = s.displaced[:0]
	for i, h := range s.holdings {
		if h.shape == s.before[i].shape {
			continue
		}
		change := Displaced{Group: h.Group, Shape: h.shape}
		if h.shape != (lte.Shape{}) {
			change.Outcome = outcomeOf(h.shape, h.QoS)
		}
		s.displaced = append(s.displaced, change)
	}
	return s.displaced
}

func outcomeOf(shape lte.Shape, qos lte.QoS) lte.Outcome {
	if bitsPerPeriod(shape.Rate()) >= bitsPerPeriod(qos.Rate) {
		return lte.Granted
	}
	return lte.Undersized
}

func (s *Scheduler) undo() {
	for i := range s.holdings {
		s.reshape(i, lte.Shape{})
	}
	for i, h := range s.before {
		s.reshape(i, h.shape)
	}
}

func (s *Scheduler) movable(at int) bool {
	return s.holdings[at].Exact == lte.Shape{} && s.pinOf(s.holdings[at].Group).Count == 0
}

// fitAgain finds new blocks, as good as the old ones, for a holding that has given those back.
func (s *Scheduler) fitAgain(at int, old lte.Shape) (lte.Shape, bool) {
	r := &s.holdings[at].Request
	budget, _ := s.budget(r)
	return s.fitRate(r, bitsPerPeriod(min(old.Rate(), r.QoS.Rate)), old.RelaySets(), budget)
}
