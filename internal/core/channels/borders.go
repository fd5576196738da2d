package channels

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

const (
	// turnTime is how long a cell waits, and up to half as long again, for a neighbour that is to move first.
	turnTime = 250 * time.Millisecond
	// partTime is how long two cells may take to part their channels before the blocks count as shared.
	partTime = 750 * time.Millisecond
	// retryEvery is how often a channel that shares blocks looks for others.
	retryEvery = time.Second
)

// border is what the cell knows of how a group's channel gets on with those around it.
type border struct {
	// channel and revision are those that were last reviewed.
	channel  lte.ChannelID
	revision lte.Revision
	// rivals are the neighbours' channels of other groups on some of the same blocks.
	rivals []nearbyChannel
	// sharedFrom is since when there have been any, and partedAt when one last left.
	sharedFrom, partedAt time.Time
	// moveAt is when the channel is to look for other blocks, or zero. triedAt is when it last found none.
	moveAt, triedAt time.Time
	// warnAt is when the blocks will count as shared, or zero.
	warnAt time.Time
	troubles
}

func (b *border) deadline() time.Time { return core.Earliest(b.moveAt, b.warnAt) }

// sharing returns how far the blocks overlap the rivals'.
func (b *border) sharing(blocks lte.Blocks) scheduler.Sharing {
	worst := scheduler.SharesNothing
	for _, rival := range b.rivals {
		if (scheduler.Lent{Blocks: rival.Blocks, Spare: rival.Spare}).Kept().Overlaps(blocks) {
			return scheduler.SharesKept
		}
		worst = scheduler.SharesSpare
	}
	return worst
}

// borders keeps this cell's channels off those of its neighbours, and says so where it can't. In troubles.go it acts on
// what members report.
//
// No cell asks another to move. Each sees the overlap in the other's Hello, and both know who goes first. Say that
// north and south have lent the same blocks to two groups of one priority, and south has the higher identity. South
// moves its channel at once. If it has no room, north finds the overlap still there after turnTime, and moves its own.
type borders struct {
	cfg       *Config
	clock     *clock
	cell      *cell
	groups    *groupTable
	journal   *journal
	publisher *publisher
	planner   *planner
	lender    *lender
	roles     *roles

	// reviewDue says that a neighbour's channels may have changed.
	reviewDue bool
}

func (b *borders) needReview() { b.reviewDue = true }

// settle does what is due. It runs before anything is published, so that a grant of shared blocks says so at once.
func (b *borders) settle() {
	if b.reviewDue || slices.ContainsFunc(b.groups.all, b.needsReview) {
		b.review()
	}
	moved := false
	for _, g := range b.groups.all {
		if !core.Due(g.border.moveAt, b.clock.now) {
			continue
		}
		g.border.moveAt = time.Time{}
		if b.lender.isChanging(g) {
			g.border.moveAt = b.changedAt(g)
		} else if b.moveIfNeeded(g) {
			moved = true
			b.review()
		}
	}
	if moved {
		b.retryExtensions()
	}
}

func (b *borders) needsReview(g *group) bool {
	ch := g.channel()
	if ch == nil {
		return g.border.channel != 0
	}
	return ch.ID != g.border.channel || ch.Revision != g.border.revision || core.Due(g.border.warnAt, b.clock.now)
}

// review compares each channel with those of the neighbours.
func (b *borders) review() {
	b.reviewDue = false
	nearby := b.lender.channelsNearby()
	for _, g := range b.groups.all {
		ch := g.channel()
		if ch == nil {
			if g.border.channel != 0 {
				g.border = border{}
			}
			continue
		}
		if ch.ID != g.border.channel {
			g.border = border{channel: ch.ID}
		}
		newBlocks := ch.Revision != g.border.revision
		g.border.revision = ch.Revision
		b.findRivals(g, nearby)
		b.warnIfShared(g, newBlocks)
		b.forgetOldTroubles(g)
		if len(g.border.rivals) > 0 && b.lender.scheduler.GivesWay(g.ID) {
			b.planMove(g, g.border.triedAt.Add(retryEvery))
		}
	}
}

