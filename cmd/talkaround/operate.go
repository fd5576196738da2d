package main

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"sync"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/agent"
	"github.com/talkaround-lte/talkaround/internal/app/console"
	"github.com/talkaround-lte/talkaround/internal/app/node"
	"github.com/talkaround-lte/talkaround/internal/app/store"
	"github.com/talkaround-lte/talkaround/internal/base/model"
	"github.com/talkaround-lte/talkaround/internal/base/socket"
)

const (
	defaultDB   = "talkaround.db"
	consolePort = 8080
)

// dbFlag is the address of the database, or empty for the default.
type dbFlag string

func (f *dbFlag) addTo(command *cobra.Command) {
	const usage = "an SQLite `file` or a postgres:// URL (default $TALKAROUND_DB, or " + defaultDB + ")"
	command.PersistentFlags().StringVar((*string)(f), "db", "", usage)
}

func (f dbFlag) given() string { return cmp.Or(string(f), os.Getenv("TALKAROUND_DB")) }

func (f dbFlag) connect(ctx context.Context) (*store.Store, error) {
	return store.Connect(ctx, cmp.Or(f.given(), defaultDB))
}

// existing makes no file. A misspelt one would look like an empty directory, and a default one would be taken up by agents.
func (f dbFlag) existing(ctx context.Context) (*store.Store, error) {
	address := cmp.Or(f.given(), defaultDB)
	if _, err := os.Stat(address); errors.Is(err, os.ErrNotExist) && store.IsPath(address) {
		return nil, badInput(fmt.Errorf("there is no database %s; name yours with --db, or make one with 'import' or 'user add'", address))
	}
	return f.connect(ctx)
}

// consoleFlags say where the console listens, if it does.
type consoleFlags struct {
	address, certificate, key string
	needToken                 bool
}

func (f *consoleFlags) addTo(command *cobra.Command, name, usage string) {
	command.Flags().StringVar(&f.address, name, "", usage)
	command.Flags().StringVar(&f.certificate, "tls-cert", "", "serve the console over TLS, with the certificate in this PEM `file`")
	command.Flags().StringVar(&f.key, "tls-key", "", "and the key in this `file`")
	command.Flags().BoolVar(&f.needToken, "need-token", false, "let nobody read the console without a token, even on loopback")
	command.MarkFlagsRequiredTogether("tls-cert", "tls-key")
	command.PreRunE = func(*cobra.Command, []string) error {
		if f.address == "" && *f != (consoleFlags{}) {
			return fmt.Errorf("--tls-cert, --tls-key and --need-token are for the console, so they need --%s", name)
		}
		return nil
	}
}

// listen returns the console's URL, and what serves it. A port alone is on loopback.
func (f consoleFlags) listen(cfg console.Config) (url string, serve func(context.Context) error, _ error) {
	address, err := socket.Resolve(socket.OnLoopback(f.address), consolePort)
	if err != nil {
		return "", nil, badInput(fmt.Errorf("the console's address: %w", err))
	}
	var settings *tls.Config
	url = "http://"
	if f.certificate != "" {
		certificate, err := tls.LoadX509KeyPair(f.certificate, f.key)
		if err != nil {
			return "", nil, badInput(fmt.Errorf("%s and %s: %w", f.certificate, f.key, err))
		}
		url = "https://"
		settings = &tls.Config{Certificates: []tls.Certificate{certificate}}
	}
	listener, err := net.Listen("tcp", address.String())
	if err != nil {
		return "", nil, err
	}
	cfg.Open, cfg.Version = address.Addr().IsLoopback() && !f.needToken, programVersion()
	if !address.Addr().IsLoopback() && settings == nil {
		cfg.Log.Warn("tokens will cross the network in the clear; give --tls-cert and --tls-key")
	}
	return url + listener.Addr().String(), func(ctx context.Context) error { return console.Serve(ctx, listener, settings, cfg) }, nil
}

// operation is what an agent and a server share: the database, the journal and the console.
type operation struct {
	db      dbFlag
	console consoleFlags
	journal string

	log *slog.Logger
	// These are nil without a database.
	store *store.Store
	node  *node.Node
}

func (o *operation) addTo(command *cobra.Command) {
	o.db.addTo(command)
	o.console.addTo(command, "console", "serve the console and the API at this `address`; a port alone is on loopback")
	command.Flags().StringVar(&o.journal, "journal", "", "the `file` in which usage records wait for the database (default NAME.journal)")
}

// open uses a database if one is named, the default one is there, or the console or a journal needs it.
func (o *operation) open(cmd *cobra.Command) (d model.Directory, err error) {
	o.log = newLogger(cmd.ErrOrStderr())
	if _, absent := os.Stat(defaultDB); absent != nil && o.db.given() == "" && o.console.address == "" && o.journal == "" {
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
	// filed names the groups that it has from files.
	filed []string
	// ready, unless nil, gets the console's URL.
	ready func(url string)
}

// run lets the node outlive the process, so that its last records are stored.
func (o *operation) run(ctx context.Context, p process) error {
	if o.store == nil {
		return p.run(ctx)
	}
	defer o.store.Close()
	if err := o.store.Reserve(ctx, p.filed); err != nil {
		return err
	}
	journal, err := store.OpenJournal(ctx, cmp.Or(o.journal, agent.FileName(p.name)+".journal"))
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
		url, serve, err := o.console.listen(cfg)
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
	tasks.Go(func() { o.node.Run(beside, func(d model.Directory) error { return p.apply(beside, d) }) })
	err = p.run(ctx)
	stop()
	tasks.Wait()
	return errors.Join(err, errConsole)
}
