package scheduler

import (
	"slices"

	"github.com/talkaround-lte/talkaround/lte"
)

// Lent is a channel in a neighbour cell, in this cell's count of subframes.
type Lent struct {
	lte.Blocks
	// Spare holds those of its subframes that the neighbour gives up if this cell lends them too.
	Spare lte.SubframeSet
}

// Kept returns the blocks that the neighbour doesn't give up.
func (l Lent) Kept() lte.Blocks {
	return lte.Blocks{PRBRange: l.PRBRange, Subframes: l.Subframes &^ l.Spare}
}

// SetLentNearby replaces the neighbours' channels. Unless the policy is blind, a channel that would overlap one of them
// gives up relay sets to keep off it. A new channel also takes relay sets from the others of this cell.
func (s *Scheduler) SetLentNearby(lent []Lent) { s.lent = append(s.lent[:0], lent...) }

// SetChanging replaces the groups whose channels keep their relay sets for now, because one change is under way.
func (s *Scheduler) SetChanging(groups []lte.GroupID) { s.changing = append(s.changing[:0], groups...) }

// GivesWay reports whether the group has a channel that Move can take off a neighbour's blocks.
func (s *Scheduler) GivesWay(group lte.GroupID) bool {
	at := s.indexOf(group)
	return at >= 0 && s.movable(at) && !s.isBlind()
}

// Room returns how many more blocks a period the cell may lend.
func (s *Scheduler) Room() int { return max(min(s.shareBlocks, s.spareBlocks)-s.grid.held, 0) }

func (s *Scheduler) isBlind() bool {
	_, isBlind := s.policy.(interface{ ignoresNeighbours() })
	return isBlind
}

// Sharing is how far a channel overlaps those of the neighbours.
type Sharing uint8

// The degrees of sharing, from the best to the worst.
const (
	SharesNothing Sharing = iota
	// SharesSpare overlaps only what the neighbours give up.
	SharesSpare
	SharesKept
)

// SharingOf compares blocks with the neighbours' channels.
func (s *Scheduler) SharingOf(blocks lte.Blocks) Sharing {
	worst := SharesNothing
	for _, lent := range s.lent {
		if lent.Kept().Overlaps(blocks) {
			return SharesKept
		}
		if lent.Overlaps(blocks) {
			worst = SharesSpare
		}
	}
	return worst
}

// Move asks for other blocks for a channel, at the talker's present rate.
type Move struct {
	Group lte.GroupID
	// RelaySets is the number wanted, and FewestRelaySets the number below which the channel stays as it is.
	RelaySets, FewestRelaySets int
	// Sharing is the worst that is acceptable. A blind policy pays it no heed.
	Sharing Sharing
	// Avoid holds blocks that the channel must keep off.
	Avoid []lte.Blocks
	// MostBlocks, unless zero, bounds the channel's blocks in a period.
	MostBlocks int
	// MostRate, unless zero, lowers the talker's rate to this.
	MostRate lte.Kbps
	// Skip passes over this many places that are as good, going round. Cells that can't agree on who goes where
	// choose it at random.
	Skip int
}

// Move gives a channel the blocks that share least with the neighbours, if need be with relay sets of the cell's other
// channels. If it is refused, nothing has changed. An extension or a pinned channel never moves.
func (s *Scheduler) Move(m Move) Result {
	at := s.indexOf(m.Group)
	switch {
	case at < 0:
		return Result{Cause: lte.CauseNoChannel}
	case m.FewestRelaySets < 0 || m.FewestRelaySets > m.RelaySets || m.RelaySets > lte.MaxRelaySets:
		return Result{Cause: lte.CauseInvalidQoS}
	case !s.movable(at):
		return Result{Cause: lte.CauseBlocksNotLent}
	}
	h := &s.holdings[at]
	old := s.reshape(at, lte.Shape{})
	bits := bitsPerPeriod(min(old.Rate(), h.QoS.Rate))
	if m.MostRate > 0 {
		bits = min(bits, bitsPerPeriod(m.MostRate))
	}
	s.before = append(s.before[:0], s.holdings...)
	shape, ok := s.findApart(&search{Move: m, request: &h.Request, bits: bits, trims: true})
	if !ok {
		s.reshape(at, old)
		return Result{Cause: lte.CauseNoBlocks}
	}
	result := Result{Outcome: outcomeOf(shape, h.QoS), Shape: shape, Displaced: s.changes()}
	s.reshape(at, shape)
	return result
}

// keepApart takes the answer to a request, whose blocks have not been taken yet. If a neighbour has lent some of them,
// it returns one with the same rate that shares as little as can be.
func (s *Scheduler) keepApart(r *Request, result Result, isNew bool) Result {
	fixed := r.Exact != lte.Shape{} || s.pinOf(r.Group).Count > 0
	if fixed || s.isBlind() || s.SharingOf(result.Shape.Blocks()) == SharesNothing {
		return result
	}
	s.before = append(s.before[:0], s.holdings...)
	move := Move{Group: r.Group, RelaySets: r.RelaySets, Sharing: SharesKept}
	bits := bitsPerPeriod(min(result.Shape.Rate(), r.QoS.Rate))
	if shape, ok := s.findApart(&search{Move: move, request: r, bits: bits, trims: isNew}); ok {
		result.Shape = shape
		result.Displaced = s.changes()
		if outcomeOf(shape, r.QoS) == lte.Granted { // The others' relay sets may have made room for the whole rate.
			result.Outcome = lte.Granted
			result.Cause = lte.CauseNone
		}
	}
	return result
}

