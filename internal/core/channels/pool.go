package channels

import (
	"fmt"
	"math"

	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

// A Pool is the run of PRBs that a cell keeps for direct mode all the time, as in Release 12. It is empty if the cell
// has none.
type Pool struct{ lte.PRBRange }

// PoolIn places the pool at the top of what a cell can lend, so that cells of one width agree and ordinary traffic
// keeps one long run. It refuses a pool of which the other settings would leave a part unused.
func (c *Config) PoolIn(layout lte.Layout) (Pool, error) {
	if c.Pool == 0 {
		return Pool{}, nil
	}
	top := topRun(layout)
	if c.Pool < 0 || c.Pool > top.Count {
		return Pool{}, fmt.Errorf("a cell of %d PRBs has room for a pool of at most %d, not %d",
			layout.Bandwidth, top.Count, c.Pool)
	}
	pool := Pool{lte.PRBRange{Start: top.End() - c.Pool, Count: c.Pool}}
	if !c.Allowed.Empty() && !pool.Set().Without(c.Allowed).Empty() {
		return Pool{}, fmt.Errorf("allowed_prbs leaves out some of %s", pool)
	}
	limits, err := scheduler.New(scheduler.Config{Layout: layout, MaxShare: c.MaxShare})
	if err != nil {
		return Pool{}, err
	}
	size := 0
	for _, blocks := range lendableIn(layout, pool.PRBRange) {
		size += blocks.Size()
	}
	if limits.Room() < size {
		const percent = 100
		share := math.Ceil(float64(percent*size)/float64(layout.Bandwidth*lte.Period)) / percent
		return Pool{}, fmt.Errorf("max_share %g would leave part of %s unused; raise it to %g", c.MaxShare, pool, share)
	}
	if limits.SetGuaranteed(c.Guaranteed); limits.Room() < size {
		return Pool{}, fmt.Errorf("guaranteed_load %g doesn't fit beside %s", c.Guaranteed, pool)
	}
	return pool, nil
}

func (p Pool) String() string { return fmt.Sprintf("the pool on PRBs %d-%d", p.Start, p.End()-1) }

// CheckPin refuses pinned blocks that a cell with this pool could never lend.
func (p Pool) CheckPin(pinned lte.Blocks) error {
	if p.Count > 0 && !pinned.Set().Without(p.Set()).Empty() {
		return fmt.Errorf("the pinned PRBs %d-%d are not all in %s", pinned.Start, pinned.End()-1, p)
	}
	return nil
}

// reserve returns reservations that hold the pool, and whatever the channels' hold outside it. Only blocks from before
// a change of settings can lie there. A cell refuses a plan that names a block twice.
func (p Pool) reserve(layout lte.Layout, channels []control.Reservation, until lte.Subframe) []control.Reservation {
	var all []control.Reservation
	for _, blocks := range lendableIn(layout, p.PRBRange) {
		all = append(all, control.Reservation{Blocks: blocks, Until: until})
	}
	for _, r := range channels {
		if r.Start < p.Start { // Nothing above the pool is lendable.
			r.Count = min(r.Count, p.Start-r.Start)
			all = append(all, r)
		}
	}
	return all
}

// lendableSubframes returns those in which the layout lets a PRB be lent.
func lendableSubframes(layout lte.Layout, prb lte.PRB) (subframes lte.SubframeSet) {
	for phase := range lte.Period {
		if layout.Lendable(phase).Has(prb) {
			subframes |= lte.Subframes(phase)
		}
	}
	return subframes
}

// topRun returns the highest run of PRBs that can each be lent in some subframe.
func topRun(layout lte.Layout) lte.PRBRange {
	end := lte.PRB(layout.Bandwidth)
	for end > 0 && lendableSubframes(layout, end-1) == 0 {
		end--
	}
	start := end
	for start > 0 && lendableSubframes(layout, start-1) != 0 {
		start--
	}
	return lte.PRBRange{Start: start, Count: end - start}
}

// lendableIn returns the blocks of a run that can be lent. There are several parts if it reaches the PRACH.
func lendableIn(layout lte.Layout, run lte.PRBRange) (parts []lte.Blocks) {
	for prb := run.Start; prb < run.End(); prb++ {
		subframes := lendableSubframes(layout, prb)
		if last := len(parts) - 1; last >= 0 && parts[last].Subframes == subframes {
			parts[last].Count++
		} else {
			parts = append(parts, lte.Blocks{PRBRange: lte.PRBRange{Start: prb, Count: 1}, Subframes: subframes})
		}
	}
	return parts
}

// warnOfPins tells of each pin outside the pool. Groups change while the agent runs, so one of them can't stop it.
func (c *Controller) warnOfPins() {
	directory := c.groups.directory
	for _, pin := range directory.pins {
		if err := c.cell.pool.CheckPin(pin.Blocks); err != nil {
			c.journal.warn("%s gets no channel here: %v", directory.groups[pin.Group].Name, err)
		}
	}
}
