package channels

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

// originRules decides on the channels that this cell is the origin of. The state that it works on is the group's role.
type originRules struct {
	cfg       *Config
	clock     *clock
	cell      *cell
	journal   *journal
	publisher *publisher
	planner   *planner
	lender    *lender
	// extension is for an origin that gives way to another.
	extension *extensionRules
}

// grant makes the cell the origin of a new channel, or refuses. owner is the member whose decline ends the channel,
// which is nobody if the handset has asked by itself.
func (r *originRules) grant(g *group, asker *member, qos lte.QoS, owner lte.MemberID) verdict {
	if r.lender.stopping {
		return r.journal.refuse(g, asker, qos, lte.CausePolicy)
	}
	result := r.lender.admitNew(g, qos)
	if result.Outcome == lte.Refused {
		return r.journal.refuse(g, asker, qos, result.Cause)
	}
	r.lender.displace(result.Displaced, g)
	from := r.planner.earliestStart().NextPeriod()
	id := newChannelID(r.cfg.Rand)
	ch := r.newChannel(g, asker, qos, lte.Channel{ID: id, Revision: 1, Shape: result.Shape})
	ch.verdict = verdict{result.Outcome, result.Cause}
	ch.asker = owner
	ch.expires = r.clock.timeOf(from).Add(min(qos.Duration, r.cfg.MaxDuration))
	r.lender.becomeOrigin(g, ch, from)
	r.journal.note(g, "%s for %s: %s", result.Outcome, asker.Name, ch.describe())
	return ch.verdict
}

// newChannel returns a channel that begins now with this name and shape. It has no verdict or expiry yet.
func (r *originRules) newChannel(g *group, asker *member, qos lte.QoS, named lte.Channel) *channel {
	named.Group = g.ID
	named.TA, _ = groupTA(g, r.cfg.Timing, asker.ID)
	return &channel{
		Channel:   named,
		qos:       qos,
		priority:  g.Priority,
		initiator: asker.ID,
		began:     r.clock.now,
		grace:     grace{from: r.clock.now},
	}
}

// modify changes the channel in full or not at all. Asking for the same again renews its duration, and makes an
// undersized channel whole if there is room.
func (r *originRules) modify(g *group, asker *member, qos lte.QoS) verdict {
	ch := g.channel()
	sameQoS := qos.Kind == ch.qos.Kind && qos.Rate == ch.qos.Rate && qos.MCS == ch.qos.MCS
	shape := ch.Shape
	if !sameQoS || ch.verdict.outcome == lte.Undersized {
		result := r.lender.admit(g.request(qos))
		if result.Outcome == lte.Granted {
			shape = result.Shape
			ch.verdict = granted()
		} else if !sameQoS {
			return r.journal.refuse(g, asker, qos, result.Cause)
		}
	}

	// However short the new duration, the channel lasts until its members know of it.
	at := r.planner.earliestChange(g)
	untilKnown := r.clock.timeOf(at).Sub(r.clock.now)
	duration := min(qos.Duration, r.cfg.MaxDuration)
	if !g.mayEnd(asker) {
		duration = max(duration, ch.expires.Sub(r.clock.now))
	}
	ch.expires = r.clock.now.Add(max(duration, untilKnown))
	ch.qos = qos
	ch.initiator = asker.ID

	if shape == ch.Shape {
		r.planner.amend(g)
		r.publisher.copyToAll(g)
	} else {
		r.planner.reshape(g, shape, at)
		r.journal.note(g, "changed for %s: %s", asker.Name, ch.describe())
	}
	r.planner.retime(g)
	return ch.verdict
}

// takeOver makes this cell the origin of the channel that it holds as an extension. The new revision beats the old
// origin's claim, so that cell gives way when it gets this one's offer.
func (r *originRules) takeOver(g *group) {
	ch := g.channel()
	at := r.planner.earliestStart()
	r.journal.note(g, "now the origin, since no member is left in %s", g.role.origin.Name)
	r.planner.close(g, at, model.EndedByChange)
	ch.Guard = lte.GuardNone
	ch.priority = g.Priority
	g.emergency.inherit()
	ch.revise(r.cfg.Rand)
	r.lender.becomeOrigin(g, ch, at)
	r.lender.hold(g) // Unlike an extension's, an origin's blocks may move or shrink.
	r.followHolds(g)
}

// isBeatenBy reports whether an offer has a better claim than this cell's channel. An agent that doesn't pass offers on
// knows nothing of provisional origins, and the two cells must come to the same answer.
func (r *originRules) isBeatenBy(g *group, o *offer) bool {
	ch := g.channel()
	return o.claim().beats(claim{ch.name(), ch.priority, r.cell.ECGI, ch.provisional && o.from.hello.PassesOn})
}

// yieldIfBeaten gives way to a neighbour that has the better claim to be the group's origin.
func (r *originRules) yieldIfBeaten(g *group) {
	best := g.offers.best()
	if best == nil || !r.isBeatenBy(g, best) {
		return
	}
	handedOver := g.role.has(best.Channel)
	if handedOver && !g.anyUser() && !r.cfg.Eager {
		r.lender.release(g, model.EndedByEmpty, "the group has moved to "+best.from.Name)
	} else {
		g.yieldedAt = r.clock.now
		r.extension.extend(g, best, nobody)
	}
}

