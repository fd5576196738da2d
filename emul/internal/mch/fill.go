package mch

import (
	"slices"

	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
)

// fill gives one period of a PMCH, whose first subframe is the period's
// index-th, to its bearers in order.
func (c *Cell) fill(now lte.Subframe, number, index int, withMCCH bool) []Block {
	plan := c.onAir
	pmch := c.onAir.PMCHs[number]
	blocks := make([]Block, pmch.Subframes)
	room := make([]int, pmch.Subframes)
	for i := range blocks {
		size := control.BlockBytes(pmch.MCS, c.width)
		blocks[i] = Block{Subframe: now - offset(plan, index) + offset(plan, index+i), PMCH: number, MCS: pmch.MCS, Bytes: size}
		room[i] = size - control.BlockOverhead
	}
	first := &blocks[0]
	first.MSI, first.MCS, first.Bytes = true, plan.SignallingMCS, control.BlockBytes(plan.SignallingMCS, c.width)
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
			q.pour(&blocks[at], &room[at], &budget)
		}
	}
	return slices.DeleteFunc(blocks, func(b Block) bool { return !b.MSI && b.Parts == nil })
}

// budgets shares a period's bytes, length indicators included, among the bearers.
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
