package model

import (
	"slices"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/lte"
)

// IssueKeys fits the group for direct mode. It sets the group's identity, which must be from 1 to lte.MaxGroupID and
// no other group's, and makes the signalling key and each member's identity and credential. It keeps those that are
// there, so call it again after adding a member. Store the result: the members' handsets need the same values.
func (g *Group) IssueKeys(id lte.GroupID) {
	g.ID = id
	if g.SignallingKey.IsZero() {
		g.SignallingKey = keys.New()
	}
	for _, m := range g.Members {
		g.LastMember = max(g.LastMember, m.ID)
	}
	for i := range g.Members {
		m := &g.Members[i]
		if m.ID == 0 {
			g.LastMember++
			m.ID = g.LastMember
		}
		if m.Credential.IsZero() {
			m.Credential = keys.New()
		}
	}
}

// ForDirectMode reports whether the group or any member has an identity or a key. A group with none is for network
// calls alone, and an agent passes over it. A group with only some of them is one that an agent reports as invalid.
func (g Group) ForDirectMode() bool {
	issued := func(m GroupMember) bool { return m.ID != 0 || !m.Credential.IsZero() }
	return g.ID != 0 || !g.SignallingKey.IsZero() || slices.ContainsFunc(g.Members, issued)
}
