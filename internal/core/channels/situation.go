package channels

import (
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

// situation is what a policy may know of the cell and a group.
func (c *Controller) situation(id lte.GroupID) scheduler.Situation {
	s := scheduler.Situation{Cell: c.cfg.Name, Time: c.clock.since(c.cfg.Start), Load: c.cell.lastReport.Load}
	if g := c.groups.byID[id]; g != nil {
		s.Group = g.Name
		for _, m := range g.roster {
			if m.registered {
				s.Advances = append(s.Advances, m.ta)
			}
		}
	}
	return s
}
