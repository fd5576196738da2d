package model

import "slices"

// Directory is users and their groups. The zero value is empty and valid. It is not safe for concurrent use.
type Directory struct {
	Users  []User  `json:"users"`
	Groups []Group `json:"groups"`
	// Domains are the SIP domains of its servers, besides the default. A password that is set through the directory
	// also works with the user name NAME@DOMAIN for each of them.
	Domains []string `json:"-"`
}

// Over returns the directory together with those users and groups of another whose names it lacks.
// A user without a password keeps the other's, so that putting it in a group doesn't lock it out.
func (d Directory) Over(under Directory) Directory {
	others := make(map[string]User, len(under.Users))
	for _, u := range under.Users {
		others[u.Name] = u
	}
	users := over(d.Users, under.Users, func(u User) string { return u.Name })
	for i, u := range users {
		switch other, known := others[u.Name]; {
		case known && u.Digest == "":
			users[i] = other
		case u.Digest == other.Digest: // It is one password, so the spellings of both hold.
			users[i] = WithDigests(u, other.Digests())
		}
	}
	groups := over(d.Groups, under.Groups, func(g Group) string { return g.Name })
	domains := over(d.Domains, under.Domains, func(domain string) string { return domain })
	return Directory{Users: users, Groups: groups, Domains: domains}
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
