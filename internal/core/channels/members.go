package channels

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/model"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
	"github.com/talkaround-lte/talkaround/sib"
)

// member is kept after it leaves, for its counter.
type member struct {
	Member
	registered bool
	// rnti is zero while the member is idle, which is not leaving.
	rnti      lte.RNTI
	ta        lte.TimingAdvance
	heard     time.Time
	counter   uint64
	wantsCopy bool
	answer    *sib.Answer
}

// member returns the state of a member that the directory has, or nil.
func (g *group) member(id lte.MemberID) *member {
	if at := slices.IndexFunc(g.members, func(m *member) bool { return m.ID == id }); at >= 0 {
		return g.members[at]
	}
	listed, ok := g.listing.members[id]
	if !ok {
		return nil
	}
	g.members = append(g.members, &member{Member: listed})
	return g.members[len(g.members)-1]
}

func (g *group) hasMembers() bool {
	return slices.ContainsFunc(g.members, func(m *member) bool { return m.registered })
}

func (g *group) presences() (list []xdmo.Presence) {
	for _, m := range g.members {
		if m.registered && len(list) < xdmo.MaxMembers {
			list = append(list, xdmo.Presence{Member: m.ID, Counter: m.counter})
		}
	}
	return list
}

func (c *Controller) register(g *group, m *member, rnti lte.RNTI) {
	arrived := !m.registered || m.rnti != rnti
	m.registered = true
	m.rnti = rnti
	m.ta = c.cell.ues[rnti].ta
	m.heard = c.now
	if arrived && g.channel != nil {
		g.untold = true
		g.channel.heir = nil
		c.retime(g)
	}
	// It has missed the copy that told of a change, as after a restart, and its page may not come round in time.
	if arrived && slices.ContainsFunc(g.spans, func(s *span) bool { return s.Closed }) {
		c.copyTo(g, func(other *member) bool { return other == m })
	}
}

// unregister lets members go together, so that the timing advance never follows one that is going too.
func (c *Controller) unregister(g *group, why string, gone func(*member) bool) {
	departed := false
	for _, m := range g.members {
		if m.registered && gone(m) {
			m.registered = false
			m.rnti = 0
			departed = true
			if g.channel != nil {
				c.note(g, "%s %s", m.Name, why)
			}
		}
	}
	if departed && g.channel != nil {
		g.untold = true
		g.channel.departed = true
		c.retime(g)
		c.checkEmpty(g)
	}
}

// seenElsewhere lets go of the members that have since announced themselves in another cell.
func (c *Controller) seenElsewhere(g *group, list []xdmo.Presence) {
	c.unregister(g, "has moved to another cell", func(m *member) bool {
		return slices.ContainsFunc(list, func(p xdmo.Presence) bool { return p.Member == m.ID && p.Counter > m.counter })
	})
}

func (c *Controller) ueArrived(rnti lte.RNTI, ta lte.TimingAdvance) {
	known := c.cell.ues[rnti]
	if known == nil {
		c.cell.ues[rnti] = &ue{ta: ta}
		return
	}
	known.ta = ta
	c.withRNTI(rnti, func(m *member) { m.ta = ta })
}

func (c *Controller) ueGone(rnti lte.RNTI) {
	delete(c.cell.ues, rnti)
	c.withRNTI(rnti, func(m *member) { m.rnti = 0 })
}

func (c *Controller) withRNTI(rnti lte.RNTI, change func(*member)) {
	for _, g := range c.groups {
		for _, m := range g.members {
			if m.rnti == rnti && m.registered {
				change(m)
				c.retime(g)
			}
		}
	}
}

// expireMembers counts silence only from the start of the channel, since members without one need not announce.
func (c *Controller) expireMembers(g *group) {
	patient := g.channel != nil && c.now.Sub(g.channel.since) < c.cfg.MemberTimeout
	c.unregister(g, "has not been heard from", func(m *member) bool {
		return !patient && (g.channel != nil || m.rnti == 0) && c.now.Sub(m.heard) >= c.cfg.MemberTimeout
	})
	c.checkEmpty(g)
}

// checkEmpty gives back the blocks of a channel that has no members, or hands it to the cell that has them.
func (c *Controller) checkEmpty(g *group) {
	ch := g.channel
	if ch == nil || g.hasMembers() || !ch.departed && c.now.Sub(ch.since) < c.cfg.MemberTimeout {
		return
	}
	if !g.isOrigin() {
		g.wanted = false
		if !c.cfg.Eager {
			c.drop(g, model.EndedByEmpty, lte.CauseNone, "no member is left here")
		}
		return
	}
	var heir *neighbour
	var latest uint64
	for _, h := range ch.holds {
		for _, p := range h.Members {
			if heir == nil || p.Counter > latest {
				heir = h.from
				latest = p.Counter
			}
		}
	}
	if heir == nil {
		c.finish(g, xdmo.ByEmptiness, "no member is left")
	} else if heir != ch.heir {
		ch.heir = heir
		g.untold = true
	}
}

// meanTA leaves out idle members, whose advance is no longer measured, unless all are idle.
func (g *group) meanTA() (lte.TimingAdvance, bool) {
	var connected, all []lte.TimingAdvance
	for _, m := range g.members {
		if m.registered {
			all = append(all, m.ta)
			if m.rnti != 0 {
				connected = append(connected, m.ta)
			}
		}
	}
	if len(connected) > 0 {
		all = connected
	}
	return scheduler.MeanTA(all), len(all) > 0
}

// timingFor returns the advance that the cell's method gives, or false when it has nothing to go on.
func (c *Controller) timingFor(g *group, initiator lte.MemberID) (lte.TimingAdvance, bool) {
	if c.cfg.Timing == scheduler.Initiator {
		if m := g.member(initiator); m != nil && m.registered {
			return m.ta, true
		}
	}
	return g.meanTA()
}

func (c *Controller) retime(g *group) {
	if g.channel == nil || c.cfg.Timing == scheduler.Observed {
		return
	}
	if ta, ok := c.timingFor(g, g.channel.Initiator); ok && ta != g.channel.TA {
		c.setTiming(g, ta, g.channel.Guard)
		c.checkGuard(g)
	}
}
