package callserver

import (
	"github.com/talkaround-lte/talkaround/internal/model"
)

// Status returns a snapshot of the calls that have participants.
func (s *Server) Status() model.ServerStatus {
	status := model.ServerStatus{
		Nodes:      append([]model.Node{}, s.cluster.nodes...),
		Registered: s.registrar.count(),
		Counters:   s.out.counters,
		Groups:     []model.GroupStatus{},
		Bearers:    s.Bearers(),
		Alerts:     s.sip.post.alerts(),
	}
	for _, c := range s.calls.list {
		status.Groups = append(status.Groups, c.status())
	}
	return status
}

// Bearers returns those that are active, once for each cell that has them.
func (s *Server) Bearers() []model.BearerStatus {
	list := []model.BearerStatus{}
	for _, plan := range s.planner.cells {
		for _, b := range plan.pool.bearers {
			if b.active() {
				list = append(list, plan.bearerStatus(b))
			}
		}
	}
	return list
}

func (c *call) status() model.GroupStatus {
	g := model.GroupStatus{Name: c.group.Name, Private: c.private, Members: len(c.group.Members)}
	g.Secure = c.group.Secure
	switch c.floor.state {
	case floorIdle:
		g.State = model.CallIdle
	case floorDormant:
		g.State = model.CallAsleep
	default:
		g.State = model.CallTalking
		g.Talker = c.floor.burst.speaker
		if by := c.floor.burst.talker.user; by != g.Talker {
			g.Through = by
		}
		g.TalkingSince = c.floor.burst.grantAt
		g.Emergency = c.floor.burst.emergency
	}
	for _, r := range c.floor.queue.requests {
		g.Queue = append(g.Queue, r.speaker())
	}
	for _, p := range c.audience.participants {
		g.Participants = append(g.Participants, p.status(&c.group))
	}
	return g
}

func (p *participant) status(g *model.Group) model.ParticipantStatus {
	via := "mbms"
	if p.byUnicast() {
		via = "unicast"
	}
	return model.ParticipantStatus{
		User:     p.user,
		Priority: p.priority,
		Cell:     p.stay.record.Cell,
		Via:      via,
		Since:    p.joinedAt,
		Gateway:  p.isGateway(g),
	}
}

func (p *cellPlan) bearerStatus(b *bearer) model.BearerStatus {
	status := model.BearerStatus{
		TMGI:    b.tmgi,
		Purpose: string(b.purpose),
		Cell:    p.cell.ECGI,
		Area:    p.cell.Area,
		Groups:  []string{},
	}
	for _, m := range p.mappings {
		if m.uses(b) {
			status.Groups = append(status.Groups, m.group)
		}
	}
	return status
}
