package spec

import (
	"fmt"

	"github.com/talkaround-lte/talkaround/internal/core/channels"
	"github.com/talkaround-lte/talkaround/internal/model"
)

// checkPool refuses a pool that the cell's agent would, and the pins that it could not lend.
func (c *checker) checkPool(cell *Cell, at string) {
	l := cell.Lending
	if l.Pool == 0 || !cell.PRB.Valid() {
		return
	}
	settings := channels.Config{
		Pool: l.Pool, MaxShare: l.MaxShare, Guaranteed: l.GuaranteedLoad, Allowed: l.AllowedPRBs.Set(),
	}
	pool, err := settings.PoolIn(model.StockLayout(cell.PRB))
	c.check(at+"pool", err)
	for i, g := range c.Groups {
		pinned, _ := g.Pin.Blocks() // checkGroups reports a pin that is wrong in itself.
		if err := pool.CheckPin(pinned); err != nil {
			c.check(fmt.Sprintf("groups[%d].pin", i), fmt.Errorf("%w of cell %q", err, cell.Name))
		}
	}
}
