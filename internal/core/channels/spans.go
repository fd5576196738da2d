package channels

import (
	"slices"

	"github.com/talkaround-lte/talkaround/internal/base/model"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

// The scheduler knows only the end state. What keeps the cell right on the way there is one rule:
// a span opens no sooner than every span that is closing has ended.

// earliest returns the first subframe in which a new span may begin.
func (c *Controller) earliest() lte.Subframe {
	first := c.subframe() + cellLead
	for _, g := range c.groups {
		for _, s := range g.spans {
			if s.Closed {
				first = max(first, s.Until)
			}
		}
	}
	return first
}

// afterNotice returns the first start of a period by which the group's members will know of a change.
// Connected members get a copy at once, so only idle ones are worth waiting through a long cycle of pages for.
func (c *Controller) afterNotice(g *group) lte.Subframe {
	const fewPages, manyPages = 5, 16
	pages := min(c.cell.pages, fewPages)
	if slices.ContainsFunc(g.members, func(m *member) bool { return m.registered && m.rnti == 0 }) {
		pages = min(c.cell.pages, manyPages)
	}
	return (c.subframe() + lte.Subframe(pages+1)*c.cell.Cell.SIPeriod).NextPeriod()
}

// open starts a span for the group's channel as it now is.
func (c *Controller) open(g *group, from lte.Subframe) {
	ch := g.channel
	c.serial++
	s := &span{Kind: ch.QoS.Kind, From: max(from, c.earliest())}
	s.Use = model.ChannelUse{
		Cell: c.cfg.Name, Serial: c.serial, Group: g.Name, Role: ch.role(),
		Outcome: ch.Outcome, Cause: lte.Cause(ch.Cause), Channel: ch.Channel, From: c.timeOf(s.From),
	}
	g.spans = append(g.spans, s)
	c.changed(g, s)
}

// close ends the open span at a subframe, or at the channel's expiry if that comes first.
func (c *Controller) close(g *group, until lte.Subframe, why model.Ending) {
	s := g.openSpan()
	s.Closed, s.Until = true, max(s.From, min(until, c.subframeAt(g.channel.Expires)))
	if s.Until == s.From && why != model.EndedByChange {
		c.passEndingBack(g, why)
	}
	s.Use.Until = c.timeOf(s.Until)
	s.Use.EndedBy = why
	if s.Use.Until.Before(s.Use.From) {
		s.Use.Until = s.Use.From
	}
	c.changed(g, s)
}

// passEndingBack is for a change that is overtaken by the channel's end: the last blocks in use were the old ones.
func (c *Controller) passEndingBack(g *group, why model.Ending) {
	for _, s := range slices.Backward(g.spans) {
		if s.From == s.Until {
			continue
		}
		if s.Use.EndedBy == model.EndedByChange {
			s.Use.EndedBy = why
			c.out.Uses = append(c.out.Uses, s.Use)
		}
		return
	}
}

func (c *Controller) changed(g *group, s *span) {
	c.out.Uses = append(c.out.Uses, s.Use)
	c.stale = true
	c.moved = true
	c.unsaved = true
	g.untold = true
	c.copyTo(g, func(*member) bool { return true })
}

// release gives back the group's blocks in this cell alone.
func (c *Controller) release(g *group, until lte.Subframe, why model.Ending, words string) {
	c.note(g, "blocks released: %s", words)
	c.close(g, until, why)
	c.scheduler.Release(g.ID)
	g.channel = nil
}

var endings = [...]model.Ending{
	xdmo.ByMember: model.EndedByEnd, xdmo.ByExpiry: model.EndedByExpiry,
	xdmo.ByEmptiness: model.EndedByEmpty, xdmo.ByPreemption: model.EndedByPreemption,
}

// finish ends the group's channel in every cell.
func (c *Controller) finish(g *group, why xdmo.Ending, words string) {
	name := g.name()
	c.release(g, c.afterNotice(g), endings[why], words)
	c.bury(g, name, why)
}

// bury tells the neighbours that a channel is over.
func (c *Controller) bury(g *group, name xdmo.Name, why xdmo.Ending) {
	c.forget(g, name.Channel)
	for _, n := range c.neighbours {
		n.send(xdmo.Message{End: &xdmo.End{Name: name, Why: why}})
	}
}

func (c *Controller) forget(g *group, id lte.ChannelID) {
	const remembered = 8
	if !slices.Contains(g.over, id) {
		g.over = append(g.over[max(0, len(g.over)+1-remembered):], id)
	}
	g.offers = slices.DeleteFunc(g.offers, func(o *offer) bool { return o.Channel == id })
	c.stale, c.unsaved, g.quietAt = true, true, c.now.Add(lingering)
}

func (c *Controller) expire(g *group) {
	if g.isOrigin() {
		c.finish(g, xdmo.ByExpiry, "its time ran out")
		return
	}
	if !c.now.Before(g.channel.Began.Add(c.cfg.MaxDuration)) {
		g.spent = g.channel.ID
	}
	c.drop(g, model.EndedByExpiry, lte.CauseNone, "its time ran out")
}

// displace closes the spans of the channels that made room, and opens what they have left.
func (c *Controller) displace(list []scheduler.Displaced, winner *group) {
	var at lte.Subframe
	for _, d := range list {
		at = max(at, c.afterNotice(c.byID[d.Group]), c.earliest().NextPeriod())
	}
	for _, d := range list {
		switch g := c.byID[d.Group]; {
		case d.Outcome != lte.Refused:
			c.close(g, at, model.EndedByChange)
		case g.isOrigin():
			c.finish(g, xdmo.ByPreemption, "pre-empted by "+winner.Name)
		default:
			c.drop(g, model.EndedByPreemption, lte.CauseHigherPriority, "pre-empted by "+winner.Name)
		}
	}
	for _, d := range list {
		if g := c.byID[d.Group]; d.Outcome != lte.Refused {
			ch := g.channel
			if d.Outcome == lte.Granted {
				ch.Cause = cause(lte.CauseNone)
			} else if d.Shape.Rate() < ch.Shape.Rate() {
				ch.Cause = cause(lte.CauseHigherPriority)
			}
			ch.Shape = d.Shape
			ch.Outcome = d.Outcome
			ch.Revision++
			c.open(g, at)
			c.note(g, "made room for %s: %s", winner.Name, describe(ch))
		}
	}
}

// setTiming changes what the SIB says without starting a new span.
func (c *Controller) setTiming(g *group, ta lte.TimingAdvance, guard lte.Guard) {
	ch := g.channel
	if ch.TA == ta && ch.Guard == guard {
		return
	}
	if ch.Guard != guard {
		c.note(g, "guard symbol: %s", guard)
	}
	ch.TA = ta
	ch.Guard = guard
	c.restate(g)
}

// restate brings the open span up to date with a channel whose blocks are the same.
func (c *Controller) restate(g *group) {
	use := &g.openSpan().Use
	use.Channel = g.channel.Channel
	use.Outcome = g.channel.Outcome
	use.Cause = lte.Cause(g.channel.Cause)
	g.openSpan().Kind = g.channel.QoS.Kind
	c.out.Uses = append(c.out.Uses, *use)
	c.stale = true
	c.unsaved = true
	g.untold = true
}

func (c *Controller) recordRefusal(g *group, role model.Role, mcs lte.MCS, why lte.Cause) {
	c.serial++
	c.out.Uses = append(c.out.Uses, model.ChannelUse{
		Cell: c.cfg.Name, Serial: c.serial, Group: g.Name, Role: role, Cause: why,
		Channel: lte.Channel{Group: g.ID, Shape: lte.Shape{MCS: mcs}}, From: c.now, Until: c.now,
	})
}
