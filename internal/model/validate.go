package model

import (
	"cmp"
	"fmt"
	"regexp"

	"github.com/talkaround-lte/talkaround/lte"
)

const maxKbps = 400

var (
	digestPattern = regexp.MustCompile(`^[0-9a-f]{32}$`)
	codecPattern  = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9.-]{0,31}$`)
)

// DirectoryError says which entry of a directory is wrong, and why.
type DirectoryError struct {
	// Path is the place, such as "groups[2].members[0]".
	Path string
	// Reason is in words, for a person.
	Reason string
}

// Error returns the path and the reason.
func (e *DirectoryError) Error() string { return e.Path + ": " + e.Reason }

// BadInput is always true. It marks the error as the user's to correct.
func (*DirectoryError) BadInput() bool { return true }

func errorAt(path, format string, args ...any) error {
	return &DirectoryError{Path: path, Reason: fmt.Sprintf(format, args...)}
}

// Validate returns a *DirectoryError for the first fault. A user without a digest is valid, but can't log in.
// It leaves out the identities and keys of direct mode, which the store issues after an edit is validated.
func (d Directory) Validate() error { return d.validate(Group.WithDefaults) }

// ValidateFilled is Validate for groups that already have their defaults, so that a zero is somebody's mistake.
func (d Directory) ValidateFilled() error { return d.validate(func(g Group) Group { return g }) }

func (d Directory) validate(filled func(Group) Group) error {
	users := make(map[string]bool, len(d.Users))
	for i, u := range d.Users {
		path := fmt.Sprintf("users[%d]", i)
		if err := ClaimName(users, u.Name); err != nil {
			return errorAt(path+".name", "%v", err)
		}
		if u.Digest != "" && !digestPattern.MatchString(u.Digest) {
			return errorAt(path+".digest", "a digest is 32 lower-case hex digits")
		}
		for _, digest := range u.Digests() {
			if !digestPattern.MatchString(digest) {
				return errorAt(path+".spellings", "each is a digest of 32 lower-case hex digits")
			}
		}
	}
	groups := make(map[string]bool, len(d.Groups))
	for i, g := range d.Groups {
		path := fmt.Sprintf("groups[%d]", i)
		if err := ClaimName(groups, g.Name); err != nil {
			return errorAt(path+".name", "%v", err)
		}
		if err := cmp.Or(g.checkPeople(path, users), filled(g).checkSettings(path)); err != nil {
			return err
		}
	}
	return nil
}

func (g Group) checkPeople(path string, users map[string]bool) error {
	members := make(map[string]bool, len(g.Members))
	for i, m := range g.Members {
		if !users[m.User] {
			return errorAt(fmt.Sprintf("%s.members[%d]", path, i), "there is no user %q", m.User)
		}
		if members[m.User] {
			return errorAt(fmt.Sprintf("%s.members[%d]", path, i), "%q is there twice", m.User)
		}
		members[m.User] = true
	}
	if place, err := CheckEnders(g.Enders, members); err != nil {
		return errorAt(path+"."+place, "%v", err)
	}
	if place, err := CheckGateways(g.Gateways, members); err != nil {
		return errorAt(path+"."+place, "%v", err)
	}
	for i, owner := range g.Owners {
		if !users[owner] {
			return errorAt(fmt.Sprintf("%s.owners[%d]", path, i), "there is no user %q", owner)
		}
	}
	return nil
}

// CheckCodec says why a text can't be a codec's name.
func CheckCodec(name string) error {
	if !codecPattern.MatchString(name) {
		return fmt.Errorf("%q is not an RTP encoding name such as opus or AMR-WB", name)
	}
	return nil
}

func (g Group) checkSettings(path string) error {
	if err := CheckCodec(g.Codec); err != nil {
		return errorAt(path+".codec", "%v", err)
	}
	switch {
	case g.Kbps < 1 || g.Kbps > maxKbps:
		return errorAt(path+".kbps", "%d is not from 1 to %d", g.Kbps, maxKbps)
	case g.Priority < lte.MinPriority || g.Priority > lte.MaxPriority:
		return errorAt(path+".priority", "%d is not from %d to %d", g.Priority, lte.MinPriority, lte.MaxPriority)
	case g.RelaySets < 0 || g.RelaySets > lte.MaxRelaySets:
		return errorAt(path+".relay_sets", "%d is not from 0 to %d", g.RelaySets, lte.MaxRelaySets)
	case g.Preconfigured != 0 && g.Preconfigured.Validate() != nil:
		return errorAt(path+".preconfigured_channel", "%v", g.Preconfigured.Validate())
	case g.WakeQuorum < 0:
		return errorAt(path+".wake_quorum", "%d is negative", g.WakeQuorum)
	}
	for _, t := range Timers(&g.Timers) {
		if *t.Value < t.Least || *t.Value > t.Most {
			return errorAt(path+".timers."+t.Name, "%v is not from %v to %v", *t.Value, t.Least, t.Most)
		}
	}
	return nil
}
