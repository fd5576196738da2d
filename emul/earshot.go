package emul

import (
	"slices"

	"github.com/talkaround-lte/talkaround/emul/internal/radio"
	"github.com/talkaround-lte/talkaround/internal/base/propagation"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/lte"
)

// leastMargins holds, for each MCS, the margin from which a link counts. It is half a decibel on the usual channels.
var leastMargins = func() (margins [lte.MaxMCS + 1]lte.Decibels) {
	const (
		mostLoss = 0.005 // the share of its blocks that such a link may lose
		step     = 0.01  // decibels
	)
	for mcs := range lte.MaxMCS + 1 {
		curve := propagation.Uplink(mcs)
		for curve.Loss(curve.Threshold()+margins[mcs]) > mostLoss {
			margins[mcs] += step
		}
	}
	return margins
}()

// reach says how far a channel carries.
type reach struct {
	width lte.PRB
	// needed is the least SNR, as a plain ratio.
	needed float64
}

// fadeMargin is the margin from which Rayleigh fading takes 4% of the blocks, which leaves a listener enoughPercent.
const fadeMargin lte.Decibels = 13.5

func (a *medium) reachOf(shape lte.Shape) reach {
	needed := propagation.Uplink(shape.MCS).Threshold() + leastMargins[shape.MCS]
	if a.model != nil {
		needed = radio.SchemeOf(shape.PRBs.Count, shape.MCS).Curve(lte.GuardNone).Threshold() + leastMargins[shape.MCS]
		if a.model.Fading {
			needed += fadeMargin
		}
	}
	return reach{shape.PRBs.Count, propagation.Power(needed)}
}

// cellsConfer is false for two cells with no X2 between them. They can't agree on blocks, so the only channel that
// their UEs are sure to share is the preconfigured one.
func cellsConfer(a, b *site) bool {
	return a == nil || b == nil || a == b || slices.Contains(a.Neighbours, b.Name) ||
		slices.Contains(b.Neighbours, a.Name)
}

// A route is how a talker's speech could come to a member on the direct link.
type route struct {
	to *member
	// from is the index of the route to the last relay, or to the talker.
	from int
	hops int
}

// routesFrom returns a shortest route to each member in earshot, nearest first. The first is the talker's own, of no
// hops. It goes by places and powers, or by the scenario's links, and asks no handset what it hears.
func (j *judge) routesFrom(talker *member) []route {
	return j.routesAmong(talker, func(*member) bool { return true }, j.w.now)
}

// routesAmong is routesFrom for some of the members, in the places that they had at some time.
func (j *judge) routesAmong(talker *member, onChannel func(*member) bool, placesAt instant) []route {
	g := talker.group
	shape := talker.lastShape()
	hopLimit := g.HopLimit
	if g.RelaySets == 0 && talker.channel.ID != 0 { // The group has chosen to go without relays.
		hopLimit = 1
	}
	air := &j.w.air
	onLent := air.reachOf(shape)
	onPreconfigured := air.reachOf(ue.Preconfigured(g.id).Shape)
	linked := func(a, b *device) bool {
		if links := air.links; links != nil {
			return links[pair(a, b)] >= leastMargins[shape.MCS]
		}
		covers := func(r reach) bool { return air.meanSNR(a, b, r.width, placesAt) >= r.needed }
		return covers(onLent) && (cellsConfer(a.site, b.site) || covers(onPreconfigured))
	}
	unreached := slices.DeleteFunc(slices.Clone(g.members), func(m *member) bool {
		return m == talker || !m.listens() || !onChannel(m)
	})
	routes := append(make([]route, 0, len(g.members)), route{to: talker})
	for i := 0; i < len(routes) && routes[i].hops < hopLimit; i++ {
		sender := routes[i]
		if i > 0 && !sender.to.ue.Relay {
			continue
		}
		unreached = slices.DeleteFunc(unreached, func(m *member) bool {
			reached := linked(sender.to.ue, m.ue)
			if reached {
				routes = append(routes, route{to: m, from: i, hops: sender.hops + 1})
			}
			return reached
		})
	}
	return routes
}

// lastShape returns that of the member's channel, or of its last one, or else of the preconfigured channel.
func (m *member) lastShape() lte.Shape {
	if m.channel.Shape.PRBs.Count == 0 {
		return ue.Preconfigured(m.group.id).Shape
	}
	return m.channel.Shape
}

// listens reports whether the member's user wants to hear the group.
func (m *member) listens() bool { return m.ue.on && !m.hasDeclined() }

// reachesCall reports whether the member is in a network group, with a cell and a way to the server.
func (m *member) reachesCall() bool {
	return m.caller != nil && m.ue.site != nil && m.w.reachesServer() && m.w.calls.running()
}

// settling reports whether the device has lately been switched on, or changed its cell or its coverage. The start of
// the run is no change.
func (d *device) settling() bool {
	changedAt := max(d.campedAt, d.onAt)
	return changedAt > 0 && d.w.now < changedAt+settleWithin
}
