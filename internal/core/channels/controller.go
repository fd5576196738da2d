// Package channels is the agent's core: it registers members, grants their channels, publishes them to the cell and
// extends them into neighbour cells. It does no I/O and reads no clock.
package channels

import (
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/model"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

// Output is what a Controller has to say.
type Output struct {
	// State, unless nil, must be stored before anything else here is sent.
	State  *State
	ToCell []control.Message
	ToX2   []X2PDU
	Uses   []model.ChannelUse
	Notes  []model.Note
	// Fatal says that the settings can't work with this cell.
	Fatal error
}

// X2PDU is for the neighbour at an index of Config.Neighbours.
type X2PDU struct {
	Neighbour int
	PDU       []byte
}

// A Controller looks after one cell's direct-mode channels.
type Controller struct {
	cfg Config
	now time.Time

	cell       cell
	scheduler  *scheduler.Scheduler
	groups     []*group // those that have state, in the order in which they got it
	byID       map[lte.GroupID]*group
	neighbours []*neighbour
	// saved waits for the cell's Welcome, which says whether its subframes still mean anything.
	saved    *State
	serial   uint64
	stopping bool

	// stale says that the cell needs a new plan and SIB, moved that the neighbours need a new Hello.
	stale, moved, unsaved bool
	refreshAt, renewAt    time.Time
	copies                []unicast
	counters              map[string]uint64
	out                   Output
}

// New returns a controller that waits for its cell. saved is the last State of an earlier one, or nil.
func New(cfg Config, saved *State) *Controller {
	c := &Controller{cfg: cfg.withDefaults(), saved: saved, byID: map[lte.GroupID]*group{}, counters: map[string]uint64{}}
	c.serial = uint64(cfg.Rand.Uint32()>>1) << 32
	for i, n := range cfg.Neighbours {
		c.neighbours = append(c.neighbours, newNeighbour(i, n))
	}
	return c
}

// Deadline returns when Advance next has work, or zero.
func (c *Controller) Deadline() time.Time {
	if c.scheduler == nil {
		return time.Time{}
	}
	deadline := c.refreshAt
	sooner := func(t time.Time) {
		if !t.IsZero() && t.Before(deadline) {
			deadline = t
		}
	}
	for _, n := range c.neighbours {
		sooner(n.peer.Deadline())
	}
	for _, g := range c.groups {
		if g.channel != nil {
			sooner(g.channel.Expires)
		}
		for _, o := range g.offers {
			sooner(o.heard.Add(lease))
		}
	}
	return deadline
}

// Advance runs the timers that are due.
func (c *Controller) Advance(now time.Time) {
	c.now = now
	if c.scheduler == nil {
		return
	}
	for _, n := range c.neighbours {
		n.peer.Advance(now)
	}
	refresh := !now.Before(c.refreshAt)
	renew := !now.Before(c.renewAt)
	for _, g := range c.groups {
		if g.channel != nil && !now.Before(g.channel.Expires) {
			c.expire(g)
		}
		c.expireLeases(g)
		if refresh {
			c.expireMembers(g)
			c.copyTo(g, func(m *member) bool { return m.wantsCopy && (len(g.spans) > 0 || len(g.offers) > 0) })
			g.untold = g.untold || renew
		}
	}
	if refresh {
		c.stale = true
		c.refreshAt = now.Add(refreshEvery)
		c.groups = slices.DeleteFunc(c.groups, func(g *group) bool { return c.removed(g) && len(g.spans) == 0 && !now.Before(g.quietAt) })
		if renew {
			c.renewAt = now.Add(renewEvery - refreshEvery/2)
		}
	}
}

// SetDirectory replaces the groups. A group that is gone, or whose key changed, loses its channel.
func (c *Controller) SetDirectory(now time.Time, d *Directory) {
	c.now = now
	c.cfg.Directory = d
	if c.scheduler == nil {
		return
	}
	c.scheduler.SetPins(d.pins)
	for _, g := range c.groups {
		if c.removed(g) {
			continue
		}
		next := d.groups[g.ID]
		if next == nil || next.Key != g.Key {
			c.abandon(g, "the group was removed or its key changed")
			delete(c.byID, g.ID)
			continue
		}
		unlisted := func(m *member) bool { return next.members[m.ID].Credential != m.Credential }
		c.unregister(g, "was removed from the group", unlisted)
		g.members = slices.DeleteFunc(g.members, unlisted)
		g.listing = next
		c.reprioritise(g)
	}
	c.moved = true
}

// reprioritise lets a live channel be defended, or given up, by its group's present priority.
func (c *Controller) reprioritise(g *group) {
	if ch := g.channel; ch != nil && ch.Priority != g.Priority {
		ch.Priority = g.Priority
		g.untold = true
		c.unsaved = true
		c.scheduler.Hold(g.terms(), ch.Shape)
	}
}

// Stop ends every channel and grants no more. Keep feeding the controller until Stopped.
func (c *Controller) Stop(now time.Time) {
	c.now = now
	c.stopping = true
	for _, g := range c.groups {
		c.abandon(g, "the agent is stopping")
	}
}

// Stopped reports whether, after Stop, the cell has no blocks left to give back.
func (c *Controller) Stopped() bool {
	return c.stopping && (!c.cell.up || !slices.ContainsFunc(c.groups, func(g *group) bool { return len(g.spans) > 0 }))
}

func (c *Controller) abandon(g *group, why string) {
	g.offers = nil
	if g.isOrigin() {
		c.finish(g, xdmo.ByMember, why)
	} else if g.channel != nil {
		c.drop(g, model.EndedByEnd, lte.CauseNone, why)
	}
}

// Drain returns and forgets what there is to say. Call it after each input, or after a batch of them.
func (c *Controller) Drain() Output {
	if c.cell.up {
		c.tellNeighbours()
		c.publish()
	}
	for _, n := range c.neighbours {
		c.hear(n)
	}
	if c.unsaved {
		c.unsaved, c.out.State = false, c.state()
	}
	out := c.out
	c.out = Output{}
	return out
}

func (c *Controller) note(g *group, format string, args ...any) {
	note := model.Note{At: c.now, Cell: c.cfg.Name, Text: fmt.Sprintf(format, args...)}
	if g != nil {
		note.Group = g.Name
	}
	c.out.Notes = append(c.out.Notes, note)
}

// warn counts a fault, and notes the first, second, fourth and so on, so that a flood can't fill a log.
func (c *Controller) warn(counter, format string, args ...any) {
	c.counters[counter]++
	if count := c.counters[counter]; count&(count-1) == 0 {
		c.note(nil, format, args...)
		c.out.Notes[len(c.out.Notes)-1].Warning = true
	}
}
