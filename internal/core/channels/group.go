package channels

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

// group is all that the cell knows of one group. Each field is a part with methods of its own.
type group struct {
	*listing
	// role says whether the cell has a channel for the group, and whose it is.
	role role
	// roster holds the members that have been in this cell.
	roster roster
	// offers holds the group's channels in neighbour cells.
	offers offerBook
	// holds lists the neighbours that have the channel from this cell.
	holds holdBook
	// told is what the cell has last passed on.
	told told
	// demand says whether the cell should extend one of them.
	demand demand
	// spans holds the blocks that the cell reserves for the group.
	spans timeline
	// yieldedAt is when the cell last gave way as the origin.
	yieldedAt time.Time
	// bulletin is the news that the group's entry in the SIB shows for a while.
	bulletin bulletin
	// border says whether the channel shares blocks with a neighbour's, and what members have reported of it.
	border border
	// emergency says until when the group outranks every priority.
	emergency emergency
	// spread says whether its members are too far apart for one timing advance.
	spread spread
}

// channel returns the group's live channel in this cell, or nil if the cell has no role.
func (g *group) channel() *channel { return g.role.channel }

// member returns the state of a member that the directory has, or nil.
func (g *group) member(id lte.MemberID) *member { return g.roster.lookUp(id, g.listing) }

// request returns what to ask the scheduler for, so that the group gets a channel of this cell's own.
func (g *group) request(qos lte.QoS) scheduler.Request {
	needed := min(g.border.neededSets, g.mostRelaySets())
	return scheduler.Request{
		Group: g.ID, Priority: g.Priority, QoS: qos, RelaySets: max(g.RelaySets, needed), NeededRelaySets: needed,
	}
}

// uses reports whether a member is here and wants the channel. A decline holds while that channel is undersized.
func (g *group) uses(m *member) bool {
	if !m.registered || m.declined == 0 {
		return m.registered
	}
	ch := g.knownChannel()
	return ch.Channel != m.declined || ch.outcome != lte.Undersized
}

func (g *group) anyUser() bool { return slices.ContainsFunc(g.roster, g.uses) }

// presences lists the members that use the channel here, for a neighbour.
func (g *group) presences() (list []xdmo.Presence) {
	for _, m := range g.roster {
		if g.uses(m) {
			list = append(list, m.presence())
		}
	}
	return list
}

// mayEnd goes by the listing, which follows the directory, and not by the member's state.
func (g *group) mayEnd(m *member) bool { return !g.members[m.ID].MayNotEnd }

// isDeserted reports whether the group has a channel here that no member uses or is still expected on.
func (g *group) isDeserted(now time.Time, memberTimeout time.Duration) bool {
	ch := g.channel()
	return ch != nil && !g.anyUser() && !ch.grace.expectsMembers(now, memberTimeout)
}

// groupTable holds the directory, and the state of each group that the cell has had to do with.
type groupTable struct {
	directory *Directory
	// all is in the order in which the groups were first needed, so that no output depends on the order of a map.
	// It includes the retired groups, and byID does not.
	all  []*group
	byID map[lte.GroupID]*group
}

func newGroupTable(directory *Directory) *groupTable {
	return &groupTable{directory: directory, byID: map[lte.GroupID]*group{}}
}

func (t *groupTable) setDirectory(directory *Directory) { t.directory = directory }

// lookUp returns the state of a group that the directory has, or nil. It makes the state when it is first needed.
func (t *groupTable) lookUp(id lte.GroupID) *group {
	if g := t.byID[id]; g != nil {
		return g
	}
	listed := t.directory.groups[id]
	if listed == nil {
		return nil
	}
	g := &group{listing: listed}
	t.byID[id] = g
	t.all = append(t.all, g)
	return g
}

// retire is for a group that has left the directory or has a new key. Its state stays only until its blocks are back
// and its members have been told under the old key. Meanwhile its identity is free for a new state.
func (t *groupTable) retire(g *group) { delete(t.byID, g.ID) }

func (t *groupTable) isRetired(g *group) bool { return t.byID[g.ID] != g }

// sweep forgets the retired groups that have no blocks and no news left.
func (t *groupTable) sweep(now time.Time) {
	t.all = slices.DeleteFunc(t.all, func(g *group) bool {
		return t.isRetired(g) && len(g.spans) == 0 && !g.bulletin.showing(now)
	})
}

// reset forgets the state of every group.
func (t *groupTable) reset() {
	t.all = nil
	clear(t.byID)
}

// anyReserved reports whether the cell reserves blocks for some group.
func (t *groupTable) anyReserved() bool {
	return slices.ContainsFunc(t.all, func(g *group) bool { return len(g.spans) > 0 })
}
