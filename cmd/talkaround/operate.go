package main

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"sync"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/agent"
	"github.com/talkaround-lte/talkaround/internal/app/console"
	"github.com/talkaround-lte/talkaround/internal/app/node"
	"github.com/talkaround-lte/talkaround/internal/app/store"
	"github.com/talkaround-lte/talkaround/internal/base/claim"
	"github.com/talkaround-lte/talkaround/internal/model"
)

// operation is what an agent and a server share: the database, the journal and the console.
type operation struct {
	db      dbFlag
	console consoleFlags
	journal string

	log     *slog.Logger
	hangups chan os.Signal
	// files has the configuration file, if one was given.
	files []string
	// certificate is the console's.
	certificate atomic.Pointer[tls.Certificate]
	// These are nil without a database.
	store *store.Store
	node  *node.Node
}

func (o *operation) addTo(command *cobra.Command) {
	command.Annotations = map[string]string{reloadsOnHangup: "yes"}
	o.db.addTo(command)
	o.console.addTo(command, "console", "serve the console and the API at this `address`; a port alone is on loopback")
	command.Flags().StringVar(&o.journal, "journal", "",
		"the `file` in which usage records wait for the database (default NAME.journal)")
}

// open uses a database if one is named, the default one is there, or the console or a journal needs it.
func (o *operation) open(cmd *cobra.Command) (d model.Directory, err error) {
	o.log = newLogger(cmd.ErrOrStderr())
	needed := o.db.given() != "" || o.console.address != "" || o.journal != ""
	if _, absent := os.Stat(defaultDB); absent != nil && !needed {
		return d, nil
	}
	if o.store, err = o.db.connect(cmd.Context()); err != nil {
		return d, err
	}
	return o.store.Directory(cmd.Context())
}

func (o *operation) record(r model.Record) {
	if o.node != nil {
		o.node.Record(r)
	}
}

// process is an agent, a server or the demo.
type process struct {
	name     string
	run      func(context.Context) error
	snapshot func(context.Context) model.Snapshot
	apply    func(context.Context, model.Directory) error
	// filed names the groups that it has from files, and reload reads its files again. The demo has neither.
	filed  func() []string
	reload func(context.Context) (changed, needRestart []string, _ error)
	// ready, unless nil, gets the console's URL.
	ready func(url string)
}

// run runs the process, with the node and the console beside it. They outlive it, so that its last records are stored.
func (o *operation) run(ctx context.Context, p process) error {
	if o.store == nil {
		return o.runReloading(ctx, p)
	}
	defer o.store.Close()
	if err := o.reserve(ctx, p); err != nil {
		return err
	}
	path := cmp.Or(o.journal, agent.FileName(p.name)+".journal")
	// Two nodes would send each other's records, each to its own database.
	held, err := claim.File(path, claim.Name("node", p.name))
	if errors.Is(err, claim.ErrHeld) {
		return fmt.Errorf("the journal %w; stop that one, or give this one another with --journal", err)
	}
	defer held.Release() // Any other fault is the journal's too, and is better told by that.
	journal, err := store.OpenJournal(ctx, path)
	if err != nil {
		return fmt.Errorf("the journal: %w", err)
	}
	defer journal.Close()
	o.node = node.New(p.name, o.store, journal, o.log)
	beside, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	var tasks sync.WaitGroup
	var errConsole error
	if o.console.address != "" {
		cfg := console.Config{Name: p.name, Snapshot: p.snapshot, Health: o.node.Health, Store: o.store, Log: o.log}
		url, serve, err := o.console.listen(cfg, &o.certificate)
		if err != nil {
			return err
		}
		tasks.Go(func() { errConsole = serve(beside) })
		if p.ready != nil {
			p.ready(url)
		} else {
			o.log.Info("the console is at " + url)
		}
	}
	apply := func(d model.Directory) error {
		invalid := p.apply(beside, d)
		return cmp.Or(o.reserve(beside, p), invalid) // The database may be another, which lacks the names.
	}
	tasks.Go(func() { o.node.Run(beside, apply) })
	err = o.runReloading(ctx, p)
	stop()
	tasks.Wait()
	return errors.Join(err, errConsole)
}

func (o *operation) runReloading(ctx context.Context, p process) error {
	var reloads sync.WaitGroup
	defer reloads.Wait()
	running, stop := context.WithCancel(ctx)
	defer stop()
	reloads.Go(func() { o.keepReloading(running, p) })
	return p.run(ctx)
}

// reserve keeps owners from taking the names of the groups that the process has from files.
func (o *operation) reserve(ctx context.Context, p process) error {
	if o.store == nil || p.filed == nil {
		return nil
	}
	return o.store.Reserve(ctx, p.filed())
}

// createCapture is createOutput, except that a node which is started twice doesn't empty the capture of the first.
func createCapture(path, holder string) (io.Writer, func() error, error) {
	if info, err := os.Stat(path); path == "" || err == nil && !info.Mode().IsRegular() {
		return createOutput(path, false)
	}
	held, err := claim.File(path, holder)
	if errors.Is(err, claim.ErrHeld) {
		return nil, nil, fmt.Errorf("the capture %w", err)
	}
	capture, closeCapture, err := createOutput(path, false)
	if err != nil {
		held.Release()
	}
	return capture, func() error {
		defer held.Release()
		return closeCapture()
	}, err
}
