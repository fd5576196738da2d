package channels

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
)

// usage returns how the uplink was used in the time that a report covers. Lent blocks count as guaranteed traffic,
// since no phone can have them.
func (c *Controller) usage(report control.Report) x2peer.Usage {
	blocks := 0
	for _, g := range c.groups.all {
		if ch := g.channel(); ch != nil {
			blocks += ch.Shape.Blocks().Size()
		}
	}
	width := lte.Share(c.cell.Layout.Bandwidth)
	lent := max(lte.Share(blocks)/(width*lte.Period), lte.Share(c.cell.pool.Count)/width)
	guaranteed := min(report.Guaranteed, report.Load)
	return x2peer.Usage{Guaranteed: lent + guaranteed, Other: report.Load - guaranteed}
}

// takeUsage counts so many subframes towards the neighbours' measurements.
func (ns *neighbours) takeUsage(subframes lte.Subframe, usage x2peer.Usage) {
	for _, n := range ns.all {
		n.peer.TakeUsage(usage, max(subframes, 0))
	}
}

// anyTraffic reports whether some neighbour's phones take at least this share of our carrier.
func (ns *neighbours) anyTraffic(now time.Time, least lte.Share) bool {
	return slices.ContainsFunc(ns.all, func(n *neighbour) bool {
		load, _ := n.peer.Load(now)
		if n.greeted { // An agent's guaranteed traffic includes its channels, which need no protection.
			return load.Other >= least
		}
		return load.Total >= least
	})
}
