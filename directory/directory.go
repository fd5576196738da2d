// Package directory holds the users and talk groups that a program gives to a group-call server (package ptt) and to
// the cells' agents (package agent). One Directory can serve both.
//
// Build it with NewUser, NewGroup and NewMember, which give the defaults that a file has. A struct literal works too,
// but a member without a priority may only listen, and a group without RelaySets gets no relay slots.
//
// The server reads the users, and each group's members, codec and timers. An agent reads only the groups that have
// keys for direct mode, which Group.IssueKeys gives them. Neither ever holds the key that protects a group's speech.
//
// A name has 1 to 60 bytes of UTF-8, with no control character and no space at either end.
package directory

import (
	"cmp"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/base/names"
)

// MinPassword is the fewest bytes in a password that is set through this package.
const MinPassword = 8

// Directory is users and their groups. The zero value is empty and valid. It is not safe for concurrent use.
type Directory struct {
	Users  []User  `json:"users"`
	Groups []Group `json:"groups"`
}

// User is an account on the group-call server.
type User struct {
	Name string `json:"name"`
	// Digest stands for the password: the MD5 of NAME:talkaround:PASSWORD in lower-case hex, with the name escaped as
	// in a URI. So a renamed user needs the password set again. A user with an empty digest can't log in.
	Digest string `json:"-"`
}

// NewUser returns a user who logs in with the password. It fails as SetPassword does.
func NewUser(name, password string) (User, error) {
	u := User{Name: name}
	err := u.SetPassword(password)
	return u, err
}

// SetPassword keeps only the password's digest. It returns an *Error if the password is shorter than MinPassword.
func (u *User) SetPassword(password string) error {
	if len(password) < MinPassword {
		return errorAt("password", "it needs at least %d characters", MinPassword)
	}
	u.Digest = names.Digest(u.Name, password)
	return nil
}

// Over returns the directory together with those users and groups of another whose names it lacks.
// A user without a password keeps the other's, so that putting it in a group doesn't lock it out.
func (d Directory) Over(under Directory) Directory {
	digests := make(map[string]string, len(under.Users))
	for _, u := range under.Users {
		digests[u.Name] = u.Digest
	}
	users := over(d.Users, under.Users, func(u User) string { return u.Name })
	for i, u := range users {
		users[i].Digest = cmp.Or(u.Digest, digests[u.Name])
	}
	groups := over(d.Groups, under.Groups, func(g Group) string { return g.Name })
	return Directory{Users: users, Groups: groups}
}

// over returns a copy of top, followed by the entries of under whose names it lacks.
func over[T any](top, under []T, name func(T) string) []T {
	taken := make(map[string]bool, len(top))
	for _, entry := range top {
		taken[name(entry)] = true
	}
	both := slices.Clone(top)
	for _, entry := range under {
		if !taken[name(entry)] {
			both = append(both, entry)
		}
	}
	return both
}
