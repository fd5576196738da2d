package channels

import (
	"cmp"
	"math/rand/v2"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

// planner opens and closes the groups' spans, and so decides in which subframe each change takes effect.
//
// The scheduler knows only how the blocks are shared once every change is complete. On the way there, one rule keeps
// two groups off the same blocks: a span opens no sooner than every closed span has ended.
type planner struct {
	timing    scheduler.Timing
	rand      *rand.Rand
	clock     *clock
	groups    *groupTable
	journal   *journal
	publisher *publisher
}

// earliestStart returns the first subframe in which a new span may begin.
func (p *planner) earliestStart() lte.Subframe {
	first := p.clock.subframe() + cellLead
	for _, g := range p.groups.all {
		for _, s := range g.spans {
			if s.closed {
				first = max(first, s.until)
			}
		}
	}
	return first
}

// earliestChange returns the first start of a period at which a group can move to other blocks.
func (p *planner) earliestChange(g *group) lte.Subframe {
	return max(p.publisher.knownBy(g), p.earliestStart().NextPeriod())
}

// open starts a span for the group's channel as it is.
func (p *planner) open(g *group, from lte.Subframe) {
	ch := g.channel()
	asker := cmp.Or(ch.asker, ch.initiator) // A handset that has asked by itself is only the initiator.
	s := &span{use: p.journal.newUse(g, g.role.inRecords(), asker), from: max(from, p.earliestStart())}
	s.describe(ch)
	s.use.From = p.clock.timeOf(s.from)
	g.spans = append(g.spans, s)
	p.journal.record(s.use)
	p.publisher.changed(g)
}

// close ends the open span at a subframe, or at the channel's expiry if that comes first.
func (p *planner) close(g *group, until lte.Subframe, why model.Ending) {
	s := g.spans.current()
	s.closed = true
	s.until = max(s.from, min(until, p.clock.subframeAt(g.channel().expires)))
	if s.until == s.from && why != model.EndedByChange {
		p.correctEnding(g, why)
	}
	s.use.EndedBy = why
	s.use.Until = p.clock.timeOf(s.until)
	if s.use.Until.Before(s.use.From) {
		s.use.Until = s.use.From
	}
	p.journal.record(s.use)
	p.publisher.changed(g)
}

// correctEnding is for a channel that ends before a change has taken effect. The blocks from before the change are
// the last that were used, so their record gets the real reason in place of "changed".
func (p *planner) correctEnding(g *group, why model.Ending) {
	if s := g.spans.lastUsed(); s != nil && s.use.EndedBy == model.EndedByChange {
		s.use.EndedBy = why
		p.journal.record(s.use)
	}
}

// reshape moves the channel to other blocks, as its next revision.
func (p *planner) reshape(g *group, shape lte.Shape, at lte.Subframe) {
	p.close(g, at, model.EndedByChange)
	p.openRevision(g, shape, at)
}

// openRevision is the second half of reshape.
func (p *planner) openRevision(g *group, shape lte.Shape, from lte.Subframe) {
	ch := g.channel()
	ch.Shape = shape
	if shape.Rate() >= ch.qos.Rate { // Blocks that were to keep an undersized rate may carry all that was asked for.
		ch.verdict = granted()
	}
	ch.revise(p.rand)
	p.open(g, from)
}

// amend brings the open span up to date with a channel whose blocks are the same.
func (p *planner) amend(g *group) {
	s := g.spans.current()
	s.describe(g.channel())
	p.journal.record(s.use)
	p.publisher.amended(g)
}

// setTiming changes the channel's timing advance and guard, which needs no new span.
func (p *planner) setTiming(g *group, ta lte.TimingAdvance, guard lte.Guard) {
	ch := g.channel()
	if ch.TA == ta && ch.Guard == guard {
		return
	}
	if ch.Guard != guard {
		p.journal.note(g, "guard symbol: %s", guard)
	}
	ch.TA = ta
	ch.Guard = guard
	p.amend(g)
}

// retime makes the channel's timing advance follow the members, and reports whether it changed.
// With the observed method, the watcher moves it instead.
func (p *planner) retime(g *group) bool {
	ch := g.channel()
	if ch == nil || p.timing == scheduler.Observed {
		return false
	}
	ta, ok := groupTA(g, p.timing, ch.initiator)
	if !ok || ta == ch.TA {
		return false
	}
	p.setTiming(g, ta, ch.Guard)
	return true
}

// removePast forgets the closed spans that have ended by a subframe that the cell has reported. An estimate won't do,
// since the cell may run slower than the clock.
func (p *planner) removePast(reported lte.Subframe) {
	for _, g := range p.groups.all {
		for g.spans.anyClosed() && g.spans[0].until <= reported {
			if use := g.spans[0].use; use.Looks > 0 { // The cell has gone on watching since the span was closed.
				p.journal.record(use)
			}
			g.spans = g.spans[1:]
			p.publisher.gone(g)
		}
	}
}

// removeAll forgets a group's spans at once, whatever its members have been told.
func (p *planner) removeAll(g *group) {
	g.spans = nil
	p.publisher.gone(g)
}

// restore puts a group's saved spans back. If the cell has restarted, their subframes mean nothing: the closed spans
// are left out, and the open one begins as soon as it can.
func (p *planner) restore(g *group, spans []savedSpan, cellRestarted bool) {
	for _, saved := range spans {
		if cellRestarted && saved.Closed {
			continue
		}
		s := &span{use: saved.Use, kind: saved.Kind, from: saved.From, until: saved.Until, closed: saved.Closed}
		s.use.Cause = lte.Cause(saved.Cause)
		if cellRestarted {
			s.from = p.clock.subframe() + cellLead
		}
		g.spans = append(g.spans, s)
	}
}
