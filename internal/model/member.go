package model

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/lte"
)

// GroupMember is a user's place in a group.
type GroupMember struct {
	// User is the name of one of the directory's users.
	User string `json:"user"`
	// Priority ranks its requests for the floor, and the higher wins. NewMember gives the default, 1.
	// Zero only listens.
	Priority lte.FloorPriority `json:"priority"`
	// ID is its identity in direct mode, from 1 to lte.MaxMemberID. It is zero until Group.IssueKeys.
	ID lte.MemberID `json:"-"`
	// Credential proves its requests to a cell. It and the agents hold it. It is zero until Group.IssueKeys.
	Credential keys.Key `json:"-"`
}

// NewMember returns a member who may talk, with the default priority.
func NewMember(user string) GroupMember {
	return GroupMember{User: user, Priority: lte.DefaultFloorPriority}
}

// ParseMember reads NAME or NAME=PRIORITY. It returns a *DirectoryError for a priority outside 0 to 255.
func ParseMember(text string) (GroupMember, error) {
	at := strings.LastIndex(text, "=")
	if at <= 0 {
		return NewMember(strings.TrimSpace(text)), nil
	}
	priority, err := strconv.ParseUint(strings.TrimSpace(text[at+1:]), 10, 8)
	if err != nil {
		return GroupMember{}, errorAt(text, "a floor priority is 0 to 255")
	}
	return GroupMember{User: strings.TrimSpace(text[:at]), Priority: lte.FloorPriority(priority)}, nil
}

// ReadMember is ParseMember for a group of the directory. A member that is given without a priority keeps the one that
// it has. A user's name may hold an equals sign, but "ann=2" means ann with priority 2 whenever there is a user ann.
func (d *Directory) ReadMember(g *Group, text string) (GroupMember, error) {
	whole := strings.TrimSpace(text)
	parsed, err := ParseMember(text)
	hasEquals := parsed.User != whole
	if hasEquals && (d.hasUser(parsed.User) || !d.hasUser(whole)) {
		return parsed, err
	}
	if m := g.Member(whole); m != nil {
		return *m, nil
	}
	return NewMember(whole), nil
}

// Text returns the member as ParseMember reads it.
func (m GroupMember) Text() string { return fmt.Sprintf("%s=%d", m.User, m.Priority) }

// UnmarshalJSON also reads a name alone, and gives the default priority to a member without one.
func (m *GroupMember) UnmarshalJSON(data []byte) error {
	type plain GroupMember
	*m = NewMember("")
	if bytes.HasPrefix(data, []byte(`"`)) {
		return json.Unmarshal(data, &m.User)
	}
	strict := json.NewDecoder(bytes.NewReader(data))
	strict.DisallowUnknownFields()
	return strict.Decode((*plain)(m))
}
