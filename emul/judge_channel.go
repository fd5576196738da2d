package emul

import (
	"slices"

	"github.com/talkaround-lte/talkaround/emul/internal/spec"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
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
	// askedUntil is when the last request that was granted runs out, and askers have made those since it last did.
	askedUntil instant
	askers     []*member
	// activeUntil follows the bursts on a channel that no user asked for.
	activeUntil instant
	// endedBy is the member that has ended the channel, or nil.
	endedBy *member
}

// wishes is what one user has asked of the cell.
type wishes struct {
	// requests holds, by its serial, the time until which each unanswered request asks for a channel.
	requests map[uint16]instant
	// declined is the channel that the user has declined, or zero.
	declined lte.ChannelID
}

func (m *member) noteRequest(serial uint16, e spec.Event) {
	if m.requests == nil {
		m.requests = map[uint16]instant{}
	}
	m.requests[serial] = m.w.now + instantOf(e.For)
	m.declined = 0
}

// noteDecline ends the channel if the member had asked for it, or is the last to decline.
func (m *member) noteDecline() {
	g := m.group
	m.declined = m.channel.ID
	if slices.Contains(g.askers, m) || !slices.ContainsFunc(g.members, (*member).listens) {
		m.noteEnd()
	}
}

func (m *member) noteEnd() {
	if m.group.endedBy == nil {
		m.group.endedBy = m
	}
}

// noteAnswer takes back a decline or an end that was refused, and counts a request that was granted.
func (m *member) noteAnswer(a ue.Answer) {
	g := m.group
	refused := a.Outcome == lte.Refused
	until, requested := m.requests[a.Serial]
	delete(m.requests, a.Serial)
	switch {
	case a.Action == rrc.Ask && requested && !refused:
		if g.endedBy != nil || m.w.now >= g.askedUntil {
			g.askers = nil
		}
		g.expectation = expectation{askedUntil: until, askers: append(g.askers, m)}
	case (a.Action == rrc.Decline || a.Action == rrc.End) && refused && a.Cause != lte.CauseNoAnswer:
		if a.Action == rrc.Decline {
			m.declined = 0
		}
		if g.endedBy == m {
			g.endedBy = nil
		}
	}
}

// noteBurst takes a press that has been granted on the direct link.
func (m *member) noteBurst(p *press) {
	g := m.group
	offNetwork := m.ue.site == nil && m.channel.ID == 0
	if offNetwork && g.endedBy != nil {
		g.expectation = expectation{}
	}
	if offNetwork || g.askedUntil == 0 {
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
	case g.Mode == spec.Network:
		return true
	case g.endedBy != nil:
		return false
	case j.w.now < max(g.askedUntil-expirySlack, g.activeUntil):
		return true
	}
	// A member outside coverage has the preconfigured channel without asking.
	outside := func(r route) bool { return r.to.ue.site == nil }
	return g.askedUntil == 0 && slices.ContainsFunc(j.routesFrom(talker), outside)
}
