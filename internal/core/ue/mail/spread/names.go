package spread

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/wire/post"
	"github.com/talkaround-lte/talkaround/lte"
)

// maxLearnt bounds the names that are remembered besides the roster's. One more makes it forget them all.
const maxLearnt = 1024

// names turns the names in letters into the identities on the air, and back. A name that the roster lacks gets an
// identity that is made from it, and travels in the letter's head. An identity with no name is called "#" and its
// number.
type names struct {
	self     lte.MemberID
	selfName string
	roster   map[lte.MemberID]string
	admit    func(name string) lte.MemberID
	// listed holds the roster's identities, and byName is its inverse.
	listed post.Members
	byName map[string]lte.MemberID

	learnt       map[lte.MemberID]string
	learntByName map[string]lte.MemberID
}

func newNames(cfg *Config) names {
	n := names{
		self: cfg.Self, selfName: cfg.Name, roster: cfg.Roster, admit: cfg.Admit,
		listed: slices.Sorted(maps.Keys(cfg.Roster)),
		byName: map[string]lte.MemberID{}, learnt: map[lte.MemberID]string{}, learntByName: map[string]lte.MemberID{},
	}
	for _, id := range slices.Backward(n.listed) {
		n.byName[cfg.Roster[id]] = id
	}
	return n
}

// known returns the identity of a name, if there is no need to make one.
func (n *names) known(name string) (lte.MemberID, bool) {
	if name == n.selfName {
		return n.self, true
	}
	if id, listed := n.byName[name]; listed {
		return id, true
	}
	if id, learnt := n.learntByName[name]; learnt {
		return id, true
	}
	return numbered(name)
}

// numbered reads the name of an identity that has no other.
func numbered(name string) (lte.MemberID, bool) {
	digits, marked := strings.CutPrefix(name, "#")
	id, err := strconv.ParseUint(digits, 10, 24)
	return lte.MemberID(id), marked && err == nil && id > 0
}

// id returns zero for no name, which stands for the group.
func (n *names) id(name string) lte.MemberID {
	if name == "" {
		return 0
	}
	id, known := n.known(name)
	if !known {
		id = n.admit(name)
		n.learn(id, name)
	}
	return id
}

func (n *names) name(id lte.MemberID) string {
	if id == n.self {
		return n.selfName
	}
	if name, listed := n.roster[id]; listed || id == 0 {
		return name
	}
	if name, learnt := n.learnt[id]; learnt {
		return name
	}
	return fmt.Sprint("#", id)
}

// toCarry returns a name if others can't be expected to know it from its identity.
func (n *names) toCarry(name string) string {
	_, listed := n.byName[name]
	if _, isNumber := numbered(name); listed || isNumber || len(name) > post.MaxCarriedName {
		return ""
	}
	return name
}

// learn takes a name that has come with an identity, or none, and returns what that identity is called.
func (n *names) learn(id lte.MemberID, name string) string {
	if name != "" && !n.listed.Has(id) {
		if len(n.learnt) >= maxLearnt || len(n.learntByName) >= maxLearnt {
			clear(n.learnt)
			clear(n.learntByName)
		}
		n.learnt[id] = name
		n.learntByName[name] = id
	}
	return n.name(id)
}
