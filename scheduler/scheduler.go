// Package scheduler decides which uplink blocks of one cell a direct-mode channel gets.
//
// A [Scheduler] works out the sizes that would serve a request and keeps the rules: no overlap, max_share, priorities.
// It also keeps channels off those of the neighbours, as far as giving up relay sets allows.
// A [Policy] says how much a request may take and where it goes. Its [Grid] shows it the cell and the group.
package scheduler

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/talkaround-lte/talkaround/lte"
)

// Config describes a cell.
type Config struct {
	Layout lte.Layout
	// MaxShare bounds the blocks that all channels hold together. With zero, nothing is lent.
	MaxShare lte.Share
	// Allowed holds the PRBs that may be lent. Empty means all.
	Allowed lte.PRBSet
	// Policy is the one named DefaultPolicy when nil.
	Policy Policy
}

// A Pin keeps some blocks for one group, whose channel is always exactly those.
type Pin struct {
	Group  lte.GroupID
	Blocks lte.Blocks
}

// Request asks for a group's channel, or for a change to the one that it has.
type Request struct {
	Group    lte.GroupID
	Priority lte.Priority
	QoS      lte.QoS
	// RelaySets is the number wanted, from 0 to lte.MaxRelaySets. Short of blocks, there are fewer.
	RelaySets int
	// NeededRelaySets is how many of them the group is known to use. It keeps those when others need room.
	NeededRelaySets int
	// Exact, unless zero, asks for this shape or nothing, as an extension does. Such a channel never moves or shrinks.
	Exact lte.Shape
	// WinsTies makes channels of the same priority move out of Exact's way, if they lose no rate by it.
	WinsTies bool
	// Emergency ranks the request above every priority. The cell's limits and the pins still hold. SetEmergencies keeps
	// the channel safe afterwards.
	Emergency bool
}

// Result is the answer to a Request.
type Result struct {
	Outcome lte.Outcome
	Cause   lte.Cause
	Shape   lte.Shape
	// Displaced lists the other channels that changed. It is valid until the next Admit or Move.
	Displaced []Displaced
}

// Displaced is a channel that made room. Its Outcome is lte.Refused, and its Shape zero, when it was pre-empted.
type Displaced struct {
	Group   lte.GroupID
	Outcome lte.Outcome
	Shape   lte.Shape
}

// holding is a channel on the grid. Its shape is zero while its blocks are given back, to be placed anew.
type holding struct {
	Request
	shape lte.Shape
}

// A Scheduler holds one cell's channels. It is not safe for concurrent use.
type Scheduler struct {
	grid   Grid
	policy Policy
	pins   []Pin
	// situation is nil until SetSituation.
	situation func(lte.GroupID) Situation
	// lent lists the neighbours' channels, and changing the groups that give up no relay set to keep off them.
	lent     []Lent
	changing []lte.GroupID
	// emergencies lists the groups whose channels rank above every priority.
	emergencies []lte.GroupID
	// shareBlocks is the limit of max_share.
	shareBlocks int
	// spareBlocks is what guaranteed-rate traffic leaves.
	spareBlocks int

	// holdings lists the channels, the oldest first.
	holdings []holding

	// The rest is for the searches, and is kept so that a request allocates nothing.
	// before is the holdings as they were, for undoing and for telling what has changed.
	before []holding
	// victims indexes the holdings that may be shrunk or pre-empted, in the order in which they are tried.
	victims   []int
	displaced []Displaced
	// sizes is where fitSets lists what it may try.
	sizes [2 * len(widths)]Need
}

// New returns a scheduler with no channels.
func New(cfg Config) (*Scheduler, error) {
	switch {
	case !cfg.Layout.Bandwidth.Valid():
		return nil, fmt.Errorf("a cell has 6, 15, 25, 50, 75 or 100 PRBs, not %d", cfg.Layout.Bandwidth)
	case cfg.Layout.PUCCH < 0:
		return nil, fmt.Errorf("a PUCCH of %d PRBs is negative", cfg.Layout.PUCCH)
	case !(cfg.MaxShare >= 0 && cfg.MaxShare <= 1):
		return nil, fmt.Errorf("max_share %g is outside 0 to 1", cfg.MaxShare)
	}
	s := &Scheduler{policy: cfg.Policy}
	if s.policy == nil {
		s.policy = edge{}
	}
	s.grid.owner = s
	s.grid.init(cfg.Layout, cfg.Allowed)
	s.shareBlocks = int(s.blocksIn(cfg.MaxShare) + rounding)
	s.SetGuaranteed(0)
	return s, nil
}

// Reconfigure takes another share, other PRBs and another policy for the same layout. Channels that are held stay, even
// where they would no longer be granted.
func (s *Scheduler) Reconfigure(cfg Config) error {
	next, err := New(cfg)
	if err != nil {
		return err
	}
	if cfg.Layout != s.grid.layout {
		return errors.New("a scheduler's layout can't change")
	}
	s.policy = next.policy
	s.shareBlocks = next.shareBlocks
	s.grid.lendable = next.grid.lendable
	s.grid.fresh = false
	return nil
}

// rounding keeps a share such as 0.29 from losing a block to binary fractions.
const rounding = 1e-9

func (s *Scheduler) blocksIn(share lte.Share) float64 {
	return float64(share) * float64(s.grid.layout.Bandwidth) * lte.Period
}

