package cell

import (
	"math"

	"github.com/talkaround-lte/talkaround/lte"
)

// schedule grants PRBs to ordinary traffic. Each grant starts where the last ended, so that even a light load reaches
// every block in time.
func (c *Cell) schedule() lte.PRBSet {
	if c.cfg.Load == 0 && c.cfg.Guaranteed == 0 {
		return lte.PRBSet{}
	}
	if c.now >= c.replanAt {
		c.replan()
	}
	width := lte.PRB(c.cfg.Layout.Bandwidth)
	grant := c.free[c.now%lte.Period]
	c.owed = min(c.owed+float64(c.cfg.Load+c.cfg.Guaranteed)*float64(width), mostOwed*float64(width))
	if want := lte.PRB(c.owed); want < grant.Count() {
		grant = grant.Intersect(lte.PRBRange{Start: c.turn, Count: want}.Set())
		c.turn = (c.turn + want) % width
	}
	c.owed -= float64(grant.Count())
	return grant
}

// replan works out which PRBs are free in each subframe of the period, and when that next changes.
func (c *Cell) replan() {
	layout := c.cfg.Layout
	layout.Msg3 = lte.PRBRange{}
	for phase := range c.free {
		c.free[phase] = layout.Lendable(phase) // Msg3 shares its room with ordinary traffic.
	}
	c.replanAt = math.MaxInt64
	if c.now >= c.plan.Lapses || c.Deaf {
		return
	}
	c.replanAt = c.plan.Lapses
	for _, r := range c.plan.Reservations {
		if r.From > c.now {
			c.replanAt = min(c.replanAt, r.From)
		} else if r.Until > c.now {
			c.replanAt = min(c.replanAt, r.Until)
			for phase := range r.Subframes.All() {
				c.free[phase] = c.free[phase].Without(r.Set())
			}
		}
	}
}
