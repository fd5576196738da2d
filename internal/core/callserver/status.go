package callserver

import "github.com/talkaround-lte/talkaround/internal/base/model"

// Status returns a snapshot of the calls that have participants.
func (s *Server) Status() model.ServerStatus {
	status := model.ServerStatus{
		Nodes: append([]model.Node{}, s.nodes...), Registered: len(s.logins), Counters: s.counters,
		Groups: []model.GroupStatus{}, Bearers: s.Bearers(),
	}
	for _, c := range s.calls {
		status.Groups = append(status.Groups, c.status())
	}
	return status
}

func (c *call) status() model.GroupStatus {
	g := model.GroupStatus{Name: c.Name, Private: c.private, State: model.CallIdle, Members: len(c.Members)}
	if b := c.burst; b != nil {
		g.State = model.CallTalking
		g.Talker = b.talker.user
		g.TalkingSince = b.since
		g.Emergency = b.emergency
	} else if c.asleep {
		g.State = model.CallAsleep
	}
	for _, w := range c.queue {
		g.Queue = append(g.Queue, w.participant.user)
	}
	for _, p := range c.participants {
		status := model.ParticipantStatus{User: p.user, Priority: p.priority, Cell: p.stay.Cell, Via: "unicast", Since: p.joined}
		if p.listening != nil {
			status.Via = "mbms"
		}
		g.Participants = append(g.Participants, status)
	}
	return g
}

// Bearers returns those that are active.
func (s *Server) Bearers() []model.BearerStatus {
	list := []model.BearerStatus{}
	for _, a := range s.areas {
		for _, b := range a.bearers {
			if !b.active() {
				continue
			}
			status := model.BearerStatus{TMGI: b.tmgi, Purpose: string(b.purpose), Area: a.Area, Groups: []string{}}
			for _, m := range a.mappings {
				if m.control == b || m.media == b {
					status.Groups = append(status.Groups, m.call.Name)
				}
			}
			list = append(list, status)
		}
	}
	return list
}
