package mch

import (
	"slices"

	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
)

// fill shares one period of the PMCH with this number among its bearers, in order. Index is the place of the PMCH's
// first subframe among the period's MBSFN subframes.
func (c *Cell) fill(now lte.Subframe, number, index int, withMCCH bool) []Block {
	plan := c.onAir
	pmch := c.onAir.PMCHs[number]
	blocks := make([]Block, pmch.Subframes)
	room := make([]int, pmch.Subframes)
	for i := range blocks {
		size := control.BlockBytes(pmch.MCS, c.width)
		subframe := now - offset(plan, index) + offset(plan, index+i)
		blocks[i] = Block{Subframe: subframe, PMCH: number, MCS: pmch.MCS, Bytes: size}
		room[i] = size - control.BlockOverhead
	}
	first := &blocks[0]
	first.MSI = true
	first.MCS = plan.SignallingMCS
	first.Bytes = control.BlockBytes(plan.SignallingMCS, c.width)
	room[0] = plan.FirstBlockRoom(c.width, len(pmch.Bearers), withMCCH)
	if withMCCH {
		first.MCCH = plan.MCCH
	}

	for _, b := range pmch.Bearers {
		c.queue(b).expire(now)
	}
	at := 0
	for i, budget := range c.budgets(pmch, room) {
		q := c.queue(pmch.Bearers[i])
		for at < len(blocks) && budget > 0 && len(q.packets) > 0 {
			if room[at] <= control.SegmentCost {
				at++
				continue
			}
			q.moveInto(&blocks[at], &room[at], &budget)
		}
	}
	return slices.DeleteFunc(blocks, func(b Block) bool { return !b.MSI && b.Parts == nil })
}

// budgets shares a period's bytes, length indicators included, among the bearers. Each gets its guaranteed rate first,
// and then what is left goes to them in order.
func (c *Cell) budgets(pmch control.PMCH, room []int) []int {
	left := -control.SegmentCost * (len(pmch.Bearers) - 1)
	for _, r := range room {
		left += max(r-control.SegmentCost, 0)
	}
	budgets := make([]int, len(pmch.Bearers))
	for _, guaranteed := range []bool{true, false} {
		for i, b := range pmch.Bearers {
			want := c.queue(b).demand() - budgets[i]
			if guaranteed {
				want = min(want, c.onAir.Guarantee(b.Rate))
			}
			grant := max(min(want, left), 0)
			budgets[i] += grant
			left -= grant
		}
	}
	return budgets
}