func (b *borders) findRivals(g *group, nearby []nearbyChannel) {
	state := &g.border
	blocks := g.channel().Shape.Blocks()
	before := state.rivals
	state.rivals = nil
	for _, c := range nearby {
		if c.Group != g.ID && c.Blocks.Overlaps(blocks) {
			state.rivals = append(state.rivals, c)
		}
	}
	for _, old := range before {
		if !slices.ContainsFunc(state.rivals, func(c nearbyChannel) bool { return c.Channel == old.Channel }) {
			state.partedAt = b.clock.now
		}
	}
	if len(before) == 0 {
		state.sharedFrom = b.clock.now
	}
}

// warnIfShared marks the channel's span, which the SIB and the usage record show. An overlap that is about to be mended
// is not worth a warning, unless the cell has just taken the blocks knowing of it.
func (b *borders) warnIfShared(g *group, newBlocks bool) {
	state := &g.border
	s := g.spans.current()
	lasting := b.clock.since(state.sharedFrom) >= partTime
	knowingly := newBlocks && state.sharing(g.channel().Shape.Blocks()) == scheduler.SharesKept
	shared := len(state.rivals) > 0 && (s.shared || lasting || knowingly)
	state.warnAt = time.Time{}
	if len(state.rivals) > 0 && !shared {
		state.warnAt = state.sharedFrom.Add(partTime)
	}
	if shared == s.shared {
		return
	}
	s.shared = shared
	s.use.Shared = shared || lasting
	b.planner.amend(g)
	if shared {
		b.journal.warnAbout(g, "shares blocks with a channel in %s; speech is lost if the two groups meet",
			state.rivals[0].in.Name)
	} else {
		b.journal.note(g, "no longer shares blocks")
	}
}

// planMove sets when the channel looks for other blocks, unless that is set already.
func (b *borders) planMove(g *group, earliest time.Time) {
	if !g.border.moveAt.IsZero() {
		return
	}
	at := core.Latest(b.clock.now, earliest)
	if slices.ContainsFunc(g.border.rivals, func(c nearbyChannel) bool { return b.goesFirst(&c, g) }) {
		at = at.Add(turnTime + time.Duration(b.cfg.Rand.Int64N(int64(turnTime/2))))
	}
	g.border.moveAt = at
}

// changedAt returns when a change that has been announced takes effect, or zero if there is none.
func (b *borders) changedAt(g *group) time.Time {
	if g.channel() == nil || !g.spans.anyClosed() {
		return time.Time{}
	}
	return b.clock.timeOf(g.spans.current().from)
}

// goesFirst reports whether a rival is to move before the group's channel does. An earlier agent's may turn out to be
// an extension of that very channel.
func (b *borders) goesFirst(rival *nearbyChannel, g *group) bool {
	return rival.Channel == 0 || rival.GivesWay && !rival.outranks(g.channel().priority, b.cell.ECGI)
}

// moveIfNeeded deals with the most pressing reason for other blocks, and reports whether the channel has moved.
func (b *borders) moveIfNeeded(g *group) bool {
	if g.role.kind != roleOrigin {
		return false
	}
	if b.leaveOtherGroup(g) || b.addRelaySets(g) {
		return true
	}
	state := &g.border
	shape := g.channel().Shape
	if len(state.rivals) == 0 || !b.lender.scheduler.GivesWay(g.ID) {
		return false
	}
	sets := shape.RelaySets()
	better := state.sharing(shape.Blocks()) - 1
	move := scheduler.Move{RelaySets: sets, FewestRelaySets: min(state.neededSets, sets), Sharing: better}
	if !b.lender.move(g, move) {
		state.triedAt = b.clock.now
		return false
	}
	b.journal.note(g, "moved off blocks that %s has lent: %s", state.rivals[0].in.Name, g.channel().describe())
	return true
}

// retryExtensions follows a move, which may have freed the blocks of an extension that was refused.
func (b *borders) retryExtensions() {
	for _, g := range b.groups.all {
		if g.role.kind == roleNone && g.demand.refusal.cause == lte.CauseBlocksTaken {
			b.roles.step(g, offersChanged{})
		}
	}
}
