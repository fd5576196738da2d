package emul

import "slices"

const causeGateway = "lost on the way through a gateway"

// surveyGateways marks those whom a press reaches only through a gateway, into the call and out of it.
func (j *judge) surveyGateways(p *press, fromTalker []route, standings []standing) {
	g := p.talker.group
	if len(g.gateways) == 0 {
		return
	}
	islands := j.islandsOf(g)
	inCall := p.networked && p.talker.reachesCall()
	through := standing{inEarshot: true, cause: causeGateway, settling: g.gatewaysSettling() || p.talker.unsettled()}
	if !inCall {
		if islands[p.talker.index] == 0 {
			return
		}
		through.relayed = islands[p.talker.index] > 1
	}
	for i, m := range g.members {
		outside := m != p.talker && islands[i] > 0 && !m.reachesCall()
		heardWithout := inCall && !outside || !inCall && !m.reachesCall() && reaches(fromTalker, m)
		if m == p.talker || heardWithout || !outside && !m.reachesCall() {
			continue
		}
		standings[i] = through
		standings[i].relayed = through.relayed || outside && islands[i] > 1
		standings[i].settling = through.settling || m.unsettled()
	}
}

// islandsOf returns each member's hops from its gateway, or 0 if it has none. Any of the gateways that hear each other
// may be the one that serves, so all of them must reach it. Members in the call are not on the channel, and relay nothing.
func (j *judge) islandsOf(g *group) []int {
	onChannel := func(m *member) bool { return !m.reachesCall() || m.ue.Gateway }
	routes := map[*member][]route{}
	for _, gateway := range g.gateways {
		if gateway.reachesCall() && gateway.mayBridge() {
			routes[gateway] = j.routesFrom(gateway, onChannel)
		}
	}
	hops := make([]int, len(g.members))
	for _, gateway := range g.gateways {
		for _, r := range routes[gateway] {
			farthest := r.hops
			for _, rival := range routes[gateway] {
				if others, isGateway := routes[rival.to]; isGateway {
					farthest = max(farthest, hopsTo(others, r.to, g.HopLimit+1))
				}
			}
			if farthest <= g.HopLimit {
				hops[r.to.index] = max(hops[r.to.index], farthest)
			}
		}
	}
	return hops
}

func hopsTo(routes []route, m *member, otherwise int) int {
	if at := slices.IndexFunc(routes, func(r route) bool { return r.to == m }); at >= 0 {
		return routes[at].hops
	}
	return otherwise
}

func reaches(routes []route, m *member) bool { return hopsTo(routes, m, 0) > 0 }

func (m *member) mayBridge() bool {
	listed := listing(m.group.Group)
	return listed.MayBridge(m.ue.Name)
}

// gatewaysSettling reports whether a gateway or a relay has lately changed, so that the channel has yet to find its own.
func (g *group) gatewaysSettling() bool {
	return slices.ContainsFunc(g.members, func(m *member) bool {
		return (m.ue.Gateway || m.ue.Relay && !m.reachesCall()) && m.unsettled()
	})
}

// unsettled is device.settling for the way through a gateway, which members have to find at the start and after a move.
func (m *member) unsettled() bool {
	d := m.ue
	return d.w.now < max(d.campedAt, d.onAt, d.journey.arrives, d.w.serverCutUntil)+settleWithin
}
