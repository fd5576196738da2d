package channels

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
	"github.com/talkaround-lte/talkaround/scheduler"
)

const (
	// reportLag is how long after a change a member's report may still be about the blocks before it.
	reportLag = 200 * time.Millisecond
	// forwardEvery is how often an extension passes the same trouble on to its origin.
	forwardEvery = 200 * time.Millisecond
	// troubleMemory is how long the cell remembers where another group was heard, and that relay sets were needed.
	troubleMemory = time.Minute
	// quickMoves is how many times in a row a channel flees another group. Then it does so only every slowMoves.
	quickMoves = 6
	slowMoves  = 10 * time.Second
	// placesToChoose is among how many places a channel chooses when it can't know where the other group goes.
	placesToChoose = 12
	// setsAtOnce is how many relay sets a channel gains for one report, if they fit.
	setsAtOnce = 2
)

// troubles is what members have reported about a channel.
type troubles struct {
	// pending is what the origin has yet to act on.
	pending rrc.Trouble
	// forwarded is what an extension has passed on since forwardedAt.
	forwarded   rrc.Trouble
	forwardedAt time.Time

	// heardOn lists the last blocks on which another group was heard. heardAt is when the cell last acted on that.
	heardOn []lte.Blocks
	heardAt time.Time
	// flights counts the times in a row that it has.
	flights int
	// neededSets is how many relay sets the group has been found to use, when it last ran short at shortAt.
	neededSets int
	shortAt    time.Time
	// warnedAt is when the operator was last told that nothing can be done.
	warnedAt time.Time
}

// report takes a member's word on the group's channel, whether from this cell or passed on by an extension.
func (b *borders) report(g *group, id lte.ChannelID, trouble rrc.Trouble) {
	trouble &= rrc.OtherGroup | rrc.FewRelaySets
	if trouble == 0 {
		return
	}
	if b.needsReview(g) {
		b.review()
	}
	upstream, name := g.upstream()
	switch {
	case b.clock.now.Before(b.changedAt(g).Add(reportLag)):
	case g.role.isOriginOf(id):
		g.border.pending |= trouble
		g.border.moveAt = time.Time{}
		b.planMove(g, b.clock.now)
	case upstream != nil && name.Channel == id:
		if g.border.mayForward(b.clock.now, trouble) {
			upstream.send(xdmo.Message{Report: &xdmo.Report{Name: name, Trouble: trouble}})
		}
	}
}

// mayForward counts a trouble as passed on, unless it has just been.
func (t *troubles) mayForward(now time.Time, trouble rrc.Trouble) bool {
	if now.Sub(t.forwardedAt) >= forwardEvery {
		t.forwarded = 0
		t.forwardedAt = now
	}
	isNews := trouble&^t.forwarded != 0
	t.forwarded |= trouble
	return isNews
}

// take reports whether a trouble is pending, and forgets it.
func (t *troubles) take(trouble rrc.Trouble) bool {
	pending := t.pending&trouble != 0
	t.pending &^= trouble
	return pending
}

// leaveOtherGroup moves a channel whose members hear another group, and reports whether it did.
//
// The clash is certain, so even blocks that a neighbour has lent to a third group are better: that one may be far away.
func (b *borders) leaveOtherGroup(g *group) bool {
	state := &g.border
	pause := retryEvery / 2
	if state.flights >= quickMoves {
		pause = slowMoves
	}
	otherHasMoved := b.clock.since(state.partedAt) < partTime
	if !state.take(rrc.OtherGroup) || otherHasMoved || b.clock.since(state.heardAt) < pause {
		return false
	}
	shape := g.channel().Shape
	state.heardAt = b.clock.now
	move := scheduler.Move{RelaySets: shape.RelaySets(), Sharing: scheduler.SharesKept}
	move.FewestRelaySets = min(state.neededSets, move.RelaySets)
	if state.flights > 0 { // The place is crowded, and a smaller channel is less in the way.
		move.RelaySets = move.FewestRelaySets
	}
	state.flights++
	move.Avoid = []lte.Blocks{shape.Blocks()}
	for _, rival := range state.rivals {
		move.Avoid = append(move.Avoid, rival.Blocks)
	}
	if len(state.rivals) == 0 { // The other group's cell is no neighbour, and may be moving it at this moment too.
		move.Skip = b.cfg.Rand.IntN(placesToChoose)
	}
	notBack := move
	notBack.Avoid = slices.Concat(move.Avoid, state.heardOn)
	state.heardOn = append(state.heardOn[max(len(state.heardOn)-quickMoves+1, 0):], shape.Blocks())
	if moved := b.lender.scheduler.GivesWay(g.ID) && (b.lender.move(g, notBack) || b.lender.move(g, move)); !moved {
		b.giveUp(g, "members hear another group on the channel, and it can't be moved")
		return false
	}
	b.journal.note(g, "moved, since members hear another group: %s", g.channel().describe())
	return true
}

// addRelaySets enlarges a channel whose relays have run short of sets, and reports whether it did.
func (b *borders) addRelaySets(g *group) bool {
	state := &g.border
	if !state.take(rrc.FewRelaySets) || b.clock.since(state.shortAt) < retryEvery/2 {
		return false
	}
	shape := g.channel().Shape
	sets := shape.RelaySets()
	state.shortAt = b.clock.now
	b.setNeededSets(g, sets)
	if sets >= g.mostRelaySets() {
		return false
	}
	move := scheduler.Move{
		RelaySets:       min(max(sets+setsAtOnce, g.RelaySets), g.mostRelaySets()),
		FewestRelaySets: sets + 1,
		Sharing:         max(scheduler.SharesSpare, state.sharing(shape.Blocks())),
		Avoid:           slices.Clone(state.heardOn),
	}
	if !b.lender.move(g, move) {
		b.giveUp(g, "members are short of relay sets, and there is no room for more")
		return false
	}
	b.setNeededSets(g, sets+1)
	ch := g.channel()
	b.journal.note(g, "now has %d relay sets, since members ran short: %s", ch.Shape.RelaySets(), ch.describe())
	return true
}

// mostRelaySets returns how many sets the group's channel may grow to. Any number but the default is the operator's
// own choice, and stands.
func (g *group) mostRelaySets() int {
	if g.RelaySets == lte.DefaultRelaySets {
		return lte.MaxRelaySets
	}
	return g.RelaySets
}

// setNeededSets tells the scheduler and the neighbours which of the channel's relay sets are not to spare.
func (b *borders) setNeededSets(g *group, sets int) {
	if g.border.neededSets != sets {
		g.border.neededSets = sets
		b.lender.hold(g)
		b.publisher.neighboursNeedHello()
	}
}

func (b *borders) forgetOldTroubles(g *group) {
	if b.clock.since(g.border.heardAt) >= troubleMemory {
		g.border.heardOn = nil
		g.border.flights = 0
	}
	if b.clock.since(g.border.shortAt) >= troubleMemory {
		b.setNeededSets(g, 0)
	}
}

func (b *borders) giveUp(g *group, words string) {
	if b.clock.since(g.border.warnedAt) >= troubleMemory {
		g.border.warnedAt = b.clock.now
		b.journal.warnAbout(g, "%s", words)
	}
}
