package agent

import (
	"context"
	"fmt"
	"os"
	"reflect"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/model"
	"github.com/talkaround-lte/talkaround/internal/core/channels"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ueside"
)

// lookEvery is how often the folder of groups is read again.
const lookEvery = time.Second

// Directory is users and groups.
type Directory = model.Directory

// SetDirectory gives it groups beside those of its folder, which they replace where a name or an identity is the same.
func (a *Agent) SetDirectory(ctx context.Context, d Directory) {
	a.do(ctx, func(now time.Time) {
		a.listed = groupsOf(d)
		a.regroup(now)
	})
}

func groupsOf(d Directory) (groups []Group) {
	for _, g := range d.Groups {
		entry := Group{Name: g.Name, ID: g.ID, Priority: g.Priority, SignallingKey: ueside.Key(g.SignallingKey), RelaySets: g.RelaySets}
		for _, m := range g.Members {
			entry.Members = append(entry.Members, Member{Name: m.User, ID: m.ID, Credential: ueside.Key(m.Credential)})
		}
		if entry.validate(nil, map[string]bool{}) == nil { // Otherwise it has no keys for direct mode.
			groups = append(groups, entry)
		}
	}
	return groups
}

func (a *Agent) regroup(now time.Time) { a.core.SetDirectory(now, a.directory()) }

func (a *Agent) directory() *channels.Directory {
	own := model.Over(a.listed, a.groups, func(g Group) string { return g.Name })[len(a.listed):]
	return directoryOf(model.Over(a.listed, own, func(g Group) lte.GroupID { return g.ID }))
}

// watchGroups keeps the groups that it has while a file is wrong, as it may be in the middle of an edit.
func (a *Agent) watchGroups(ctx context.Context, last []Group) {
	ticker := time.NewTicker(lookEvery)
	defer ticker.Stop()
	for seen := ""; ; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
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
				a.groups = groups
				a.regroup(now)
			})
		}
	}
}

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
