package emul

import (
	"slices"

	"github.com/talkaround-lte/talkaround/emul/internal/spec"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
)

const (
	// activeFor is how long after its last burst a group is still using a channel that no user asked for.
	activeFor = 30 * second
	// expirySlack is by how much a channel may end before the time that was asked for, as durations are whole seconds.
	expirySlack = second
)

// expectation is what a group's users may expect of its channel, from what they have asked for and done.
type expectation struct {
	// gateways are the members that can join its call to its direct channel.
	gateways []*member

	// askedUntil is when the last request of a user runs out, or zero if there has been none.
	askedUntil instant
	// endWanted says that a user has ended a channel, or declined one that it had asked for.
	endWanted bool
	// lent says that a cell has granted a channel, and over that the last one ended as the users meant it to.
	lent, over bool
	// latest is the last channel that a cell has granted or changed.
	latest lte.ChannelID
	// activeUntil follows the bursts on a channel that no user asked for.
	activeUntil instant
}

// wishes is what one user has asked of the cell.
type wishes struct {
	asked bool
	// declined is the channel that the user has declined, or zero.
	declined lte.ChannelID
}

// noteWish takes one of the script's events, before the handset does.
func (m *member) noteWish(e spec.Event) {
	g := m.group
	switch e.Do {
	case "request":
		m.wishes = wishes{asked: true}
		g.askedUntil = m.w.now + instantOf(e.For)
	case "decline":
		m.declined = m.lastLent
		g.endWanted = g.endWanted || m.asked
	case "end":
		g.endWanted = g.endWanted || m.priority > 0
	}
}

// noteAnswer takes back a decline that the cell has refused. One that it has accepted is about the group's present
// channel, which the member may never have been on.
func (m *member) noteAnswer(a ue.Answer) {
	switch {
	case a.Action != rrc.Decline || a.Cause == lte.CauseNoAnswer:
	case a.Outcome == lte.Refused:
		m.declined = 0
	default:
		m.declined = m.group.latest
	}
}

// noteUse takes a cell's record of a channel, as it begins, changes or ends.
func (g *group) noteUse(use model.ChannelUse) {
	ranOut := use.EndedBy == model.EndedByExpiry && use.Role == model.Origin && g.askedUntil != 0
	switch {
	case ranOut || use.EndedBy == model.EndedByEnd && g.endWanted:
		g.over = true
		g.activeUntil = 0
	case use.Outcome != lte.Refused && use.EndedBy == "" && use.Role == model.Origin:
		g.lent = true
		g.latest = use.Channel.ID
		g.over = false
	}
}

// noteBurst takes a press that has been granted on the direct link. One with nobody in earshot is not the group's.
func (m *member) noteBurst(p *press) {
	g := m.group
	offNetwork := m.ue.site == nil && m.channel.ID == 0
	if (offNetwork || g.askedUntil == 0 && !g.over) && len(m.w.judge.routesFrom(m)) > 1 {
		g.activeUntil = p.until + activeFor
	}
}

// hasDeclined holds until the user asks again, or the group is on another channel.
func (m *member) hasDeclined() bool {
	return m.declined != 0 && !slices.ContainsFunc(m.group.members, func(other *member) bool {
		return other.tuned && other.channel.ID != 0 && other.channel.ID != m.declined
	})
}

// owesChannel reports whether a talker should have a channel now.
func (j *judge) owesChannel(talker *member) bool {
	g := talker.group
	switch {
	case talker.hasDeclined():
		return false
	case g.Mode == spec.Network || j.w.now < g.activeUntil:
		return true
	case g.over || g.askedUntil != 0 && j.w.now >= g.askedUntil-expirySlack:
		return false
	case g.lent && g.askedUntil != 0:
		return true
	}
	// A member outside coverage has the preconfigured channel without asking.
	return slices.ContainsFunc(j.routesFrom(talker), func(r route) bool { return r.to.ue.site == nil })
}
