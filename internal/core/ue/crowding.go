package ue

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
)

const (
	// strongEnergy is the margin from which one sender alone is always decoded. Weaker energy may be a far teammate.
	strongEnergy lte.Decibels = 3
	// signsApart is the longest pause in one run of signs.
	signsApart = 250 * time.Millisecond
	// foreignSigns is how many messages under another key show another group. One or two may be pieced together
	// from the blocks of two teammates.
	foreignSigns = 3
	// noiseSigns is how many strong blocks that can't be decoded show another group, if they go on for noiseLasts.
	// Two members who talk at once have settled the floor before then.
	noiseSigns = 12
	noiseLasts = 600 * time.Millisecond
	// ownEcho is how long after a teammate was last decoded the group's relays and signalling may still collide.
	ownEcho = time.Second

	// The cell hears of a lasting clash every reportEvery, and the user every tellEvery.
	reportEvery = 500 * time.Millisecond
	tellEvery   = time.Minute

	// retreatAfter is the time that the cells have to end a clash. Then a voice channel is left for avoidFor, or until
	// it has other blocks.
	retreatAfter = time.Second
	avoidFor     = time.Minute
)

// crowding notices another group on the channel. One on the same blocks is decoded, and its key gives it away. One
// whose blocks overlap in part is only strong energy, which counts where the group's own members can't have caused it.
type crowding struct {
	foreign, noise signs
	// counted is the link's count of foreign messages, as last seen.
	counted uint64
	// activeAt is when the group was last known to be using the channel.
	activeAt time.Time
	// toldAt is when the user was last told of another group, and warnedAt of shared blocks.
	toldAt, warnedAt time.Time

	// clash is the reports to the cell in a row, on whichever blocks.
	clash signs
	// avoided is the lent channel that the group keeps off until avoidUntil.
	avoided    lte.Blocks
	avoidUntil time.Time
}

// signs is a run of observations with no long pause in it.
type signs struct {
	count       int
	first, last time.Time
}

func (s *signs) add(at time.Time, longestPause time.Duration) {
	if at.Sub(s.last) > longestPause {
		*s = signs{first: at}
	}
	s.count++
	s.last = at
}

// forgetSigns is for a move to other blocks.
func (c *crowding) forgetSigns() {
	c.foreign = signs{}
	c.noise = signs{}
}

// decoded takes a block that was decoded, and the link's count of foreign messages after it. It reports whether
// another group is on the channel.
func (c *crowding) decoded(at time.Time, foreign uint64) bool {
	if foreign == c.counted {
		c.activeAt = at
		return false
	}
	c.counted = foreign
	c.foreign.add(at, signsApart)
	return c.foreign.count >= foreignSigns
}

// undecoded takes a block that was only energy, and reports whether another group is on the channel.
//
// Members share the signalling slots and the relay sets, so they do collide there while the group is active. The
// talker's slots have one sender.
func (c *crowding) undecoded(at time.Time, lane direct.Lane, margin lte.Decibels) bool {
	ownCollision := lane != direct.TalkLane && at.Sub(c.activeAt) < ownEcho
	if margin < strongEnergy || ownCollision {
		return false
	}
	c.noise.add(at, signsApart)
	return c.noise.count >= noiseSigns && at.Sub(c.noise.first) >= noiseLasts
}

// watchCrowding looks for another group in a block that the link has just been given.
func (g *Group) watchCrowding(at time.Time, lane direct.Lane, b *Block) {
	c := &g.crowding
	if b.Data == nil && g.link.Busy() {
		c.activeAt = at
	}
	var crowded bool
	if b.Data == nil {
		crowded = c.undecoded(at, lane, b.Margin)
	} else {
		crowded = c.decoded(at, g.link.Counters().Foreign)
	}
	// A link over IP has no subframes, so there a cell's groups hear each other without any harm.
	if !crowded || b.overIP() && g.onLentChannel() {
		return
	}
	if at.Sub(c.toldAt) >= tellEvery {
		c.toldAt = at
		g.emit(Event{Kind: Notice, Cause: cause.OtherGroup, Reason: g.otherGroupWords()})
	}
	if !g.onLentChannel() {
		c.avoidUntil = time.Time{} // The preconfigured channel is no better.
	} else if at.Sub(c.clash.last) >= reportEvery {
		g.reportOtherGroup(at)
	}
}

func (g *Group) reportOtherGroup(at time.Time) {
	c := &g.crowding
	c.clash.add(at, reportEvery+noiseLasts)
	g.member.Report(at, rrc.OtherGroup)
	if at.Sub(c.clash.first) >= retreatAfter && g.grant.Kind == lte.Voice {
		c.avoided = g.grant.Channel.Shape.Blocks()
		c.avoidUntil = at.Add(avoidFor)
		g.meeting.Retreat(at)
	}
	g.settle(at)
}

// avoidCrowding keeps the group on its preconfigured channel while its cell has only the crowded blocks for it.
func (g *Group) avoidCrowding(at time.Time) {
	c := &g.crowding
	if !at.Before(c.avoidUntil) {
		return
	}
	if grant, held := g.member.Grant(at); held && grant.Channel.Shape.Blocks() == c.avoided {
		g.meeting.Retreat(at)
	}
}

func (g *Group) otherGroupWords() string {
	if g.onLentChannel() {
		return "another group is heard on the channel's blocks, and the cell is asked to move it"
	}
	return "another group is heard on the preconfigured channel, so speech may be lost; give one of them another"
}

// tellIfShared warns the user when the cell begins to say that a neighbour has lent the same blocks.
func (g *Group) tellIfShared(at time.Time, wasShared bool) {
	if g.grant.Shared && !wasShared && at.Sub(g.crowding.warnedAt) >= tellEvery {
		g.crowding.warnedAt = at
		const words = "a neighbour cell has lent some of the channel's blocks to another group, so speech may be lost"
		g.emit(Event{Kind: Notice, Cause: cause.SharedBlocks, Reason: words})
	}
}
