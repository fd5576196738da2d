package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/user"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/internal/app/store"
	"github.com/talkaround-lte/talkaround/internal/model"
)

const defaultDB = "talkaround.db"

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

// existing connects without making a file. A misspelt name would otherwise look like an empty directory, and agents
// would start to use an empty file of the default name.
func (f dbFlag) existing(ctx context.Context) (*store.Store, error) {
	address := cmp.Or(f.given(), defaultDB)
	if _, err := os.Stat(address); errors.Is(err, os.ErrNotExist) && store.IsPath(address) {
		const advice = "name yours with --db, or make one with 'import' or 'user add'"
		return nil, badInput(fmt.Errorf("there is no database %s; %s", address, advice))
	}
	return f.connect(ctx)
}

// An opening is dbFlag.connect for a command that may make the database, and otherwise dbFlag.existing.
type opening func(dbFlag, context.Context) (*store.Store, error)

// withStore gives a command the flag --db, and the database to work on.
func withStore(command *cobra.Command, open opening, run func(db *store.Store, args []string) error) *cobra.Command {
	var flag dbFlag
	flag.addTo(command)
	command.RunE = func(cmd *cobra.Command, args []string) error {
		db, err := open(flag, cmd.Context())
		if err != nil {
			return err
		}
		return errors.Join(run(db, args), db.Close())
	}
	return command
}

// actor names whoever runs the command, for the log of changes.
func actor() string {
	if who, err := user.Current(); err == nil {
		return "login " + who.Username
	}
	return fmt.Sprint("login ", os.Getuid())
}

// editing makes a command that changes the directory, and prints what it has changed.
// prepare does whatever may take long, so that no lock is held meanwhile.
func editing(command *cobra.Command, open opening, prepare func(args []string) (model.Edit, error)) *cobra.Command {
	return withStore(command, open, func(db *store.Store, args []string) error {
		edit, err := prepare(args)
		if err != nil {
			return err
		}
		changes, err := db.Edit(command.Context(), actor(), edit)
		if err == nil {
			fmt.Fprintln(command.OutOrStdout(), cmp.Or(strings.Join(changes, "\n"), "nothing has changed"))
		}
		return err
	})
}

// listing makes a command that prints a table, or JSON.
func listing[T any](
	command *cobra.Command, header string, read func(*store.Store) ([]T, error), row func(T) string,
) *cobra.Command {
	asJSON := command.Flags().Bool("json", false, "print it as JSON")
	command.Args = cobra.NoArgs
	return withStore(command, dbFlag.existing, func(db *store.Store, _ []string) error {
		list, err := read(db)
		if err != nil {
			return err
		}
		if *asJSON {
			return printJSON(command, list)
		}
		out := tabwriter.NewWriter(command.OutOrStdout(), 0, 0, 2, ' ', 0)
		fmt.Fprintln(out, header)
		for _, entry := range list {
			fmt.Fprintln(out, row(entry))
		}
		return out.Flush()
	})
}
