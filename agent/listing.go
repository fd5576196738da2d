package agent

import (
	"errors"
	"fmt"
	"slices"

	"github.com/talkaround-lte/talkaround/directory"
	"github.com/talkaround-lte/talkaround/internal/config"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ueside"
)

// directGroups returns the directory's groups for direct mode, and an error that names each invalid one.
// A mistake must not end a channel, so a group that is served stays as it is, and keeps its identity, until its entry
// is valid again.
func directGroups(d directory.Directory, served []Group) ([]Group, error) {
	faults := make([]error, len(d.Groups))
	entries := make([]*Group, len(d.Groups))
	names := map[string]bool{}
	// places gives where each name first stands.
	places := map[string]int{}
	for i, g := range d.Groups {
		if !g.ForDirectMode() {
			continue
		}
		if _, repeated := places[g.Name]; !repeated {
			places[g.Name] = i
		}
		entry := entryOf(g)
		if fault, bad := errors.AsType[*config.Error](entry.validate(nil, names)); bad {
			faults[i] = groupError(d, i, fault.Path, fault.Cause)
		} else {
			entries[i] = &entry
		}
	}

	// holders gives the place in the directory of the group that has each identity.
	holders := map[lte.GroupID]int{}
	for i, entry := range entries {
		if entry != nil {
			holders[entry.ID] = i
		}
	}
	kept := make([]*Group, len(d.Groups))
	for _, old := range served {
		i, listed := places[old.Name]
		if !listed {
			continue
		}
		kept[i] = &old
		if entries[i] == nil || entries[i].ID == old.ID {
			holders[old.ID] = i
		}
	}

	var groups []Group
	for i, entry := range entries {
		if entry != nil && holders[entry.ID] != i {
			reason := fmt.Sprintf("%d is group %q too", entry.ID, d.Groups[holders[entry.ID]].Name)
			faults[i] = groupError(d, i, "id", reason)
		}
		if faults[i] != nil {
			entry = kept[i]
		}
		if entry == nil {
			continue
		}
		if holder, taken := holders[entry.ID]; !taken || holder == i {
			groups = append(groups, *entry)
		}
	}
	return groups, errors.Join(faults...)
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
		Enders:        slices.Clone(g.Enders),
		NoEmergency:   g.NoEmergency,
	}
	for _, m := range g.Members {
		member := Member{Name: m.User, ID: m.ID, Credential: ueside.Key(m.Credential), ListenOnly: m.Priority == 0}
		entry.Members = append(entry.Members, member)
	}
	return entry
}
