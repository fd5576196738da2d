package channels

import (
	"cmp"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/model"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

// claim is one cell's claim to be a group's origin.
type claim struct {
	xdmo.Name
	priority lte.Priority
	cell     lte.ECGI
}

// beats settles a race the same way in every cell: a later revision of one channel, then priority, then the lower cell identity.
func (a claim) beats(b claim) bool {
	if a.Channel == b.Channel && a.Revision != b.Revision {
		return a.Revision > b.Revision
	}
	return cmp.Or(cmp.Compare(b.priority, a.priority), compareCells(a.cell, b.cell)) < 0
}

func compareCells(a, b lte.ECGI) int {
	return cmp.Or(cmp.Compare(a.Cell, b.Cell), cmp.Compare(a.PLMN.MCC, b.PLMN.MCC), cmp.Compare(a.PLMN.MNC, b.PLMN.MNC))
}

func (o *offer) claim() claim { return claim{o.Name, o.Priority, o.from.hello.Cell} }

func (c *Controller) ownClaim(g *group) claim {
	return claim{g.name(), g.channel.Priority, c.cell.Cell.ECGI}
}

// bestOffer prefers a neighbour whose blocks this cell can share, and passes over those that can't be reached.
func (c *Controller) bestOffer(g *group) (best *offer) {
	for _, o := range g.offers {
		if !o.from.extends() || o.placeholder {
			continue
		}
		if best == nil || o.betterThan(best) {
			best = o
		}
	}
	return best
}

func (o *offer) betterThan(other *offer) bool {
	if shareable := o.from.obstacle == lte.CauseNone; shareable != (other.from.obstacle == lte.CauseNone) {
		return shareable
	}
	return o.claim().beats(other.claim())
}

func (g *group) offerFrom(name string) *offer {
	if at := slices.IndexFunc(g.offers, func(o *offer) bool { return o.from.Name == name }); at >= 0 {
		return g.offers[at]
	}
	return nil
}

func (c *Controller) onOffer(g *group, from *neighbour, message xdmo.Offer) {
	if slices.Contains(g.over, message.Channel) {
		from.send(xdmo.Message{End: &xdmo.End{Name: message.Name, Why: xdmo.ByMember}})
		return
	}
	if c.stopping {
		return
	}
	o := g.offerFrom(from.Name)
	if o == nil {
		o = &offer{from: from}
		g.offers = append(g.offers, o)
	}
	if o.Name != message.Name {
		c.stale = true
		c.copyTo(g, func(m *member) bool { return m.wantsCopy })
	}
	o.Offer = message
	o.heard = c.now
	o.placeholder = false
	c.unsaved = c.unsaved || g.channel != nil
	c.seenElsewhere(g, message.Members)
	c.reconcile(g, 0)
	if ch := g.channel; ch != nil && ch.Origin == from.Name && ch.ID == o.Channel && o.Yours && g.hasMembers() {
		c.takeOver(g)
	}
}

// want takes a member's wish for the group's channel in this cell. It is false when no cell is known to have one.
func (c *Controller) want(g *group, asker lte.MemberID) (verdict, bool) {
	if g.channel == nil && c.bestOffer(g) != nil {
		g.wanted = true
		c.reconcile(g, asker)
		if g.channel == nil {
			return refused(g.refusal.cause), true
		}
	}
	if g.channel == nil {
		return verdict{}, false
	}
	return g.channel.verdict(), true
}

// reconcile makes the cell's channel agree with the best offer. asker is the member that has just asked, or zero.
func (c *Controller) reconcile(g *group, asker lte.MemberID) {
	best := c.bestOffer(g)
	ch := g.channel
	switch {
	case best == nil:
	case ch == nil:
		if c.cfg.Eager && g.spent != best.Channel || g.wanted && (asker != 0 || g.hasMembers()) {
			c.extend(g, best, asker)
		}
	case g.isOrigin():
		if !best.claim().beats(c.ownClaim(g)) {
			return
		}
		if best.Channel == ch.ID && !g.hasMembers() && !c.cfg.Eager {
			c.release(g, c.afterNotice(g), model.EndedByEmpty, "the group has moved to "+best.from.Name)
			return
		}
		c.extend(g, best, 0)
	case best.Channel != ch.ID || best.Revision >= ch.Revision:
		c.extend(g, best, 0)
	}
}

// extend holds exactly the offer's blocks in place of what the group has here, or records why not.
func (c *Controller) extend(g *group, o *offer, asker lte.MemberID) {
	old := g.channel
	next := &channel{Initiator: asker, Began: c.now, since: c.now}
	if old != nil {
		next.Initiator = old.Initiator
		next.since = old.since
		next.restored = old.restored
		next.departed = old.departed
		if old.ID == o.Channel && !g.isOrigin() {
			next.Began = old.Began
		}
	}
	why := c.mirror(g, o, next)
	if next.Expires.Sub(c.now) <= cellLead.Duration() && why == lte.CauseNone {
		g.refusal.cause = lte.CauseNoChannel // It is about to expire.
		return
	}
	if why == lte.CauseNone && old != nil && old.Shape == next.Shape && old.ID == next.ID && !g.isOrigin() {
		c.renew(g, next)
		return
	}
	var result scheduler.Result
	if why == lte.CauseNone {
		c.surveyNeighbours()
		request := scheduler.Request{Group: g.ID, Priority: next.Priority, QoS: o.QoS, Exact: next.Shape}
		request.WinsTies = compareCells(o.from.hello.Cell, c.cell.Cell.ECGI) < 0
		result = c.scheduler.Admit(request)
		why = result.Cause
	}
	from := min(c.translate(o, o.From), c.subframe()+farthestStart)
	if why != lte.CauseNone {
		c.failToExtend(g, o, from, why)
		return
	}
	if old != nil {
		// The origin's frame serves unless the offer has come too late for the SIB to tell of it.
		if old.ID != next.ID || from < c.subframe()+c.cell.Cell.SIPeriod+cellLead {
			from = max(from, c.afterNotice(g))
		}
		if old.ID == next.ID {
			old.Expires = next.Expires // The change has restarted the duration, so the old blocks last until its frame.
		}
		c.close(g, from, model.EndedByChange)
	}
	c.displace(result.Displaced, g)
	g.channel = next
	g.refusal = refusal{}
	g.wanted = true
	c.open(g, from)
	c.note(g, "extended from %s: %s, guard %s", o.from.Name, describe(next), next.Guard)
}

// mirror fills in the channel that this cell would broadcast for an offer, and says why there can be none.
func (c *Controller) mirror(g *group, o *offer, ch *channel) lte.Cause {
	ch.Channel = lte.Channel{ID: o.Channel, Revision: o.Revision, Group: g.ID, Shape: o.Shape.Shift(-o.from.ahead), TA: o.TA}
	ch.QoS, ch.Outcome, ch.Cause, ch.Origin = o.QoS, o.Outcome, cause(o.Cause), o.from.Name
	ch.Priority = g.Priority // A neighbour's word doesn't outrank this cell's own directory.
	ch.Expires = c.timeOf(c.translate(o, o.Until))
	if limit := ch.Began.Add(c.cfg.MaxDuration); limit.Before(ch.Expires) {
		ch.Expires = limit
	}
	if g.channel != nil && c.cfg.Timing == scheduler.Observed {
		ch.TA = g.channel.TA
	} else if ta, ok := c.timingFor(g, ch.Initiator); ok {
		ch.TA = ta
	} else if ch.restored && c.now.Sub(ch.since) < lingering {
		ch.TA = g.channel.TA
	}
	var why lte.Cause
	ch.Guard, ch.originGuard, why = c.guards(ch.TA, o)
	switch {
	case o.from.obstacle != lte.CauseNone:
		return o.from.obstacle
	case g.spent == o.Channel:
		return lte.CausePolicy
	case c.translate(o, o.From) > c.subframe()+farthestStart:
		return lte.CauseFarStart
	}
	return why
}

// renew takes what an offer changes besides the blocks.
func (c *Controller) renew(g *group, next *channel) {
	// Without a common clock, each offer puts the end a little differently.
	const jitter = 50 * time.Millisecond
	ch := g.channel
	if next.Expires.Sub(ch.Expires).Abs() <= jitter {
		next.Expires = ch.Expires
	} else {
		c.copyTo(g, func(*member) bool { return true })
	}
	c.setTiming(g, next.TA, next.Guard)
	same := next.Channel == ch.Channel && next.Expires.Equal(ch.Expires) && next.verdict() == ch.verdict() && next.QoS == ch.QoS
	g.channel = next
	g.untold = g.untold || next.originGuard != ch.originGuard || next.Origin != ch.Origin
	if !same {
		c.restate(g)
	}
}

// failToExtend keeps a channel of the cell's own, or one from another origin, which is better than none.
func (c *Controller) failToExtend(g *group, o *offer, from lte.Subframe, why lte.Cause) {
	if ch := g.channel; ch != nil && (ch.ID == o.Channel || ch.Origin == o.from.Name) {
		c.release(g, max(from, c.afterNotice(g)), model.EndedByChange, "this cell can't follow "+o.from.Name)
	}
	c.refuseExtension(g, o.Name, o.Shape.MCS, why)
	o.from.send(xdmo.Message{Drop: &xdmo.Drop{Name: o.Name, Cause: why}})
}

// refuseExtension records a refusal once, however often the cell tries again.
func (c *Controller) refuseExtension(g *group, name xdmo.Name, mcs lte.MCS, why lte.Cause) {
	if next := (refusal{name, why}); next != g.refusal {
		g.refusal = next
		c.stale = true
		c.recordRefusal(g, model.Extension, mcs, why)
		c.note(g, "refused the extension: %s", why)
	}
}

// drop gives back an extension's blocks, and leaves the channel to the other cells.
func (c *Controller) drop(g *group, ending model.Ending, why lte.Cause, words string) {
	c.neighbourNamed(g.channel.Origin).send(xdmo.Message{Drop: &xdmo.Drop{Name: g.name(), Cause: why}})
	c.release(g, c.afterNotice(g), ending, words)
}

// guards applies the stricter of the two cells' rules. A cell has one guard, so if the origin keeps the other symbol
// for a third cell, this one takes the guard on itself.
func (c *Controller) guards(ta lte.TimingAdvance, o *offer) (own, origins lte.Guard, why lte.Cause) {
	rule := guardRules[max(o.Rule, slices.Index(guardRules[:], c.cfg.Guard))]
	own, origins, allowed := rule.Between(ta, o.TA)
	_, _, possible := scheduler.GuardLast.Between(ta, o.TA)
	switch {
	case !possible:
		return own, origins, lte.CauseTimingAdvance
	case !allowed:
		return own, origins, lte.CauseGuardRule
	case origins != lte.GuardNone && o.Guard != lte.GuardNone && origins != o.Guard:
		return o.Guard, lte.GuardNone, lte.CauseNone
	}
	return own, origins, lte.CauseNone
}

// checkGuard follows a change of an extension's own timing advance.
func (c *Controller) checkGuard(g *group) {
	if !g.isOrigin() {
		c.reconcile(g, 0)
	}
}

// translate turns one of an offer's subframes into this cell's count.
func (c *Controller) translate(o *offer, s lte.Subframe) lte.Subframe {
	if o.from.clocked {
		return s - o.from.ahead
	}
	// A setting gives only the place in the period, so take the nearest subframe that has it.
	rough := c.subframeAt(o.heard) + s - o.Stamp - lte.Period/2
	return rough + lte.Subframe((s - o.from.ahead - rough).Phase())
}

// withdraw forgets a neighbour's offer, and the extension that rests on it.
func (c *Controller) withdraw(g *group, o *offer, words string) {
	g.offers = slices.DeleteFunc(g.offers, func(other *offer) bool { return other == o })
	c.stale, g.quietAt, g.withdrawn = true, c.now.Add(lingering), o.Channel
	if c.cell.up {
		c.reconcile(g, 0)
	}
	if g.channel != nil && g.channel.Origin == o.from.Name {
		c.drop(g, model.EndedByOriginLoss, lte.CauseNone, o.from.Name+" "+words)
	}
}

func (c *Controller) expireLeases(g *group) {
	for _, o := range slices.Clone(g.offers) {
		if c.now.Sub(o.heard) >= lease {
			c.withdraw(g, o, "has not renewed the lease")
		}
	}
	// After a restart, a guard may be left from an extension that has gone meanwhile.
	if ch := g.channel; g.isOrigin() && (len(ch.holds) > 0 || ch.Guard != lte.GuardNone && c.now.Sub(ch.since) >= lease) {
		g.channel.holds = slices.DeleteFunc(g.channel.holds, func(h *hold) bool { return c.now.Sub(h.heard) >= lease })
		c.holdsChanged(g)
	}
}

func (c *Controller) onEnd(g *group, from *neighbour, e xdmo.End) {
	held := g.channel != nil && g.channel.ID == e.Channel
	switch o := g.offerFrom(from.Name); {
	case e.Why >= xdmo.ByWithdrawal:
		if o != nil && o.Channel == e.Channel {
			c.withdraw(g, o, "no longer has the channel")
		}
		return
	case held && g.isOrigin() && e.Why != xdmo.ByMember:
		// Only a member's word ends an origin's channel. The sender was the origin before this cell.
		g.offers = slices.DeleteFunc(g.offers, func(other *offer) bool { return other == o })
		return
	case held && g.isOrigin():
		c.finish(g, e.Why, "ended in "+from.Name)
	case held:
		c.release(g, c.afterNotice(g), endings[e.Why], "ended in "+from.Name)
	}
	if e.Why == xdmo.ByMember {
		c.forget(g, e.Channel)
	} else if o := g.offerFrom(from.Name); o != nil && o.Channel == e.Channel {
		c.withdraw(g, o, "")
	}
}
