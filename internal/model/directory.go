package model

import (
	"cmp"
	"slices"
)

// MinPassword is the fewest bytes in a password that is set through a directory.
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

// SetPassword keeps only the digest. It returns a *DirectoryError for a password shorter than MinPassword.
func (u *User) SetPassword(password string) error {
	if len(password) < MinPassword {
		return errorAt("password", "it needs at least %d characters", MinPassword)
	}
	u.Digest = Digest(u.Name, password)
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
