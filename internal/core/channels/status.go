package channels

import (
	"maps"
	"time"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
)

// Status returns a snapshot that shares no memory with the controller. Its lists are empty rather than nil.
func (c *Controller) Status(now time.Time) model.CellStatus {
	c.clock.set(now)
	report := c.cell.lastReport
	s := model.CellStatus{
		Name:         c.cfg.Name,
		Connected:    c.cell.up,
		Software:     c.cell.software,
		Capabilities: []string{},
		ECGI:         c.cell.ECGI,
		Layout:       c.cell.Layout,
		Subframe:     report.Subframe,
		Load:         report.Load,
		Guaranteed:   c.guaranteed(),
		UEs:          len(c.cell.ues),
		SIBPages:     c.publisher.sibPages(),
		Pool:         c.cell.pool.PRBRange,
		PowerCapped:  c.protector.caps(),
		Channels:     []model.ChannelStatus{},
		Members:      []model.MemberStatus{},
		Neighbours:   []model.NeighbourStatus{},
		Bearers:      bearerLoads(report.MBMS),
		Counters:     maps.Clone(c.journal.counters),
	}
	for _, capability := range c.cell.capabilities {
		s.Capabilities = append(s.Capabilities, string(capability))
	}
	for _, g := range c.groups.all {
		if g.channel() != nil {
			s.Channels = append(s.Channels, channelStatus(g, now))
		}
		for _, m := range g.roster {
			if m.registered {
				member := model.MemberStatus{Group: g.Name, Name: m.Name, RNTI: m.rnti, TA: m.ta, Heard: m.heard}
				s.Members = append(s.Members, member)
			}
		}
	}
	for _, n := range c.neighbours.all {
		s.Neighbours = append(s.Neighbours, neighbourStatus(n, now))
	}
	return s
}

func bearerLoads(counters *control.MBMSCounters) []model.BearerLoad {
	loads := []model.BearerLoad{}
	if counters == nil {
		return loads
	}
	for _, b := range counters.Bearers {
		load := model.BearerLoad{TMGI: b.TMGI, Packets: b.Packets, Dropped: b.Dropped, Subframes: b.Subframes}
		loads = append(loads, load)
	}
	return loads
}

func channelStatus(g *group, now time.Time) model.ChannelStatus {
	ch := g.channel()
	status := model.ChannelStatus{
		Group:     g.Name,
		Priority:  ch.priority,
		Role:      g.role.inRecords(),
		Outcome:   ch.verdict.outcome,
		Cause:     ch.verdict.cause,
		Channel:   ch.Channel,
		Expires:   ch.expires,
		Origin:    g.role.originName(),
		Emergency: g.inEmergency(now),
	}
	for _, h := range g.holds.on(ch.ID) {
		status.Extensions = append(status.Extensions, h.from.Name)
	}
	return status
}

func neighbourStatus(n *neighbour, now time.Time) model.NeighbourStatus {
	status := model.NeighbourStatus{Name: n.Name, Up: n.peer.Ready(), Extends: n.extends()}
	if cells := n.peer.Cells(); len(cells) > 0 {
		status.ECGI = cells[0].ECGI
	}
	if load, known := n.peer.Load(now); known {
		status.Load = &load.Total
	}
	if status.Extends {
		status.Obstacle = n.alignment.obstacle
		status.FrameOffset = n.alignment.ahead.Phase()
	}
	return status
}
