package channels

import (
	"github.com/talkaround-lte/talkaround/internal/wire/control"
)

// subframesMoved follows a neighbour's name, in the note on an extension whose blocks are no longer the origin's.
const subframesMoved = "no longer has the same frame offset"

// onClock takes the cell's word that its subframes have moved in time. Its count goes on, so its own channels stand.
// But those that it shares now lie at other instants in the neighbours, so each extension is made afresh or refused.
func (c *Controller) onClock(clock control.Clock) {
	if c.cell.EpochMicros != nil || clock.EpochMicros != nil {
		c.journal.warn("%s", describeMove(c.cell.EpochMicros, clock.EpochMicros))
	}
	c.cell.EpochMicros = clock.EpochMicros
	c.publisher.neighboursNeedHello()
	c.borders.needReview()
	for _, n := range c.neighbours.all {
		if n.FrameOffset != nil {
			c.journal.warn("the cell's timestamps have jumped, so the frame_offset of %s may no longer hold", n.Name)
		}
		if n.realign(c.cell.Cell) {
			c.x2.realigned(n)
		}
	}
}

func describeMove(from, to *int64) string {
	switch {
	case to == nil:
		return "the cell has lost its common clock"
	case from == nil:
		return "the cell has found its common clock"
	}
	return "the cell's subframes have moved on the common clock by " + microseconds(*to-*from).String()
}

// realigned gives up what a neighbour has offered, and offers this cell's channels again. The neighbour does the same.
func (h *x2Handler) realigned(n *neighbour) {
	for _, g := range h.groups.all {
		h.publisher.neighboursNeedUpdate(g)
		if o := g.offers.from(n); o != nil {
			h.withdraw(g, o, subframesMoved)
		}
	}
}