// search is a Move with what the scheduler knows of the channel, whose blocks are not on the grid.
type search struct {
	Move
	request *Request
	// bits is what the talker's slots must carry in a period.
	bits lte.Bits
	// trims lets it take relay sets from the cell's other channels.
	trims bool
}

// findApart tries each degree of sharing in turn. It starts from s.before, and goes back to that if it fails.
func (s *Scheduler) findApart(q *search) (lte.Shape, bool) {
	defer s.bar(lte.Blocks{})
	if s.isBlind() {
		s.barFor(q, SharesKept)
		return s.findTrimming(q, q.FewestRelaySets, q.RelaySets)
	}
	for sharing := SharesNothing; sharing <= min(q.Sharing, SharesKept); sharing++ {
		s.barFor(q, sharing)
		most := q.RelaySets
		if sharing != SharesNothing { // Each relay set would be more blocks to share.
			most = q.FewestRelaySets
		}
		// With no relay set, a member behind another hears nothing. So the others give up theirs, down to one each,
		// before this channel goes without.
		if q.FewestRelaySets == 0 && most > 0 {
			if shape, ok := s.findTrimming(q, 1, most); ok {
				return shape, true
			}
		}
		if shape, ok := s.findTrimming(q, q.FewestRelaySets, most); ok {
			return shape, true
		}
	}
	return lte.Shape{}, false
}

// barFor hides from the policy what the channel must keep off.
func (s *Scheduler) barFor(q *search, sharing Sharing) {
	s.bar(lte.Blocks{})
	for _, blocks := range q.Avoid {
		s.grid.barred.add(blocks)
	}
	for _, lent := range s.lent {
		switch sharing {
		case SharesNothing:
			s.grid.barred.add(lent.Blocks)
		case SharesSpare:
			s.grid.barred.add(lent.Kept())
		}
	}
}

// findTrimming takes one relay set after another from the other channels, until there is room for the fewest sets.
// They keep one each, unless this channel makes do with none.
func (s *Scheduler) findTrimming(q *search, fewest, most int) (lte.Shape, bool) {
	for {
		if shape, ok := s.find(q, fewest, most); ok {
			s.untrim(shape)
			return shape, true
		}
		if !q.trims || !s.trimOne(min(fewest, 1)) {
			s.undo()
			return lte.Shape{}, false
		}
	}
}

// find returns the place with the most relay sets.
func (s *Scheduler) find(q *search, fewest, most int) (lte.Shape, bool) {
	budget, _ := s.budget(q.request)
	if q.MostBlocks > 0 {
		budget = min(budget, q.MostBlocks)
	}
	shape, found := s.fitSets(q.request, q.bits, fewest, most, budget)
	if !found || q.Skip <= 0 {
		return shape, found
	}
	sets := shape.RelaySets()
	var places []lte.Shape
	for found && len(places) <= q.Skip {
		places = append(places, shape)
		s.grid.barred.add(shape.Blocks())
		s.grid.fresh = false
		shape, found = s.fitSets(q.request, q.bits, sets, sets, budget)
	}
	return places[q.Skip%len(places)], true
}

// trimOne takes a relay set from the channel that has most, and of those the lowest in priority and then the newest.
func (s *Scheduler) trimOne(leave int) bool {
	best := -1
	for at, h := range s.holdings {
		sets := h.shape.RelaySets()
		keepsSets := slices.Contains(s.changing, h.Group) || s.inEmergency(h.Group)
		if !s.movable(at) || sets <= max(leave, h.NeededRelaySets) || keepsSets {
			continue
		}
		if best < 0 || sets > s.holdings[best].shape.RelaySets() ||
			sets == s.holdings[best].shape.RelaySets() && h.Priority <= s.holdings[best].Priority {
			best = at
		}
	}
	if best >= 0 {
		s.reshape(best, withoutLastSet(s.holdings[best].shape))
	}
	return best >= 0
}

// untrim gives back the relay sets that turned out to be no help to a channel of this shape.
func (s *Scheduler) untrim(shape lte.Shape) {
	s.grid.take(shape.Blocks())
	for at, h := range slices.Backward(s.before) {
		gain := h.shape.Blocks().Size() - s.holdings[at].shape.Blocks().Size()
		if gain > 0 && gain <= s.Room() && !h.shape.Blocks().Overlaps(shape.Blocks()) {
			s.reshape(at, h.shape)
		}
	}
	s.grid.giveBack(shape.Blocks())
}

// withoutLastSet leaves the other slots where they are. The signalling for routes goes with the only set.
func withoutLastSet(shape lte.Shape) lte.Shape {
	last := shape.RelaySets() - 1
	shape.Relay[last] = 0
	if last == 0 {
		shape.Signal = spread(shape.Signal, min(plainMessages*shape.SignalSpan(), shape.Signal.Count()))
	}
	return shape
}
