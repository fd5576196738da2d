package channels

import (
	"fmt"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/base/model"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

func (g *group) request(qos lte.QoS) scheduler.Request {
	return scheduler.Request{Group: g.ID, Priority: g.Priority, QoS: qos, RelaySets: g.RelaySets}
}

// terms returns the request that the group's channel stands for.
func (g *group) terms() scheduler.Request {
	request := g.request(g.channel.QoS)
	if !g.isOrigin() {
		request.Exact = g.channel.Shape
	}
	return request
}

func describe(ch *channel) string {
	text := fmt.Sprintf("%g kbit/s at MCS %d on %s, timing advance %d", ch.Shape.Rate(), ch.Shape.MCS, ch.Shape.Blocks(), ch.TA)
	if ch.Outcome == lte.Undersized {
		text += fmt.Sprintf(" (asked for %g: %s)", ch.QoS.Rate, lte.Cause(ch.Cause))
	}
	return text
}

func (c *Controller) refuse(g *group, qos lte.QoS, why lte.Cause) verdict {
	role := model.Origin
	if g.channel != nil {
		role = g.channel.role()
	}
	c.recordRefusal(g, role, qos.MCS, why)
	c.note(g, "refused %g kbit/s: %s", qos.Rate, why)
	return refused(why)
}

func (c *Controller) grant(g *group, asker *member, qos lte.QoS) verdict {
	if c.stopping {
		return c.refuse(g, qos, lte.CausePolicy)
	}
	c.surveyNeighbours()
	result := c.scheduler.Admit(g.request(qos))
	if result.Outcome == lte.Refused {
		return c.refuse(g, qos, result.Cause)
	}
	c.displace(result.Displaced, g)
	from := c.earliest().NextPeriod()
	ta, _ := c.timingFor(g, asker.ID)
	id := 1 + lte.ChannelID(c.cfg.Rand.Uint64N(uint64(lte.MaxChannelID)))
	g.channel = &channel{
		Channel: lte.Channel{ID: id, Revision: 1, Group: g.ID, Shape: result.Shape, TA: ta},
		QoS:     qos, Outcome: result.Outcome, Cause: cause(result.Cause), Priority: g.Priority, Initiator: asker.ID,
		Began: c.now, Expires: c.timeOf(from).Add(min(qos.Duration, c.cfg.MaxDuration)), since: c.now,
	}
	c.open(g, from)
	c.note(g, "%s for %s: %s", result.Outcome, asker.Name, describe(g.channel))
	return g.channel.verdict()
}

// modify changes the channel in full or not at all. Asking for the same again renews its duration,
// and makes an undersized channel whole if there is room now.
func (c *Controller) modify(g *group, asker *member, qos lte.QoS) verdict {
	ch := g.channel
	same := qos.Kind == ch.QoS.Kind && qos.Rate == ch.QoS.Rate && qos.MCS == ch.QoS.MCS
	shape := ch.Shape
	if !same || ch.Outcome == lte.Undersized {
		c.surveyNeighbours()
		if result := c.scheduler.Admit(g.request(qos)); result.Outcome == lte.Granted {
			shape, ch.Outcome, ch.Cause = result.Shape, lte.Granted, cause(lte.CauseNone)
		} else if !same {
			return c.refuse(g, qos, result.Cause)
		}
	}
	at := max(c.afterNotice(g), c.earliest().NextPeriod())
	ch.QoS = qos
	ch.Initiator = asker.ID
	ch.Expires = c.now.Add(max(min(qos.Duration, c.cfg.MaxDuration), c.timeOf(at).Sub(c.now)))
	if shape == ch.Shape {
		c.restate(g)
		c.copyTo(g, func(*member) bool { return true })
	} else {
		c.reshape(g, shape, at)
		c.note(g, "changed for %s: %s", asker.Name, describe(ch))
	}
	c.retime(g)
	return ch.verdict()
}

func (c *Controller) reshape(g *group, shape lte.Shape, at lte.Subframe) {
	c.close(g, at, model.EndedByChange)
	g.channel.Shape = shape
	g.channel.Revision++
	c.open(g, at)
}

// offerOf describes an origin's channel to a neighbour.
func (c *Controller) offerOf(g *group, to *neighbour) *xdmo.Offer {
	ch := g.channel
	members := g.presences()
	for _, h := range ch.holds {
		members = append(members, h.Members...)
	}
	return &xdmo.Offer{
		Name: g.name(), Priority: ch.Priority, QoS: ch.QoS, Outcome: ch.Outcome, Cause: lte.Cause(ch.Cause), Shape: ch.Shape,
		TA: ch.TA, Guard: ch.Guard, Rule: slices.Index(guardRules[:], c.cfg.Guard),
		Stamp: c.subframe(), From: g.openSpan().From, Until: c.subframeAt(ch.Expires),
		Yours: ch.heir == to, Members: members[:min(len(members), xdmo.MaxMembers)],
	}
}

// guardRules is in the order of xdmo.Offer.Rule.
var guardRules = [...]scheduler.GuardRule{scheduler.GuardLast, scheduler.GuardFirst, scheduler.GuardRefuse}

func (c *Controller) onHold(g *group, from *neighbour, h xdmo.Hold) {
	ch := g.channel
	if !g.isOrigin() || ch.ID != h.Channel {
		from.send(xdmo.Message{End: &xdmo.End{Name: h.Name, Why: xdmo.ByWithdrawal}})
		return
	}
	if at := slices.IndexFunc(ch.holds, func(h *hold) bool { return h.from == from }); at >= 0 {
		ch.holds[at].Hold, ch.holds[at].heard = h, c.now
	} else {
		ch.holds = append(ch.holds, &hold{h, from, c.now})
	}
	c.seenElsewhere(g, h.Members)
	c.holdsChanged(g)
}

// onDrop also moves the channel when its blocks are all that keeps it out of a cell where it is wanted.
func (c *Controller) onDrop(g *group, from *neighbour, d xdmo.Drop) {
	if !g.isOrigin() || g.channel.ID != d.Channel {
		return
	}
	g.channel.holds = slices.DeleteFunc(g.channel.holds, func(h *hold) bool { return h.from == from })
	if d.Revision == g.channel.Revision && (d.Cause == lte.CauseBlocksTaken || d.Cause == lte.CauseBlocksNotLent) {
		c.surveyNeighbours()
		if shape, ok := c.scheduler.Relocate(g.ID); ok {
			c.reshape(g, shape, max(c.afterNotice(g), c.earliest().NextPeriod()))
			c.note(g, "moved to blocks that %s has free: %s", from.Name, describe(g.channel))
		}
	}
	// The loser of a race can't follow this cell, so this cell follows it: any one channel is better than two.
	rival := g.offerFrom(from.Name)
	lostRace := rival != nil && rival.Channel != d.Channel && !rival.placeholder && !rival.claim().beats(c.ownClaim(g))
	if lostRace && d.Revision == g.channel.Revision && d.Cause != lte.CauseNone {
		c.extend(g, rival, 0)
	}
	c.holdsChanged(g)
}

func (c *Controller) holdsChanged(g *group) {
	if !g.isOrigin() {
		return
	}
	guard := lte.GuardNone
	for _, h := range g.channel.holds {
		if guard == lte.GuardNone || h.OriginGuard == g.channel.Guard && h.OriginGuard != lte.GuardNone {
			guard = h.OriginGuard
		}
	}
	c.setTiming(g, g.channel.TA, guard)
	c.checkEmpty(g)
}

// takeOver makes this cell the origin of a channel that it holds as an extension.
func (c *Controller) takeOver(g *group) {
	ch := g.channel
	at := c.earliest()
	c.note(g, "now the origin, since no member is left in %s", ch.Origin)
	c.scheduler.Hold(g.request(ch.QoS), ch.Shape)
	c.close(g, at, model.EndedByChange)
	ch.Origin = ""
	ch.Guard = lte.GuardNone
	ch.Priority = g.Priority
	ch.Revision++
	c.open(g, at)
}
