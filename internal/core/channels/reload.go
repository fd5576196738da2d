package channels

import (
	"cmp"
	"fmt"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/scheduler"
)

// SetLending takes the settings that Lending.Config gives, but for the pool. A nil policy leaves the present one.
// Channels keep their blocks, also past a limit that is now lower. If the cell rules the settings out, nothing changes.
func (c *Controller) SetLending(now time.Time, lending Config) error {
	c.clock.set(now)
	lending = lending.withDefaults()
	next := *c.cfg
	if lending.Policy != nil {
		next.Policy = lending.Policy
	}
	next.MaxShare = lending.MaxShare
	next.Guaranteed = lending.Guaranteed
	next.Allowed = lending.Allowed
	next.Unprotected = lending.Unprotected
	next.Timing = lending.Timing
	next.Guard = lending.Guard
	next.Eager = lending.Eager
	next.MemberTimeout = lending.MemberTimeout
	next.MaxDuration = lending.MaxDuration
	if c.lender.started() {
		_, limits, err := next.fit(c.cell.welcome())
		if err == nil {
			err = c.lender.scheduler.Reconfigure(limits)
		}
		if err != nil {
			return err
		}
		c.cell.allowed = limits.Allowed
	}
	*c.cfg = next
	c.protector.off = next.Unprotected
	c.planner.timing = next.Timing
	c.attendance.memberTimeout = next.MemberTimeout
	if c.lender.started() {
		c.lender.setGuaranteed(c.guaranteed())
		c.publisher.cellNeedsUpdate()
		c.publisher.neighboursNeedHello() // It lists the blocks that can't be lent.
	}
	return nil
}

// fit returns where the pool lies in a cell and what its scheduler may lend, or why the settings can't work there.
func (c *Config) fit(w control.Welcome) (Pool, scheduler.Config, error) {
	pool, poolErr := c.PoolIn(w.Cell.Layout)
	limits := scheduler.Config{
		Layout:   w.Cell.Layout,
		MaxShare: c.MaxShare,
		Allowed:  cmp.Or(pool.Set(), c.Allowed),
		Policy:   c.Policy,
	}
	_, err := scheduler.New(limits)
	if err == nil {
		err = c.checkCell(w)
	}
	if err == nil && poolErr != nil {
		err = fmt.Errorf("pool: %w", poolErr)
	}
	return pool, limits, err
}

// welcome returns what the cell has said of itself.
func (c *cell) welcome() control.Welcome {
	return control.Welcome{Version: control.Version, Software: c.software, Capabilities: c.capabilities, Cell: c.Cell}
}
