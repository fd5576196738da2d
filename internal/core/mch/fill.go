package mch

import (
	"slices"

	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
)

// segmentCost is what it takes to start a bearer's data in a block.
const segmentCost = control.ChannelOverhead + control.PacketOverhead

// fill gives one period of a PMCH, whose first subframe is the period's
// index-th, to its bearers in order.
func (c *Cell) fill(now lte.Subframe, number, index int, withMCCH bool) []Block {
	plan, pmch := c.onAir, c.onAir.PMCHs[number]
	blocks, room := make([]Block, pmch.Subframes), make([]int, pmch.Subframes)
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
			if room[at] <= segmentCost {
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
	left := -segmentCost * (len(pmch.Bearers) - 1)
	for _, r := range room {
		left += max(r-segmentCost, 0)
	}
	budgets := make([]int, len(pmch.Bearers))
	for _, guaranteed := range []bool{true, false} {
		for i, b := range pmch.Bearers {
			want := c.queue(b).demand() - budgets[i]
			if guaranteed {
				want = min(want, Guarantee(b.Rate, c.onAir.Period))
			}
			grant := max(min(want, left), 0)
			budgets[i] += grant
			left -= grant
		}
	}
	return budgets
}

// Guarantee returns the bytes of each period that are a bearer's own. It is a
// quarter over the rate, for length indicators and for the packet that jitter
// brings into a period early.
func Guarantee(rate lte.Kbps, period lte.Subframe) int {
	return int(float64(rate) * float64(period) / 8 * 1.25)
}

// Subframes returns how many subframes of each period a PMCH needs to meet its
// bearers' guarantees. The first PMCH also carries the MCCH.
func Subframes(plan control.MBMS, number int, width lte.Bandwidth) int {
	pmch := plan.PMCHs[number]
	need := segmentCost * (len(pmch.Bearers) - 1)
	for _, b := range pmch.Bearers {
		need += Guarantee(b.Rate, plan.Period)
	}
	need -= max(plan.FirstBlockRoom(width, len(pmch.Bearers), number == 0)-segmentCost, 0)
	each := control.BlockBytes(pmch.MCS, width) - control.BlockOverhead - segmentCost
	return 1 + (max(need, 0)+each-1)/each
}
