package emul

import "slices"

const causeGateway = "lost on the way through a gateway"

// A wayIn is how a member on the direct channel reaches the call. The zero value is none.
type wayIn struct {
	// gateway is the first of those that hear each other there, and hops the member's distance from the farthest.
	gateway *member
	hops    int
}

// surveyGateways marks those whom a press reaches through a gateway, into the call and out of it.
func (j *judge) surveyGateways(p *press, standings []standing) {
	g := p.talker.group
	if len(g.gateways) == 0 {
		return
	}
	ways := j.waysIn(g, j.w.now)
	earlier := j.waysIn(g, max(j.w.now-settleWithin, 0))
	// One that has just come within a gateway's reach has yet to be found.
	settles := func(m *member) bool { return m.ue.settling() || !m.reachesCall() && earlier[m.index].gateway == nil }
	var from wayIn
	if !p.networked || !p.talker.reachesCall() {
		if from = ways[p.talker.index]; from.gateway == nil {
			return
		}
	}
	settling := j.gatewaysSettling(g) || settles(p.talker)
	for i, m := range g.members {
		var to wayIn
		if !m.reachesCall() {
			to = ways[i]
		}
		// A gateway doesn't send a burst back to the channel from which it has come.
		crosses := to.gateway != from.gateway && (to.gateway != nil || m.reachesCall())
		if m != p.talker && crosses {
			relayed := max(from.hops, to.hops) > 1
			standings[i] = standing{
				inEarshot: true,
				relayed:   relayed,
				settling:  settling || settles(m),
				cause:     causeGateway,
			}
		}
	}
}

// waysIn returns each member's. Any of the gateways that hear each other may be the one that serves, so all of them
// must reach it. Other members in the call need not be on the channel, so they don't count as relays.
func (j *judge) waysIn(g *group, placesAt instant) []wayIn {
	onChannel := func(m *member) bool { return !m.reachesCall() || m.ue.Gateway }
	routes := map[*member][]route{}
	for _, gateway := range g.gateways {
		if gateway.reachesCall() && gateway.mayBridge() {
			routes[gateway] = j.routesAmong(gateway, onChannel, placesAt)
		}
	}
	ways := make([]wayIn, len(g.members))
	for _, gateway := range g.gateways {
		for _, r := range routes[gateway] {
			farthest := r.hops
			for _, rival := range routes[gateway] {
				if others, isGateway := routes[rival.to]; isGateway {
					farthest = max(farthest, hopsTo(others, r.to, g.HopLimit+1))
				}
			}
			if way := &ways[r.to.index]; farthest <= g.HopLimit && way.gateway == nil {
				*way = wayIn{gateway: gateway, hops: farthest}
			}
		}
	}
	return ways
}

func hopsTo(routes []route, m *member, otherwise int) int {
	if at := slices.IndexFunc(routes, func(r route) bool { return r.to == m }); at >= 0 {
		return routes[at].hops
	}
	return otherwise
}

func (m *member) mayBridge() bool {
	listed := listing(m.group.Group)
	return listed.MayBridge(m.ue.Name)
}

// gatewaysSettling reports whether a gateway or a relay has lately changed, so that a takeover may be due. The start of
// the run and the server's return are such changes too.
func (j *judge) gatewaysSettling(g *group) bool {
	changed := func(m *member) bool { return (m.ue.Gateway || m.ue.Relay && !m.reachesCall()) && m.ue.settling() }
	return j.w.now < j.w.serverCutUntil+settleWithin || slices.ContainsFunc(g.members, changed)
}
