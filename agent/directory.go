package agent

import (
	"context"
	"errors"
	"fmt"
	"os"
	"reflect"
	"time"

	"github.com/talkaround-lte/talkaround/directory"
	"github.com/talkaround-lte/talkaround/internal/config"
	"github.com/talkaround-lte/talkaround/internal/core/channels"
	"github.com/talkaround-lte/talkaround/internal/runtime/lifecycle"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ueside"
)

// lookEvery is how often the folder of groups is read again.
const lookEvery = time.Second

// Directory is users and groups.
//
// Deprecated: Use [directory.Directory], which is the same type.
type Directory = directory.Directory

// UpdateDirectory replaces the groups that the agent has from a directory. They stand beside those of its folder, and
// win where a name or an identity is the same. It may be called before Run, and keeps no part of d.
//
// A group without identities or keys is for network calls alone, and is passed over. Any other group that can't be
// served is left out, and the rest are applied. The error then joins one for each such group, which names it and wraps
// a *directory.Error. If the error is ErrClosed or the context's, nothing was applied.
func (a *Agent) UpdateDirectory(ctx context.Context, d directory.Directory) error {
	groups, invalid := directGroups(d)
	err := a.submit(ctx, func(now time.Time) {
		a.listed = groups
		a.core.SetDirectory(now, a.mergeGroups())
	})
	if err != nil {
		return err
	}
	return invalid
}

// SetDirectory is UpdateDirectory, except that it logs the groups that it leaves out.
//
// Deprecated: Use [Agent.UpdateDirectory], which tells its caller.
func (a *Agent) SetDirectory(ctx context.Context, d directory.Directory) {
	a.warnOfInvalidGroups(a.UpdateDirectory(ctx, d))
}

func (a *Agent) warnOfInvalidGroups(err error) {
	if _, invalid := errors.AsType[*directory.Error](err); invalid {
		a.log.Warn("some groups of the directory are left out", "error", err)
	}
}

// directGroups returns the directory's valid groups for direct mode, and an error that names each invalid one.
func directGroups(d directory.Directory) ([]Group, error) {
	// holders gives the place of the group that is served under each identity, which is the last valid one.
	holders := map[lte.GroupID]int{}
	for i, g := range d.Groups {
		if entryOf(g).validate(nil, map[string]bool{}) == nil {
			holders[g.ID] = i
		}
	}
	var groups []Group
	var invalid []error
	for i, g := range d.Groups {
		if !g.ForDirectMode() {
			continue
		}
		entry := entryOf(g)
		if fault, bad := errors.AsType[*config.Error](entry.validate(nil, map[string]bool{})); bad {
			invalid = append(invalid, groupError(d, i, fault.Path, fault.Cause))
		} else if holder := holders[g.ID]; holder != i {
			reason := fmt.Sprintf("%d is group %q too", g.ID, d.Groups[holder].Name)
			invalid = append(invalid, groupError(d, i, "id", reason))
		} else {
			groups = append(groups, entry)
		}
	}
	return groups, errors.Join(invalid...)
}

func groupError(d directory.Directory, index int, key, reason string) error {
	fault := &directory.Error{Path: fmt.Sprintf("groups[%d].%s", index, key), Reason: reason}
	return fmt.Errorf("group %q: %w", d.Groups[index].Name, fault)
}

func entryOf(g directory.Group) Group {
	entry := Group{
		Name:          g.Name,
		ID:            g.ID,
		Priority:      g.WithDefaults().Priority,
		SignallingKey: ueside.Key(g.SignallingKey),
		RelaySets:     g.RelaySets,
	}
	for _, m := range g.Members {
		entry.Members = append(entry.Members, Member{Name: m.User, ID: m.ID, Credential: ueside.Key(m.Credential)})
	}
	return entry
}

// mergeGroups returns the directory's groups, and those of the folder that they don't replace.
func (a *Agent) mergeGroups() *channels.Directory {
	var merged []channels.Group
	names := map[string]bool{}
	ids := map[lte.GroupID]string{}
	for _, g := range a.listed {
		names[g.Name] = true
		ids[g.ID] = g.Name
		merged = append(merged, g.forCore())
	}
	for _, g := range a.filed {
		switch other, taken := ids[g.ID]; {
		case names[g.Name]:
		case taken: // Unlike the same name, the same identity is most likely an accident.
			text := fmt.Sprintf("its file is not used: the directory's group %q has identity %d too", other, g.ID)
			a.note(Note{At: time.Now(), Group: g.Name, Warning: true, Text: text})
		default:
			merged = append(merged, g.forCore())
		}
	}
	return channels.NewDirectory(merged)
}

// watchFolder keeps the groups that it has while a file is wrong, as it may be in the middle of an edit.
func (a *Agent) watchFolder(ctx context.Context, last []Group) {
	seen := ""
	for lifecycle.Sleep(ctx, lookEvery) {
		listing := listFiles(a.cfg.Groups)
		if listing == seen {
			continue
		}
		seen = listing
		groups, err := LoadGroups(a.cfg.Groups)
		if err != nil {
			a.log.Warn("keeping the groups as they were", "error", err)
		} else if !reflect.DeepEqual(groups, last) {
			last = groups
			a.log.Info("the groups have changed", "groups", len(groups))
			a.do(ctx, func(now time.Time) {
				a.filed = groups
				a.core.SetDirectory(now, a.mergeGroups())
			})
		}
	}
}

// listFiles returns a text that changes whenever a file of the folder does.
func listFiles(dir string) string {
	entries, _ := os.ReadDir(dir)
	var listing []byte
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil {
			listing = fmt.Appendln(listing, entry.Name(), info.Size(), info.ModTime().UnixNano())
		}
	}
	return string(listing)
}
