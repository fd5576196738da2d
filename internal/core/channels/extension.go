package channels

import (
	"cmp"
	"time"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

// nobody is the asker of an extension that no member has just asked for.
const nobody lte.MemberID = 0

// extensionRules decides which neighbours' channels this cell holds, and on what terms. The state that it works on is
// the group's role, offers and demand.
type extensionRules struct {
	cfg       *Config
	clock     *clock
	cell      *cell
	journal   *journal
	publisher *publisher
	planner   *planner
	lender    *lender
}

// extendFor takes a member's wish to have the group's channel in this cell, and returns the answer.
// It is false when no cell is known to have a channel.
func (r *extensionRules) extendFor(g *group, asker lte.MemberID) (v verdict, exists bool) {
	if g.role.kind == roleNone {
		best := g.offers.best()
		if best == nil {
			return refused(lte.CauseNoChannel), false
		}
		g.demand.raise()
		r.extend(g, best, asker)
	}
	if g.role.kind == roleNone {
		return refused(g.demand.refusal.cause), true
	}
	return g.channel().verdict, true
}

// prepareFor is extendFor for a member that is still in a neighbour cell.
func (r *extensionRules) prepareFor(g *group, asker *member, from *neighbour) verdict {
	r.journal.note(g, "%s is about to arrive from %s", asker.Name, from.Name)
	v, _ := r.extendFor(g, asker.ID)
	return v
}

// extendIfWanted extends the best offer if the cell is eager, or if members here have wanted the channel before.
func (r *extensionRules) extendIfWanted(g *group) {
	best := g.offers.best()
	if best == nil {
		return
	}
	eager := r.cfg.Eager && g.demand.barred != best.Channel
	if eager || g.demand.standing && (g.anyUser() || g.demand.sleepersWaitFor(best.Channel)) {
		r.extend(g, best, nobody)
	}
}

// followBestOffer keeps an extension in step with the best offer, but never goes back to an earlier revision.
func (r *extensionRules) followBestOffer(g *group) {
	ch := g.channel()
	best := g.offers.best()
	if best != nil && (best.Channel != ch.ID || best.Revision >= ch.Revision) {
		r.extend(g, best, nobody)
	}
	// A cell that can't take the best channel must still follow the changes to the one that it has.
	if own := g.source(); own != nil && best != nil && g.role.kind == roleExtension && !own.sameChannelAs(best) {
		r.extend(g, own, nobody)
	}
}

// extend holds exactly the offer's blocks in place of whatever the group has here, or records why it can't.
func (r *extensionRules) extend(g *group, o *offer, asker lte.MemberID) {
	next, why := r.mirror(g, o, asker)
	ch := next.channel
	switch {
	case why != lte.CauseNone:
		r.failToExtend(g, o, asker, why)
	case ch.expires.Sub(r.clock.now) <= cellLead.Duration():
		g.demand.comeTooLate()
	case g.role.isExtensionOf(ch.ID) && g.channel().Shape == ch.Shape:
		r.renew(g, next)
	default:
		r.takeBlocks(g, o, next, asker)
	}
}

// mirror returns the role that this cell would have for an offer, and why it can't have it, or lte.CauseNone.
func (r *extensionRules) mirror(g *group, o *offer, asker lte.MemberID) (role, lte.Cause) {
	shape := o.Shape.Shift(-o.from.alignment.ahead)
	ch := &channel{
		Channel:   lte.Channel{ID: o.Channel, Revision: o.Revision, Group: g.ID, Shape: shape},
		qos:       o.QoS,
		verdict:   verdict{o.Outcome, o.Cause},
		priority:  g.Priority, // A neighbour's word doesn't outrank this cell's own directory.
		initiator: asker,
		asker:     o.Route.Asker,
		began:     r.clock.now,
		expires:   r.clock.timeOf(o.localSubframe(o.Until, r.clock)),
		grace:     grace{from: r.clock.now},
	}
	if old := g.channel(); old != nil {
		ch.initiator = old.initiator
		ch.grace = old.grace
	}
	if g.role.isExtensionOf(o.Channel) {
		ch.began = g.channel().began
	}
	if limit := ch.began.Add(r.cfg.MaxDuration); limit.Before(ch.expires) {
		ch.expires = limit
	}
	ch.TA = r.timingAdvance(g, o, ch.initiator)
	guards, why := chooseGuards(r.cfg.Guard, ch.TA, o)
	ch.Guard = guards.extension
	// The cells beyond get the guard that they ask for, unless this one needs another. Then they adapt to that.
	if old := g.channel(); old != nil && ch.Guard == lte.GuardNone {
		ch.Guard = g.holds.guardNeeded(ch.ID, old.Guard)
	}
	return extensionOf(ch, o.from, guards.origin), cmp.Or(r.obstacle(g, o), why)
}

// timingAdvance returns the advance for an extension. With no member here to go by, it is the origin's.
func (r *extensionRules) timingAdvance(g *group, o *offer, initiator lte.MemberID) lte.TimingAdvance {
	old := g.channel()
	if old != nil && r.cfg.Timing == scheduler.Observed {
		return old.TA
	}
	if ta, ok := groupTA(g, r.cfg.Timing, initiator); ok {
		return ta
	}
	if old != nil && old.grace.justRestarted(r.clock.now) {
		return old.TA
	}
	return o.TA
}

// obstacle returns what rules an offer out whatever its blocks and timing advance are, or lte.CauseNone.
func (r *extensionRules) obstacle(g *group, o *offer) lte.Cause {
	switch {
	case !o.from.sharesBlocks():
		return o.from.alignment.obstacle
	case g.demand.barred == o.Channel:
		return lte.CausePolicy
	case o.localSubframe(o.From, r.clock) > r.clock.subframe()+farthestStart:
		return lte.CauseFarStart
	}
	return lte.CauseNone
}

// startOf returns the subframe from which the origin uses the offer's blocks, within what the SIB can express.
func (r *extensionRules) startOf(o *offer) lte.Subframe {
	return min(o.localSubframe(o.From, r.clock), r.clock.subframe()+farthestStart)
}

// takeBlocks asks the scheduler for the offer's blocks, and moves the group to them.
func (r *extensionRules) takeBlocks(g *group, o *offer, next role, asker lte.MemberID) {
	ch := next.channel
	request := scheduler.Request{
		Group:    g.ID,
		Priority: ch.priority,
		QoS:      ch.qos,
		Exact:    ch.Shape,
		// Say that north and south have lent the same blocks to two groups of one priority, and that each is asked to
		// extend the other's channel. Only one should move its own channel away: the one with the higher identity.
		WinsTies: lowerIdentity(o.origin(), r.cell.ECGI),
	}
	wanted := asker != nobody || g.anyUser() || g.demand.sleepersWaitFor(ch.ID)
	result := r.lender.admitExtension(g, request, wanted)
	if result.Cause != lte.CauseNone {
		r.failToExtend(g, o, asker, result.Cause)
		return
	}
	from := r.startOf(o)
	if old := g.channel(); old != nil {
		// A change takes effect in the same subframe as in the origin, unless the SIB can't tell of it in time.
		sameChannel := old.ID == ch.ID
		tooSoon := from < r.clock.subframe()+r.cell.SIPeriod+cellLead
		if !sameChannel || tooSoon {
			from = max(from, r.publisher.knownBy(g))
		}
		if sameChannel {
			old.expires = ch.expires // The change restarts the duration, so the old blocks last until it takes effect.
		}
		r.planner.close(g, from, model.EndedByChange)
	}
	r.lender.displace(result.Displaced, g)
	r.lender.becomeExtension(g, next, from)
	r.journal.note(g, "extended from %s: %s, guard %s", o.from.Name, ch.describe(), ch.Guard)
}

// renew takes what an offer changes besides the blocks.
func (r *extensionRules) renew(g *group, next role) {
	// Without a common clock, each offer puts the same expiry a little differently.
	const expiryJitter = 50 * time.Millisecond
	old := g.channel()
	ch := next.channel
	sameExpiry := ch.expires.Sub(old.expires).Abs() <= expiryJitter
	if sameExpiry {
		ch.expires = old.expires
	} else {
		r.publisher.copyToAll(g)
	}
	r.planner.setTiming(g, ch.TA, ch.Guard)
	same := sameExpiry && ch.Channel == old.Channel && ch.verdict == old.verdict && ch.qos == old.qos
	r.lender.stayExtension(g, next)
	if !same {
		r.planner.amend(g)
	}
}

// failToExtend refuses an offer, and tells its origin why.
//
// Say that this cell is south, and the offer north's. If south has an earlier revision of that channel, or an earlier
// channel of north's, nobody in north uses those blocks any more, so south gives them back. If south has a channel of
// its own or from another origin, it keeps it, since that is better than none.
func (r *extensionRules) failToExtend(g *group, o *offer, asker lte.MemberID, why lte.Cause) {
	if g.isSupersededBy(o) {
		until := max(r.startOf(o), r.publisher.knownBy(g))
		r.lender.becomeNone(g, until, model.EndedByChange, "this cell can't follow "+o.from.Name)
	}
	r.refuse(g, o.Name, cmp.Or(asker, o.Route.Asker), o.Shape.MCS, why)
	o.from.send(xdmo.Message{Drop: &xdmo.Drop{Name: o.Name, Cause: why}})
	if g.role.isOriginOf(o.Channel) {
		r.rename(g)
	}
}

// rename is for a channel that has two origins, which changed it in different ways while they were apart. Under a name
// of its own it is a second channel of the group, and the cells try to merge the two.
func (r *extensionRules) rename(g *group) {
	ch := g.channel()
	ch.ID = newChannelID(r.cfg.Rand)
	ch.provisional = false
	r.planner.amend(g)
	r.publisher.copyToAll(g)
}

// isSupersededBy reports whether an offer shows that the blocks which the cell holds are no longer the group's.
func (g *group) isSupersededBy(o *offer) bool {
	if g.role.kind == roleOrigin {
		return g.role.has(o.Channel) && !g.anyUser()
	}
	own := g.source()
	return g.role.origin == o.from || g.role.kind == roleExtension && own != nil && own.sameChannelAs(o)
}

// refuse records the refusal of an extension once, however often the cell tries again.
func (r *extensionRules) refuse(g *group, name xdmo.Name, asker lte.MemberID, mcs lte.MCS, why lte.Cause) {
	if g.demand.refuse(name, why) {
		r.publisher.cellNeedsUpdate()
		r.publisher.stateNeedsSaving()
		r.journal.recordRefusal(g, model.Extension, asker, mcs, why)
		r.journal.note(g, "refused the extension: %s", why)
	}
}

// forwardChange passes a member's request towards the origin, which alone may change the channel.
func (r *extensionRules) forwardChange(g *group, asked channelAsked) {
	origin := g.role.origin
	if !origin.peer.Ready() {
		refusal := r.journal.refuse(g, asked.member, asked.qos, lte.CauseNotNeighbour)
		r.publisher.answer(g, asked.member, asked.serial, refusal)
		return
	}
	origin.ask(xdmo.Ask{Name: g.channel().name(), Member: asked.member.ID, Serial: asked.serial, QoS: &asked.qos})
}

// passRefusalUp tells the origin of blocks that are in the way in a cell beyond this one.
func (r *extensionRules) passRefusalUp(g *group, from *neighbour, drop xdmo.Drop) {
	next, name := g.upstream()
	// An agent that doesn't pass offers on would take the Drop for this cell's own.
	if next == nil || next == from || !next.hello.PassesOn || name != drop.Name || !blocksInTheWay(drop.Cause) {
		return
	}
	if len(drop.Busy) == 0 {
		drop.Busy = from.hello.Busy
	}
	drop.Busy = from.appendTranslated(nil, drop.Busy)
	next.send(xdmo.Message{Drop: &drop})
}

// expire ends an extension whose time has run out, by the origin's duration or by this cell's own limit.
func (r *extensionRules) expire(g *group) {
	if ch := g.channel(); r.clock.since(ch.began) >= r.cfg.MaxDuration {
		g.demand.bar(ch.ID)
	}
	r.lender.dropExtension(g, model.EndedByExpiry, lte.CauseNone, timeRanOut)
}

// dropUnlessEager is for an extension with no members. An eager cell keeps it for those that may come.
func (r *extensionRules) dropUnlessEager(g *group) {
	g.demand.lapse()
	if !r.cfg.Eager {
		r.lender.dropExtension(g, model.EndedByEmpty, lte.CauseNone, "no member is left here")
	}
}
