package callserver

import (
	"slices"

	"github.com/talkaround-lte/talkaround/internal/model"
)

// A roster is the directory, indexed by name. Only Server.SetDirectory changes it.
type roster struct {
	// digests holds what stands for each user's password, in each spelling of its name. It is empty for a user who
	// can't log in.
	digests map[string][]string
	// groups holds each group with its defaults filled in.
	groups map[string]model.Group
	// listed holds the groups in the directory's order.
	listed []model.Group
}

func newRoster(d model.Directory) *roster {
	r := &roster{
		digests: make(map[string][]string, len(d.Users)),
		groups:  make(map[string]model.Group, len(d.Groups)),
		listed:  d.Groups,
	}
	for _, u := range d.Users {
		r.digests[u.Name] = u.Digests()
	}
	for _, g := range d.Groups {
		r.groups[g.Name] = g.WithDefaults()
	}
	return r
}

// replace indexes another directory, and returns the roster as it was.
func (r *roster) replace(d model.Directory) *roster {
	old := *r
	*r = *newRoster(d)
	return &old
}

func (r *roster) canLogIn(user string) bool { return len(r.digests[user]) > 0 }

func (r *roster) passwordChanged(old *roster, user string) bool {
	return !r.stillHas(user, old.digests[user])
}

// stillHas reports whether a user's password is as it was when it had those digests. More spellings change nothing.
func (r *roster) stillHas(user string, digests []string) bool {
	main := func(all []string) []string { return all[:min(len(all), 1)] }
	return slices.Equal(main(r.digests[user]), main(digests))
}

// groupOf returns the group of that name, and whether the user is one of its members.
func (r *roster) groupOf(user, name string) (model.Group, bool) {
	g := r.groups[name]
	return g, g.Member(user) != nil
}

// groupsOf names the groups that have the user as a member.
func (r *roster) groupsOf(user string) []string {
	var names []string
	for _, g := range r.listed {
		if g.Member(user) != nil {
			names = append(names, g.Name)
		}
	}
	return names
}
