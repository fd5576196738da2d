package model

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/talkaround-lte/talkaround/lte"
)

// Why an edit of the directory fails.
var (
	ErrMissing error = editError("is not in the directory")
	ErrExists  error = editError("is already in the directory")
)

type editError string

func (e editError) Error() string { return string(e) }
func (editError) BadInput() bool  { return true }

// An Edit changes a directory. One that fails may leave it half changed.
type Edit func(*Directory) error

// MinPassword is the fewest bytes in a password that is set through the directory.
const MinPassword = 8

// User returns the user of that name, to read or change.
func (d *Directory) User(name string) (*User, error) {
	if at := slices.IndexFunc(d.Users, func(u User) bool { return u.Name == name }); at >= 0 {
		return &d.Users[at], nil
	}
	return nil, fmt.Errorf("user %q %w", name, ErrMissing)
}

// Group returns the group of that name, to read or change.
func (d *Directory) Group(name string) (*Group, error) {
	if at := slices.IndexFunc(d.Groups, func(g Group) bool { return g.Name == name }); at >= 0 {
		return &d.Groups[at], nil
	}
	return nil, fmt.Errorf("group %q %w", name, ErrMissing)
}

// AddUser adds one that can't log in to a server if the password is empty.
func (d *Directory) AddUser(name, password string) error {
	if _, err := d.User(name); err == nil {
		return fmt.Errorf("user %q %w", name, ErrExists)
	}
	d.Users = append(d.Users, User{Name: name})
	if password == "" {
		return nil
	}
	return d.Users[len(d.Users)-1].SetPassword(password)
}

// SetPassword changes a user's.
func (d *Directory) SetPassword(name, password string) error {
	u, err := d.User(name)
	if err != nil {
		return err
	}
	return u.SetPassword(password)
}

// SetPassword keeps only its digest.
func (u *User) SetPassword(password string) error {
	if len(password) < MinPassword {
		return wrong("password", "it needs at least %d characters", MinPassword)
	}
	u.Digest = Digest(u.Name, password)
	return nil
}

// RemoveUser takes the user out of every group too.
func (d *Directory) RemoveUser(name string) error {
	_, err := d.User(name)
	d.Users = slices.DeleteFunc(d.Users, func(u User) bool { return u.Name == name })
	for i := range d.Groups {
		d.Groups[i].RemoveMember(name)
		d.Groups[i].RemoveOwner(name)
	}
	return err
}

// AddGroup adds one.
func (d *Directory) AddGroup(g Group) error {
	if _, err := d.Group(g.Name); !errors.Is(err, ErrMissing) {
		return fmt.Errorf("group %q %w", g.Name, ErrExists)
	}
	d.Groups = append(d.Groups, g)
	return nil
}

// RemoveGroup removes one.
func (d *Directory) RemoveGroup(name string) error {
	_, err := d.Group(name)
	d.Groups = slices.DeleteFunc(d.Groups, func(g Group) bool { return g.Name == name })
	return err
}

// Member returns the group's member of that name, or nil.
func (g *Group) Member(user string) *GroupMember {
	if at := slices.IndexFunc(g.Members, func(m GroupMember) bool { return m.User == user }); at >= 0 {
		return &g.Members[at]
	}
	return nil
}

// SetMember adds a member, or changes its priority.
func (g *Group) SetMember(m GroupMember) {
	if old := g.Member(m.User); old != nil {
		old.Priority = m.Priority
	} else {
		g.Members = append(g.Members, m)
	}
}

// RemoveMember does nothing to a stranger.
func (g *Group) RemoveMember(user string) {
	g.Members = slices.DeleteFunc(g.Members, func(m GroupMember) bool { return m.User == user })
}

// RemoveOwner does nothing to a stranger.
func (g *Group) RemoveOwner(user string) {
	g.Owners = slices.DeleteFunc(g.Owners, func(owner string) bool { return owner == user })
}

// ReadMember is ParseMember for a group of the directory. A member that is given without a priority keeps the one that
// it has, and a name may have an equals sign, unless what stands before that is a user too.
func (d *Directory) ReadMember(g *Group, text string) (GroupMember, error) {
	isUser := func(name string) bool {
		return slices.ContainsFunc(d.Users, func(u User) bool { return u.Name == name })
	}
	whole := strings.TrimSpace(text)
	parsed, err := ParseMember(text)
	if split := parsed.User != whole; split && (isUser(parsed.User) || !isUser(whole)) {
		return parsed, err
	}
	if m := g.Member(whole); m != nil {
		return *m, nil
	}
	return GroupMember{User: whole, Priority: lte.DefaultFloorPriority}, nil
}

// Over returns the directory with those users and groups of another whose names it lacks.
// A user without a password keeps the other's, so that putting it in a group doesn't lock it out.
func (d Directory) Over(under Directory) Directory {
	users := Over(d.Users, under.Users, func(u User) string { return u.Name })
	digests := make(map[string]string, len(under.Users))
	for _, u := range under.Users {
		digests[u.Name] = u.Digest
	}
	for i, u := range users {
		users[i].Digest = cmp.Or(u.Digest, digests[u.Name])
	}
	return Directory{users, Over(d.Groups, under.Groups, func(g Group) string { return g.Name })}
}

// Over returns a list with those entries of another whose keys it lacks.
func Over[T any, K comparable](top, under []T, key func(T) K) []T {
	taken := make(map[K]bool, len(top))
	for _, entry := range top {
		taken[key(entry)] = true
	}
	return append(slices.Clone(top), slices.DeleteFunc(slices.Clone(under), func(entry T) bool { return taken[key(entry)] })...)
}
