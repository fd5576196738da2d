package agent

import (
	"context"
	"errors"
	"fmt"
	"os"
	"reflect"
	"sync"
	"time"

	"github.com/talkaround-lte/talkaround/directory"
	"github.com/talkaround-lte/talkaround/internal/core/channels"
	"github.com/talkaround-lte/talkaround/internal/runtime/lifecycle"
	"github.com/talkaround-lte/talkaround/lte"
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
// served stays as the agent had it, or is left out if it is new, and the rest are applied. The error then joins one for
// each such group, which names it and wraps a *directory.Error. After ErrClosed or the context's, nothing was applied.
func (a *Agent) UpdateDirectory(ctx context.Context, d directory.Directory) error {
	latest := &a.latest
	latest.mu.Lock()
	defer latest.mu.Unlock()
	if a.life.IsClosed() {
		return ErrClosed
	}
	if !latest.queued {
		if err := a.submit(ctx, a.applyDirectory); err != nil {
			return err
		}
		latest.queued = true
	}
	var invalid error
	latest.groups, invalid = directGroups(d, latest.groups)
	return invalid
}

// latestDirectory passes a directory's groups to Run. A newer one replaces one that still waits, so that updates
// before Run can't fill the queue of work.
type latestDirectory struct {
	mu     sync.Mutex
	groups []Group
	// queued says that applyDirectory is in the queue.
	queued bool
}

func (a *Agent) applyDirectory(now time.Time) {
	a.latest.mu.Lock()
	a.listed = a.latest.groups
	a.latest.queued = false
	a.latest.mu.Unlock()
	a.core.SetDirectory(now, a.mergeGroups())
}

// SetDirectory is UpdateDirectory, except that it logs the invalid groups.
//
// Deprecated: Use [Agent.UpdateDirectory], which tells its caller.
func (a *Agent) SetDirectory(ctx context.Context, d directory.Directory) {
	a.warnOfInvalidGroups(a.UpdateDirectory(ctx, d))
}

func (a *Agent) warnOfInvalidGroups(err error) {
	if _, invalid := errors.AsType[*directory.Error](err); invalid {
		a.log.Warn("some groups of the directory are invalid, and were not applied", "error", err)
	}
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
func (a *Agent) watchFolder(ctx context.Context) {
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
		} else {
			a.do(ctx, func(now time.Time) { a.useFolder(now, groups) })
		}
	}
}

func (a *Agent) useFolder(now time.Time, groups []Group) {
	if !reflect.DeepEqual(groups, a.filed) {
		a.log.Info("the groups have changed", "groups", len(groups))
		a.filed = groups
		a.core.SetDirectory(now, a.mergeGroups())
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