// takeBack is for an extension that loses its origin. If this cell has only just given way to that origin, and has
// members, it becomes the origin again, and reports true. That happens when X2 comes back: the other cell offers its
// channel, and a moment later learns that its members have all gone.
func (r *originRules) takeBack(g *group) bool {
	const justNow = time.Second
	again := g.anyUser() && r.clock.since(g.yieldedAt) < justNow
	if again {
		r.takeOver(g)
	}
	return again
}

// takeRefusal handles word from a neighbour that members want the channel in a cell that can't hold it. The origin does
// what it can to keep the group together.
func (r *originRules) takeRefusal(g *group, from *neighbour, drop xdmo.Drop) {
	if drop.Name != g.channel().name() {
		return
	}
	// These blocks are kept, or the channel might move to and fro between what two distant cells can lend.
	for _, blocks := range from.appendTranslated(nil, drop.Busy) {
		if len(g.role.busyBeyond) < xdmo.MaxChannels && !slices.Contains(g.role.busyBeyond, blocks) {
			g.role.busyBeyond = append(g.role.busyBeyond, blocks)
		}
	}
	r.accommodate(g, from, drop.Cause)
}

// blocksInTheWay reports whether other blocks could cure a refusal.
func blocksInTheWay(why lte.Cause) bool {
	return why == lte.CauseBlocksTaken || why == lte.CauseBlocksNotLent
}

// accommodate looks for a channel that this cell can share with a neighbour which has refused the present one.
//
// Say that this cell is north, and the neighbour south. If only the blocks are in the way, north moves the channel to
// blocks that south has free, and south extends the next offer.
//
// If that can't be done, south may have a channel of its own for the group. North has the better claim, so south
// should have given its channel up, but it can't take north's blocks. One channel is better than two, so north gives
// way instead, and extends south's. If it can't do that either, it makes its own channel small enough for both.
func (r *originRules) accommodate(g *group, n *neighbour, why lte.Cause) {
	if blocksInTheWay(why) && r.lender.relocate(g) {
		r.journal.note(g, "moved to blocks that %s has free: %s", n.Name, g.channel().describe())
		return
	}
	rival := g.offers.from(n)
	if rival != nil && !rival.placeholder && !g.role.has(rival.Channel) && !r.isBeatenBy(g, rival) {
		r.extension.extend(g, rival, nobody)
		if g.role.kind == roleOrigin && blocksInTheWay(why) {
			r.shrinkToMerge(g, rival, why)
		}
	}
}

// shrinkToMerge moves the channel to the blocks that a rival's cell can lend too, at about the highest rate that fits.
func (r *originRules) shrinkToMerge(g *group, rival *offer, why lte.Cause) {
	const step = 0.8
	n := rival.from
	theirs := rival.Shape.Shift(-n.alignment.ahead).Blocks()
	move := scheduler.Move{RelaySets: g.channel().Shape.RelaySets(), Sharing: scheduler.SharesKept}
	move.Avoid = slices.DeleteFunc(n.appendBusy(nil), func(b lte.Blocks) bool { return b == theirs })
	if n.hello.Lending != nil {
		move.MostBlocks = theirs.Size() + n.hello.Lending.Room
	}
	ch := g.channel()
	for move.MostRate = ch.Shape.Rate(); move.MostRate >= lte.SmallestUsefulRate; move.MostRate *= step {
		if r.lender.move(g, move) {
			if ch.Shape.Rate() < ch.qos.Rate {
				ch.verdict = verdict{lte.Undersized, why}
				r.planner.amend(g)
			}
			r.journal.note(g, "changed, to merge with the channel in %s: %s", n.Name, ch.describe())
			return
		}
	}
}

// dropUnclaimedGuard is for a restart. Holds are not stored, so the channel may have a guard for an extension that has
// gone meanwhile, which shows when a whole lease passes without a hold.
func (r *originRules) dropUnclaimedGuard(g *group) {
	if ch := g.channel(); ch.Guard != lte.GuardNone && r.clock.since(ch.grace.from) >= lease {
		r.followHolds(g)
	}
}

// followHolds keeps the guard that the extensions need, and looks again at where the members are.
func (r *originRules) followHolds(g *group) {
	ch := g.channel()
	r.planner.setTiming(g, ch.TA, g.holds.guardNeeded(ch.ID, ch.Guard))
	if g.isDeserted(r.clock.now, r.cfg.MemberTimeout) {
		r.handOverOrEnd(g)
	}
}

// handOverOrEnd asks an extension that has members to become the origin. If none has any, it ends the channel.
func (r *originRules) handOverOrEnd(g *group) {
	ch := g.channel()
	successor := g.holds.bestSuccessor(ch.ID)
	if successor == nil {
		r.lender.endEverywhere(g, xdmo.ByEmptiness, "no member is left")
	} else if successor != g.role.successor {
		g.role.successor = successor
		if ch.provisional { // The successor takes the next revision, which must be free.
			ch.revise(r.cfg.Rand)
			r.planner.amend(g)
		}
		ch.provisional = true
		r.publisher.stateNeedsSaving()
		r.publisher.neighboursNeedUpdate(g)
	}
}
