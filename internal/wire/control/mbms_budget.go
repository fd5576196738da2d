package control

import "github.com/talkaround-lte/talkaround/lte"

// SegmentCost is the bytes that it takes to start a bearer's data in a block.
const SegmentCost = ChannelOverhead + PacketOverhead

// headroom is for length indicators, and for the packet that jitter brings into a period early.
const headroom = 1.25

// Guarantee returns the bytes of each period that belong to a bearer of this rate.
func (m MBMS) Guarantee(rate lte.Kbps) int {
	return int(float64(rate) * float64(m.Period) / 8 * headroom)
}

// SubframesNeeded returns how many subframes of each period a PMCH needs to meet its bearers' guarantees.
// The first PMCH also carries the MCCH.
func (m MBMS) SubframesNeeded(number int, width lte.Bandwidth) int {
	pmch := m.PMCHs[number]
	need := SegmentCost * (len(pmch.Bearers) - 1)
	for _, b := range pmch.Bearers {
		need += m.Guarantee(b.Rate)
	}
	need -= max(m.FirstBlockRoom(width, len(pmch.Bearers), number == 0)-SegmentCost, 0)
	each := BlockBytes(pmch.MCS, width) - BlockOverhead - SegmentCost
	return 1 + (max(need, 0)+each-1)/each
}