// SetGuaranteed keeps a share of the cell for guaranteed-rate traffic. Channels that are held stay.
func (s *Scheduler) SetGuaranteed(share lte.Share) {
	layout := s.grid.layout
	shared := (int(layout.Bandwidth)-2*int(layout.PUCCH))*lte.Period - layout.PRACH.Size()
	s.spareBlocks = math.MaxInt32
	if share > 0 {
		s.spareBlocks = shared - int(math.Ceil(s.blocksIn(min(share, 1))-rounding))
	}
}

// SetBusyNearby replaces the blocks that neighbours use or can't lend, in this cell's count of subframes.
func (s *Scheduler) SetBusyNearby(busy []lte.Blocks) {
	s.grid.nearby = plane{}
	s.grid.fresh = false
	for _, blocks := range busy {
		s.grid.nearby.add(blocks)
	}
}

// SetPins replaces the pins, for later requests. One whose run SC-FDMA can't use is left out.
func (s *Scheduler) SetPins(pins []Pin) {
	s.pins = slices.DeleteFunc(slices.Clone(pins), func(p Pin) bool { return !p.Blocks.Count.FitsSCFDMA() })
	s.bar(lte.Blocks{})
}

// bar keeps the pinned blocks, and these, out of what policies see as free.
func (s *Scheduler) bar(blocks lte.Blocks) {
	s.grid.barred = plane{}
	s.grid.fresh = false
	s.grid.barred.add(blocks)
	for _, pin := range s.pins {
		s.grid.barred.add(pin.Blocks)
	}
}

func (s *Scheduler) pinOf(group lte.GroupID) lte.Blocks {
	for _, pin := range s.pins {
		if pin.Group == group {
			return pin.Blocks
		}
	}
	return lte.Blocks{}
}

// Admit gives the group a channel, or changes the one that it has. A change is made in full or not at all.
// A group that can't otherwise get the smallest useful channel shrinks, then pre-empts, those of lower priority.
func (s *Scheduler) Admit(r Request) Result {
	exact := r.Exact != lte.Shape{}
	if !exact && r.QoS.Validate() != nil || r.RelaySets < 0 || r.RelaySets > lte.MaxRelaySets {
		return Result{Cause: lte.CauseInvalidQoS}
	}
	if exact && s.keep(r, r.Exact) {
		return Result{Outcome: lte.Granted, Shape: r.Exact}
	}
	at := s.indexOf(r.Group)
	var old lte.Shape
	if at >= 0 {
		old = s.reshape(at, lte.Shape{})
	}
	result := s.fit(&r)
	if result.Outcome == lte.Refused && (at < 0 || exact) {
		result = s.makeRoom(&r, result.Cause)
	} else if result.Outcome == lte.Granted || at < 0 {
		result = s.keepApart(&r, result, at < 0)
		s.grid.take(result.Shape.Blocks())
	} else {
		result = Result{Cause: result.Cause}
	}
	switch {
	case result.Outcome == lte.Refused && at >= 0:
		s.reshape(at, old)
	case at >= 0:
		s.holdings[at] = holding{r, result.Shape}
	case result.Outcome != lte.Refused:
		s.holdings = append(s.holdings, holding{r, result.Shape})
	}
	if len(result.Displaced) > 0 {
		s.holdings = slices.DeleteFunc(s.holdings, func(h holding) bool { return h.shape == lte.Shape{} })
	}
	return result
}

// Hold gives the group a shape that it had before, as after a restart, in place of any that it has.
// It touches no other channel, and returns why it failed, or lte.CauseNone. The shape that the group holds never fails.
func (s *Scheduler) Hold(r Request, shape lte.Shape) lte.Cause {
	if s.keep(r, shape) {
		return lte.CauseNone
	}
	s.Release(r.Group)
	asked := r
	asked.Exact = shape
	result := s.fitExact(&asked)
	if result.Outcome == lte.Granted {
		s.grid.take(shape.Blocks())
		s.holdings = append(s.holdings, holding{r, shape})
	}
	return result.Cause
}

// keep changes only the terms of a channel that already has the shape. It takes no block, so limits that have
// tightened since the grant don't apply.
func (s *Scheduler) keep(r Request, shape lte.Shape) bool {
	at := s.indexOf(r.Group)
	if at < 0 || s.holdings[at].shape != shape {
		return false
	}
	s.holdings[at].Request = r
	return true
}

// Relocate moves the group's channel to blocks that the neighbours have free, if that costs it no rate.
// It may cost relay sets.
func (s *Scheduler) Relocate(group lte.GroupID) (lte.Shape, bool) {
	at := s.indexOf(group)
	if !s.GivesWay(group) {
		return lte.Shape{}, false
	}
	old := s.reshape(at, lte.Shape{})
	s.grid.barNearby()
	shape, ok := s.fitAgain(at, old)
	s.bar(lte.Blocks{})
	if !ok || shape == old {
		s.reshape(at, old)
		return lte.Shape{}, false
	}
	s.reshape(at, shape)
	return shape, true
}

// Release frees the group's blocks, if it has any.
func (s *Scheduler) Release(group lte.GroupID) {
	if at := s.indexOf(group); at >= 0 {
		s.reshape(at, lte.Shape{})
		s.holdings = slices.Delete(s.holdings, at, at+1)
	}
}

func (s *Scheduler) indexOf(group lte.GroupID) int {
	for i := range s.holdings {
		if s.holdings[i].Group == group {
			return i
		}
	}
	return -1
}

// reshape moves a holding on the grid, and returns the shape that it had.
func (s *Scheduler) reshape(at int, shape lte.Shape) lte.Shape {
	old := s.holdings[at].shape
	s.grid.giveBack(old.Blocks())
	s.grid.take(shape.Blocks())
	s.holdings[at].shape = shape
	return old
}
