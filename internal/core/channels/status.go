package channels

import (
	"maps"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/model"
	"github.com/talkaround-lte/talkaround/lte"
)

// Status returns a snapshot that shares no memory with the controller.
func (c *Controller) Status(now time.Time) model.CellStatus {
	c.now = now
	s := model.CellStatus{
		Name: c.cfg.Name, Connected: c.cell.up, Software: c.cell.Software, Capabilities: []string{}, ECGI: c.cell.Cell.ECGI,
		Layout: c.cell.Cell.Layout, Subframe: c.cell.report.Subframe, Load: c.cell.report.Load,
		Guaranteed: c.cfg.Guaranteed + c.cell.report.Guaranteed, UEs: len(c.cell.ues), SIBPages: c.cell.pages,
		Channels: []model.ChannelStatus{}, Members: []model.MemberStatus{}, Neighbours: []model.NeighbourStatus{},
		Bearers: []model.BearerLoad{}, Counters: maps.Clone(c.counters),
	}
	for _, capability := range c.cell.Capabilities {
		s.Capabilities = append(s.Capabilities, string(capability))
	}
	if c.cell.report.MBMS != nil {
		for _, b := range c.cell.report.MBMS.Bearers {
			s.Bearers = append(s.Bearers, model.BearerLoad{TMGI: b.TMGI, Packets: b.Packets, Dropped: b.Dropped, Subframes: b.Subframes})
		}
	}
	for _, g := range c.groups {
		if ch := g.channel; ch != nil {
			status := model.ChannelStatus{
				Group: g.Name, Priority: ch.Priority, Role: ch.role(), Outcome: ch.Outcome, Cause: lte.Cause(ch.Cause),
				Channel: ch.Channel, Expires: ch.Expires, Origin: ch.Origin,
			}
			for _, h := range ch.holds {
				status.Extensions = append(status.Extensions, h.from.Name)
			}
			s.Channels = append(s.Channels, status)
		}
		for _, m := range g.members {
			if m.registered {
				s.Members = append(s.Members, model.MemberStatus{Group: g.Name, Name: m.Name, RNTI: m.rnti, TA: m.ta, Heard: m.heard})
			}
		}
	}
	for _, n := range c.neighbours {
		status := model.NeighbourStatus{Name: n.Name, Up: n.peer.Ready(), Extends: n.extends()}
		if cells := n.peer.Cells(); len(cells) > 0 {
			status.ECGI = cells[0].ECGI
		}
		if status.Extends {
			status.Obstacle, status.FrameOffset = n.obstacle, n.ahead.Phase()
		}
		s.Neighbours = append(s.Neighbours, status)
	}
	return s
}
