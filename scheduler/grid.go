package scheduler

import (
	"math/bits"

	"github.com/talkaround-lte/talkaround/lte"
)

// plane holds a set of subframes for each PRB.
type plane [lte.MaxPRBs]lte.SubframeSet

func (p *plane) add(b lte.Blocks) {
	for prb := max(b.Start, 0); prb < min(b.End(), lte.MaxPRBs); prb++ {
		p[prb] |= b.Subframes
	}
}

func (p *plane) remove(b lte.Blocks) {
	for prb := max(b.Start, 0); prb < min(b.End(), lte.MaxPRBs); prb++ {
		p[prb] &^= b.Subframes
	}
}

// runs answers "in which subframes is this whole run free" in constant time.
// Level k holds the answer for runs of 2^k PRBs, and is worked out when first needed.
type runs struct {
	levels [7]plane
	built  int
}

// halves returns two lists, whose elements at a run's first PRB together cover a run of this length.
func (r *runs) halves(count lte.PRB) (low, high []lte.SubframeSet) {
	level := bits.Len(uint(count)) - 1
	for ; r.built < level; r.built++ {
		// Slices of one length let the compiler leave out the checks of bounds.
		half := 1 << r.built
		above := r.levels[r.built+1][:int(lte.MaxPRBs)+1-2*half]
		first := r.levels[r.built][:len(above)]
		second := r.levels[r.built][half:][:len(above)]
		for prb := range above {
			above[prb] = first[prb] & second[prb]
		}
	}
	return r.levels[level][:], r.levels[level][count-1<<level:]
}

// A Grid is a policy's view of one period of a cell's uplink. It is valid only during the call that it is given to.
type Grid struct {
	owner *Scheduler
	// request is the one that the policy is being asked about.
	request Request
	layout  lte.Layout
	// lendable is what the layout and the operator allow.
	lendable plane
	// barred is kept for a pinned group or an extension.
	barred plane
	// taken is what channels hold, and held is the number of those blocks.
	taken plane
	held  int
	// nearby is what the neighbours use or can't lend.
	nearby plane

	// free answers Free, and quiet answers FreeNearby. They are worked out again when fresh is false.
	free, quiet runs
	fresh       bool
	// allQuiet says that the two are the same, so only free is worked out.
	allQuiet bool
	// longest answers longestRun. most holds one more than each answer of mostSubframes, or 0 until it is asked for.
	longest lte.PRB
	most    [lte.MaxPRBs + 1]uint8
}

func (g *Grid) init(layout lte.Layout, allowed lte.PRBSet) {
	g.layout = layout
	for phase := range lte.Period {
		set := layout.Lendable(phase)
		if !allowed.Empty() {
			set = set.Intersect(allowed)
		}
		for prb := range lte.PRB(layout.Bandwidth) {
			if set.Has(prb) {
				g.lendable[prb] |= 1 << phase
			}
		}
	}
}

// Layout returns the cell's width and the blocks that it never lends.
func (g *Grid) Layout() lte.Layout { return g.layout }

// Held returns the number of blocks that channels hold in one period.
func (g *Grid) Held() int { return g.held }

// Free returns the subframes in which every PRB of the run may be lent.
func (g *Grid) Free(run lte.PRBRange) lte.SubframeSet { return g.lookUp(&g.free, run) }

// FreeNearby is Free without the blocks that a neighbour uses or can't lend.
func (g *Grid) FreeNearby(run lte.PRBRange) lte.SubframeSet { return g.lookUp(&g.quiet, run) }

func (g *Grid) lookUp(table *runs, run lte.PRBRange) lte.SubframeSet {
	if !run.Within(g.layout.Bandwidth) {
		return 0
	}
	low, high := g.halves(table, run.Count)
	return low[run.Start] & high[run.Start]
}

// halves has an element for each PRB at which a run of this length can start.
func (g *Grid) halves(table *runs, count lte.PRB) (low, high []lte.SubframeSet) {
	if !g.fresh {
		g.refresh()
	}
	if g.allQuiet {
		table = &g.free
	}
	starts := max(lte.PRB(g.layout.Bandwidth)-count+1, 0)
	low, high = table.halves(count)
	return low[:starts], high[:starts]
}

func (g *Grid) refresh() {
	var run, longest lte.PRB
	var shared lte.SubframeSet
	for prb := range g.lendable {
		free := g.lendable[prb] &^ (g.barred[prb] | g.taken[prb])
		g.free.levels[0][prb] = free
		g.quiet.levels[0][prb] = free &^ g.nearby[prb]
		shared |= free & g.nearby[prb]
		if run++; free == 0 {
			run = 0
		}
		longest = max(longest, run)
	}
	g.longest = longest
	g.allQuiet = shared == 0
	clear(g.most[:])
	g.fresh = true
	g.free.built = 0
	g.quiet.built = 0
}

// longestRun returns the length of the longest run whose PRBs each have some subframe free. No wider channel fits.
func (g *Grid) longestRun() lte.PRB {
	if !g.fresh {
		g.refresh()
	}
	return g.longest
}

// mostSubframes returns the most that any run of this length has free.
func (g *Grid) mostSubframes(count lte.PRB) (most int) {
	if g.fresh && g.most[count] > 0 {
		return int(g.most[count]) - 1
	}
	low, high := g.halves(&g.free, count)
	high = high[:len(low)]
	var last lte.SubframeSet
	for start, set := range low {
		// Most runs have nothing free, or nothing that the last one counted didn't have.
		if set &= high[start]; set&^last != 0 {
			most = max(most, set.Count())
			last = set
		}
	}
	g.most[count] = uint8(most) + 1
	return most
}

// lacks reports whether mostSubframes has already shown that a size fits nowhere.
func (g *Grid) lacks(need *Need) bool {
	known := int(g.most[need.PRBs])
	return g.fresh && known > 0 && need.Subframes >= known
}

func (g *Grid) take(b lte.Blocks) {
	g.taken.add(b)
	g.held += b.Size()
	g.fresh = false
}

func (g *Grid) giveBack(b lte.Blocks) {
	g.taken.remove(b)
	g.held -= b.Size()
	g.fresh = false
}

// barNearby hides what the neighbours use, since a policy may pay it no heed or fall back on it.
func (g *Grid) barNearby() {
	for prb, busy := range g.nearby {
		g.barred[prb] |= busy
	}
	g.fresh = false
}

// lends reports whether the layout and the operator allow the blocks, whoever holds them now.
func (g *Grid) lends(b lte.Blocks) bool {
	if !b.Within(g.layout.Bandwidth) {
		return false
	}
	for prb := b.Start; prb < b.End(); prb++ {
		if b.Subframes&^g.lendable[prb] != 0 {
			return false
		}
	}
	return true
}

func (g *Grid) freeBlocks() (count int) {
	each, _ := g.halves(&g.free, 1)
	for _, set := range each {
		count += set.Count()
	}
	return count
}
