package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/internal/app/store"
	"github.com/talkaround-lte/talkaround/internal/model"
)

// serveDemo plays the incident again and again in real time, with a database that is thrown away.
func serveDemo(cmd *cobra.Command, scenario *emul.Scenario, flags consoleFlags) error {
	dir, err := os.MkdirTemp("", "talkaround")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	o := operation{db: dbFlag(filepath.Join(dir, defaultDB)), journal: filepath.Join(dir, "journal"), console: flags}
	if _, err := o.open(cmd); err != nil {
		return err
	}
	tokens, err := seedDemo(cmd.Context(), o.store, scenario.Directory())
	if err != nil {
		return err
	}
	var latest atomic.Pointer[emul.Snapshot]
	started := make(chan struct{})
	show := func(s emul.Snapshot) {
		if latest.Swap(&s) == nil {
			close(started)
		}
	}
	return o.run(cmd.Context(), process{
		name:  "demo",
		apply: func(context.Context, model.Directory) error { return nil },
		ready: func(url string) {
			fmt.Fprintf(cmd.OutOrStdout(), "%sThe console is at %s until you interrupt this.\n", tokens, url)
		},
		snapshot: func(context.Context) emul.Snapshot {
			<-started
			return *latest.Load()
		},
		run: func(ctx context.Context) error {
			for seed := uint64(1); ctx.Err() == nil; seed++ {
				if err := playLive(ctx, scenario.WithSeed(seed), o.record, show); ctx.Err() == nil && err != nil {
					return err
				}
			}
			return nil
		},
	})
}

// liveFrameTime is how often the demo gives the console a new snapshot.
const liveFrameTime = 200 * time.Millisecond

// playLive plays a scenario once in real time, and then ends the records that the run leaves open.
func playLive(ctx context.Context, scenario *emul.Scenario, record func(emul.Record), show func(emul.Snapshot)) error {
	open := map[string]emul.Record{}
	_, err := emul.Run(ctx, scenario, emul.Options{
		Start:      time.Now(),
		WatchEvery: liveFrameTime,
		Watch: func(s emul.Snapshot) {
			time.Sleep(time.Until(s.At))
			show(s)
		},
		Record: func(r emul.Record) {
			delete(open, r.ID)
			if r.Until.IsZero() {
				open[r.ID] = r
			}
			record(r)
		},
	})
	for _, r := range open {
		r.Until = time.Now()
		r.EndedBy = "run-end"
		record(r)
	}
	return err
}

// seedDemo fills the demo's database, with each group's first member as its owner. It makes an administrator's token
// and an owner's, and returns the lines that show them.
func seedDemo(ctx context.Context, db *store.Store, d model.Directory) (words string, _ error) {
	for i, g := range d.Groups {
		d.Groups[i].Owners = []string{g.Members[0].User}
	}
	_, err := db.Edit(ctx, "demo", func(to *model.Directory) error {
		*to = d
		return nil
	})
	if err != nil {
		return "", err
	}
	owner := d.Groups[0].Owners[0]
	tokens := []store.Token{{Name: "admin", Role: store.Admin}, {Name: owner, Role: store.Owner, User: owner}}
	for _, token := range tokens {
		secret, err := db.AddToken(ctx, "demo", token)
		if err != nil {
			return "", err
		}
		words += fmt.Sprintf("Token of %s (%s): %s\n", token.Name, token.Role, secret)
	}
	return words, nil
}
