package channels

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/lte"
)

// roleKind is the state of a group in this cell.
type roleKind uint8

const (
	// roleNone has no channel, though the blocks of an earlier one may still be on their way back.
	roleNone roleKind = iota
	// roleOrigin has a channel that this cell decides on, and offers to its neighbours.
	roleOrigin
	// roleExtension holds the same blocks as another cell's channel, for as long as a neighbour offers it.
	roleExtension
)

// role is a group's state, with all that lasts only as long as that state does. Only the transitions in this file
// replace it.
type role struct {
	kind roleKind
	// channel is nil with roleNone.
	channel *channel

	// successor belongs to roleOrigin, and is the neighbour that is being asked to take its place, or nil.
	successor *neighbour
	// busyBeyond belongs to roleOrigin, and has the blocks that were in the way in cells beyond its neighbours.
	busyBeyond []lte.Blocks

	// origin belongs to roleExtension, and is the neighbour that the channel comes from: the origin, or a cell
	// on the way to it.
	origin *neighbour
	// originGuard belongs to roleExtension, and is the guard that it asks the origin to keep.
	originGuard lte.Guard
}

func originOf(ch *channel) role { return role{kind: roleOrigin, channel: ch} }

func extensionOf(ch *channel, origin *neighbour, originGuard lte.Guard) role {
	return role{kind: roleExtension, channel: ch, origin: origin, originGuard: originGuard}
}

// has reports whether the cell has this channel, in either role.
func (r *role) has(id lte.ChannelID) bool { return r.kind != roleNone && r.channel.ID == id }

func (r *role) isOriginOf(id lte.ChannelID) bool { return r.kind == roleOrigin && r.channel.ID == id }

func (r *role) isExtensionOf(id lte.ChannelID) bool {
	return r.kind == roleExtension && r.channel.ID == id
}

// deadline returns when the channel expires, or zero.
func (r *role) deadline() time.Time {
	if r.kind == roleNone {
		return time.Time{}
	}
	return r.channel.expires
}

// originName returns the name of an extension's origin, and is empty in the other roles.
func (r *role) originName() string {
	if r.origin == nil {
		return ""
	}
	return r.origin.Name
}

// inRecords returns the role as usage records name it. A cell with no role refuses a request as its would-be origin.
func (r *role) inRecords() model.Role {
	if r.kind == roleExtension {
		return model.Extension
	}
	return model.Origin
}

// becomeOrigin starts a channel of the cell's own, on blocks that the scheduler has admitted.
// The group must have no open span.
func (l *lender) becomeOrigin(g *group, ch *channel, from lte.Subframe) {
	g.role = originOf(ch)
	l.planner.open(g, from)
}

// becomeExtension starts to hold a neighbour's channel, on blocks that the scheduler has admitted.
// The group must have no open span.
func (l *lender) becomeExtension(g *group, next role, from lte.Subframe) {
	g.role = next
	g.demand.meet()
	l.planner.open(g, from)
}

// stayExtension takes new terms for the same channel on the same blocks, perhaps from another origin.
func (l *lender) stayExtension(g *group, next role) {
	if next.origin != g.role.origin || next.originGuard != g.role.originGuard {
		l.publisher.neighboursNeedUpdate(g)
	}
	g.role = next
}

// becomeNone gives back the group's blocks in this cell. It sends no End or Drop.
func (l *lender) becomeNone(g *group, until lte.Subframe, why model.Ending, words string) {
	l.journal.note(g, "blocks released: %s", words)
	l.planner.close(g, until, why)
	l.scheduler.Release(g.ID)
	g.role = role{}
}

// resume gives a group the role that it had before a restart, whose span is still open. It returns why the scheduler
// can't hold the channel's blocks, or lte.CauseNone.
func (l *lender) resume(g *group, saved role) lte.Cause {
	g.role = saved
	l.publisher.neighboursNeedUpdate(g)
	return l.hold(g)
}
