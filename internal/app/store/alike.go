package store

import (
	"cmp"

	"github.com/talkaround-lte/talkaround/internal/base/likeness"
	"github.com/talkaround-lte/talkaround/internal/model"
)

// checkAlike refuses a new user or group whose name resembles another's. Such a pair that is already stored stays, and
// can be edited.
func checkAlike(before, after model.Directory) error {
	return cmp.Or(
		checkNewNames("user", before.Users, after.Users, func(u model.User) string { return u.Name }),
		checkNewNames("group", before.Groups, after.Groups, func(g model.Group) string { return g.Name }),
	)
}

func checkNewNames[T any](kind string, before, after []T, nameOf func(T) string) error {
	stored := map[string]bool{}
	for _, entry := range before {
		stored[nameOf(entry)] = true
	}
	names := likeness.Names{}
	var added []string
	for _, entry := range after {
		if name := nameOf(entry); stored[name] {
			names.Add(name)
		} else {
			added = append(added, name)
		}
	}
	for _, name := range added {
		if err := names.Claim(name); err != nil {
			return &model.DirectoryError{Path: kind, Reason: err.Error()}
		}
	}
	return nil
}
