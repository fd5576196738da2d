package model

import (
	"slices"
	"strings"
)

// MinPassword is the fewest bytes in a password that is set through a directory.
const MinPassword = 8

// User is an account on the group-call server.
type User struct {
	Name string `json:"name"`
	// Digest stands for the password: the MD5 of NAME:talkaround:PASSWORD in lower-case hex, with the name escaped as
	// in a URI. So a renamed user needs the password set again. A user with an empty digest can't log in.
	Digest string `json:"-"`
	// Spellings holds a digest for each way in which clients spell the name, with spaces between them. They count only
	// while the first of them is Digest, so whoever changes Digest alone leaves nothing of the old password in force.
	Spellings string `json:"-"`
}

// NewUser returns a user with a password of any length. Its name may be spelled escaped or not, and either alone or
// followed by @ and the default domain or one of the others.
func NewUser(name, password string, domains ...string) User {
	var others []string
	for _, spelled := range []string{Login(name), name} {
		others = append(others, digestAsSpelled(spelled, password))
		for _, domain := range append([]string{DefaultDomain}, domains...) {
			others = append(others, digestAsSpelled(spelled+"@"+domain, password))
		}
	}
	return WithDigests(User{Name: name, Digest: Digest(name, password)}, others)
}

// WithDigests returns the user with more digests of its present password.
func WithDigests(u User, others []string) User {
	all := u.Digests()
	if all == nil {
		return u
	}
	for _, digest := range others {
		if !slices.Contains(all, digest) {
			all = append(all, digest)
		}
	}
	if len(all) > 1 {
		u.Spellings = strings.Join(all, " ")
	}
	return u
}

// Digests returns every digest that proves the user's password, with Digest first. It is nil if the user can't log in.
func (u User) Digests() []string {
	if u.Digest == "" {
		return nil
	}
	if all := strings.Fields(u.Spellings); len(all) > 0 && all[0] == u.Digest {
		return all
	}
	return []string{u.Digest}
}

func (u *User) setPassword(password string, domains []string) error {
	if len(password) < MinPassword {
		return errorAt("password", "it needs at least %d characters", MinPassword)
	}
	*u = NewUser(u.Name, password, domains...)
	return nil
}

// SetPassword keeps only digests, and knows only the default domain. It returns a *DirectoryError for a password
// shorter than MinPassword.
func (u *User) SetPassword(password string) error { return u.setPassword(password, nil) }

// SetPasswordIn is User.SetPassword for one of a directory's users, with the directory's domains too.
func SetPasswordIn(d *Directory, u *User, password string) error {
	return u.setPassword(password, d.Domains)
}
