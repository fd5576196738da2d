package lte

import (
	"fmt"
	"iter"
	"math/bits"
)

// PRB is the index of a physical resource block, or a number of them.
type PRB int

// MaxPRBs is the number of PRBs in the widest cell.
const MaxPRBs PRB = 100

// FitsSCFDMA reports whether an uplink transmitter can use this many PRBs: a product of twos, threes and fives
// (TS 36.211 5.3.3).
func (n PRB) FitsSCFDMA() bool {
	if n < 1 {
		return false
	}
	for _, factor := range [...]PRB{2, 3, 5} {
		for n%factor == 0 {
			n /= factor
		}
	}
	return n == 1
}

// Bandwidth is a cell's width in PRBs.
type Bandwidth int

// Bandwidths returns the six widths that LTE has.
func Bandwidths() [6]Bandwidth { return [...]Bandwidth{6, 15, 25, 50, 75, 100} }

// Valid reports whether LTE has this width.
func (b Bandwidth) Valid() bool {
	return b == 6 || b == 15 || b == 25 || b == 50 || b == 75 || b == 100
}

// Share is a fraction of a cell's uplink blocks, from 0 to 1.
type Share float64

// PRBRange is a run of contiguous PRBs.
type PRBRange struct {
	Start PRB `json:"prb_start"`
	Count PRB `json:"prb_count"`
}

// End returns the PRB after the last.
func (r PRBRange) End() PRB { return r.Start + r.Count }

// Overlaps reports whether the two runs share a PRB.
func (r PRBRange) Overlaps(other PRBRange) bool {
	return max(r.Start, other.Start) < min(r.End(), other.End())
}

// Within reports whether the run is not empty and lies inside a cell of the given width.
func (r PRBRange) Within(width Bandwidth) bool {
	return r.Start >= 0 && r.Count > 0 && r.Count <= PRB(width) && r.Start <= PRB(width)-r.Count
}

// Set returns the run as a set.
func (r PRBRange) Set() PRBSet { return below(r.End()).Without(below(r.Start)) }

func below(n PRB) PRBSet {
	return PRBSet{1<<max(n, 0) - 1, 1<<max(n-64, 0) - 1}
}

// PRBSet is a set of PRBs, PRB i being bit i%64 of word i/64.
type PRBSet [2]uint64

// Has reports whether the PRB is in the set.
func (s PRBSet) Has(prb PRB) bool { return prb >= 0 && prb < 128 && s[prb/64]>>(prb%64)&1 == 1 }

// Empty reports whether the set holds nothing.
func (s PRBSet) Empty() bool { return s == PRBSet{} }

// Count returns the number of PRBs in the set.
func (s PRBSet) Count() PRB { return PRB(bits.OnesCount64(s[0]) + bits.OnesCount64(s[1])) }

// Runs yields the set's unbroken runs, from the lowest.
func (s PRBSet) Runs() iter.Seq[PRBRange] {
	return func(yield func(PRBRange) bool) {
		for prb := PRB(0); prb < MaxPRBs; prb++ {
			run := PRBRange{Start: prb}
			for ; s.Has(prb); prb++ {
				run.Count++
			}
			if run.Count > 0 && !yield(run) {
				return
			}
		}
	}
}

// Union returns the PRBs that are in either set.
func (s PRBSet) Union(other PRBSet) PRBSet { return PRBSet{s[0] | other[0], s[1] | other[1]} }

// Intersect returns the PRBs that are in both sets.
func (s PRBSet) Intersect(other PRBSet) PRBSet { return PRBSet{s[0] & other[0], s[1] & other[1]} }

// Without returns the PRBs that are not in other.
func (s PRBSet) Without(other PRBSet) PRBSet { return PRBSet{s[0] &^ other[0], s[1] &^ other[1]} }

// Blocks is a run of PRBs in some subframes of every period.
type Blocks struct {
	PRBRange
	Subframes SubframeSet `json:"subframes"`
}

// Size returns the number of blocks in one period.
func (b Blocks) Size() int { return int(b.Count) * b.Subframes.Count() }

// Overlaps reports whether the two share a block.
func (b Blocks) Overlaps(other Blocks) bool {
	return b.Subframes&other.Subframes != 0 && b.PRBRange.Overlaps(other.PRBRange)
}

func (b Blocks) String() string {
	return fmt.Sprintf("PRBs %d-%d in %d of %d subframes", b.Start, b.End()-1, b.Subframes.Count(), Period)
}

// Layout is the part of a cell's uplink that is never lent.
type Layout struct {
	Bandwidth Bandwidth `json:"prb"`
	// PUCCH is the width of the control region at each edge of the band.
	PUCCH PRB    `json:"pucch"`
	PRACH Blocks `json:"prach"`
	// Msg3 is the room for random-access messages, which may come in any subframe.
	Msg3 PRBRange `json:"msg3"`
}

// Lendable returns the PRBs that a channel may use in the given phase of the period.
func (l Layout) Lendable(phase int) PRBSet {
	set := PRBRange{l.PUCCH, PRB(l.Bandwidth) - 2*l.PUCCH}.Set().Without(l.Msg3.Set())
	if l.PRACH.Subframes.Has(phase) {
		set = set.Without(l.PRACH.Set())
	}
	return set
}
