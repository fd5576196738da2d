package callserver

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
)

// This file counts each group's listeners in each cell.

// A demand is one group's listeners in one cell.
type demand struct {
	group *model.Group
	// call is nil before the group has one.
	call *call
	// listeners counts all who may be in the cell: the call's participants, and the members who are only registered.
	listeners int
	// unicasts is how many streams broadcast would save. A client that has named only an area is shared among its
	// cells, and one that stays out of a running call takes no stream.
	unicasts float64
	// unreached is how many of those have stayed on unicast although the bearers were there.
	unreached float64
	// waiting holds the registered members who are in no call.
	waiting []*login
}

func anySubchannel(*subchannel) bool { return true }

// takeCensus gives each cell its demands. Those of calls come first, so that they are the first to get bearers.
func (p *planner) takeCensus(now time.Time, calls []*call) {
	for _, plan := range p.cells {
		plan.demands = nil
	}
	inCall := map[*participant]bool{}
	for _, c := range calls {
		for _, who := range c.audience.participants {
			inCall[who] = true
			who.noteReach(now, c.audience.subchannelAt(who.place, anySubchannel) != nil)
		}
	}
	called := map[string]bool{}
	for _, c := range calls {
		if !c.private {
			called[c.group.Name] = true
			p.countGroup(&c.group, c, inCall)
		}
	}
	if p.leased { // A group with no call here may run on another node, whose Maps ours would contradict.
		return
	}
	for _, listed := range p.roster.listed {
		g := p.roster.groups[listed.Name]
		// A codec that isn't well known can't be announced until a participant's SDP has described it.
		if _, described := sipbody.CodecNamed(g.Codec); described && !called[g.Name] {
			p.countGroup(&g, nil, inCall)
		}
	}
}

// countGroup counts each member once, since a user is in a call with one client at most.
func (p *planner) countGroup(g *model.Group, c *call, inCall map[*participant]bool) {
	joined := map[string]bool{}
	if c != nil {
		for _, who := range c.audience.participants {
			joined[who.user] = true
			p.count(g, c, who.place, nil, who.unreached())
		}
	}
	for _, member := range g.Members {
		if joined[member.User] {
			continue
		}
		if l := p.waitingClient(member.User, g.Name, inCall); l != nil {
			p.count(g, c, *l.whereabouts.place, l, false)
		}
	}
}

// waitingClient returns a user's latest client that follows a group, has said where it is, and is in no call, or nil.
func (p *planner) waitingClient(user, group string, inCall map[*participant]bool) (latest *login) {
	for _, l := range p.registrar.loginsOf(user) {
		if l.whereabouts.place != nil && !l.whereabouts.silent && !inCall[l.whereabouts.participant] &&
			l.follows(group) {
			latest = l
		}
	}
	return latest
}

// count adds one listener to the cells where it may be. waiting is nil for a participant.
func (p *planner) count(g *model.Group, c *call, at place, waiting *login, unreached bool) {
	cells := p.cellsAt(at)
	for _, plan := range cells {
		if n := len(plan.demands); n == 0 || plan.demands[n-1].group != g {
			plan.demands = append(plan.demands, &demand{group: g, call: c})
		}
		d := plan.demands[len(plan.demands)-1]
		d.listeners++
		if waiting != nil {
			d.waiting = append(d.waiting, waiting)
		}
		if waiting == nil || c == nil {
			d.unicasts += 1 / float64(len(cells))
		}
		if unreached {
			d.unreached += 1 / float64(len(cells))
		}
	}
}
