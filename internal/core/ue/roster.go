package ue

import (
	"fmt"
	"hash/crc32"
	"maps"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/lte"
)

// A Roster names the members of a group.
type Roster map[lte.MemberID]string

// name falls back on the identity, since a member who is missing from the roster must still be heard.
func (r Roster) name(id lte.MemberID) string {
	if name, known := r[id]; known || id == 0 {
		return name
	}
	return fmt.Sprint("#", id)
}

// id is the inverse of name. It returns 0 for a name that the roster lacks.
func (r Roster) id(name string) (found lte.MemberID) {
	for id, listed := range r {
		if listed == name && (found == 0 || id < found) {
			found = id
		}
	}
	return found
}

// admit is id for a member of a network call, who may have joined the group after the roster was written. Such a one
// is given an identity far above those that are issued, which is the same at every gateway.
func (r Roster) admit(name string) lte.MemberID {
	const lowest = lte.MaxMemberID/2 + 1
	if id := r.id(name); id != 0 {
		return id
	}
	return lowest + lte.MemberID(crc32.ChecksumIEEE([]byte(name)))%lowest
}

// learnName adds to the roster a member of the call whom it lacks.
func (g *Group) learnName(name string) {
	const most = 256
	id := g.roster.admit(name)
	if _, known := g.roster[id]; known || g.strangers == most || model.ClaimName(map[string]bool{}, name) != nil {
		return
	}
	if g.strangers == 0 { // The roster so far is the caller's.
		own := Roster{}
		maps.Copy(own, g.roster)
		g.roster = own
	}
	g.strangers++
	g.roster[id] = name
}

// isStranger reports whether a member's identity is one that admit has given.
func (r Roster) isStranger(name string) bool { return r.admit(name) == Roster(nil).admit(name) }
