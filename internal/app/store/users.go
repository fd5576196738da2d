package store

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/model"
)

// users returns them in order of name.
func (t *tx) users() []model.User {
	users := []model.User{}
	var u model.User
	const all = "SELECT name, digest, COALESCE(digests, '') FROM users LEFT JOIN spellings ON user_name = name"
	t.each(all, nil, []any{&u.Name, &u.Digest, &u.Spellings}, func() error {
		users = append(users, u)
		return nil
	})
	slices.SortFunc(users, func(a, b model.User) int { return cmp.Compare(a.Name, b.Name) })
	return users
}

func (t *tx) saveUsers(before, after []model.User) (changes []string) {
	old := map[string]model.User{}
	for _, u := range before {
		old[u.Name] = u
	}
	for _, u := range after {
		was, known := old[u.Name]
		delete(old, u.Name)
		switch {
		case !known:
			t.exec("INSERT INTO users VALUES ($1, $2)", u.Name, u.Digest)
			changes = append(changes, fmt.Sprintf("added user %q", u.Name))
		case u.Digest != was.Digest:
			t.exec("UPDATE users SET digest = $2 WHERE name = $1", u.Name, u.Digest)
			changes = append(changes, fmt.Sprintf("changed the password of %q", u.Name))
		case u.Spellings != was.Spellings:
			changes = append(changes, fmt.Sprintf("set the password of %q again, for more spellings", u.Name))
		}
		if u.Spellings != was.Spellings {
			t.exec("INSERT INTO spellings VALUES ($1, $2) ON CONFLICT (user_name) DO UPDATE SET digests = $2",
				u.Name, u.Spellings)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(old)) {
		t.exec("DELETE FROM users WHERE name = $1", name)
		changes = append(changes, fmt.Sprintf("removed user %q", name))
	}
	return changes
}

// domains returns them in order of name.
func (t *tx) domains() (domains []string) {
	var name string
	t.each("SELECT name FROM domains", nil, []any{&name}, func() error {
		domains = append(domains, name)
		return nil
	})
	slices.Sort(domains)
	return domains
}

// saveDomains only adds. A domain that no server has any longer costs each new password a digest or two, and no more.
func (t *tx) saveDomains(before, after []string) (changes []string) {
	for _, domain := range after {
		if !slices.Contains(before, domain) {
			t.exec("INSERT INTO domains VALUES ($1)", domain)
			changes = append(
				changes,
				fmt.Sprintf("added domain %q, for the passwords that are set from now on", domain),
			)
		}
	}
	return changes
}
