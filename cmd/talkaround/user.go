package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/user"
	"strings"
	"text/tabwriter"
	"time"
	"unicode/utf8"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/talkaround-lte/talkaround/internal/app/roster"
	"github.com/talkaround-lte/talkaround/internal/app/store"
	"github.com/talkaround-lte/talkaround/internal/base/config"
	"github.com/talkaround-lte/talkaround/internal/base/model"
	"github.com/talkaround-lte/talkaround/internal/base/table"
)

func init() {
	register(newUserCommand)
	register(newImportCommand)
	register(newChangesCommand)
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
func listing[T any](command *cobra.Command, header string, read func(*store.Store) ([]T, error), row func(T) string) *cobra.Command {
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

// readPassword never takes one from the command line, which others can see.
func readPassword(cmd *cobra.Command) (string, error) {
	const most = 1024
	if file, ok := cmd.InOrStdin().(*os.File); ok && isTerminal(file) {
		fmt.Fprint(cmd.ErrOrStderr(), "Password: ")
		defer fmt.Fprintln(cmd.ErrOrStderr())
		password, err := term.ReadPassword(int(file.Fd()))
		return string(password), err
	}
	line, _ := bufio.NewReader(io.LimitReader(cmd.InOrStdin(), 2*most)).ReadString('\n')
	password := strings.TrimRight(strings.TrimPrefix(line, "\ufeff"), "\r\n")
	if len(password) > most || !utf8.ValidString(password) || strings.Contains(password, "\x00") {
		return "", badInput(fmt.Errorf("standard input: a password is one line of UTF-8, of at most %d bytes", most))
	}
	return password, nil
}

func newUserCommand() *cobra.Command {
	command := &cobra.Command{Use: "user", Short: "Add, change, list and remove the directory's users"}
	add := &cobra.Command{
		Use: "add NAME", Args: cobra.ExactArgs(1),
		Short: "Add a user, with a password from standard input; without one it is for direct mode only",
	}
	set := &cobra.Command{Use: "set NAME", Short: "Give a user another password, from standard input", Args: cobra.ExactArgs(1)}
	remove := &cobra.Command{Use: "remove NAME", Short: "Remove a user, from every group too", Args: cobra.ExactArgs(1)}
	list := &cobra.Command{Use: "list", Short: "List the users"}
	command.AddCommand(
		editing(add, dbFlag.connect, func(args []string) (model.Edit, error) {
			password, err := readPassword(add)
			return func(d *model.Directory) error { return d.AddUser(args[0], password) }, err
		}),
		editing(set, dbFlag.existing, func(args []string) (model.Edit, error) {
			password, err := readPassword(set)
			return func(d *model.Directory) error { return d.SetPassword(args[0], password) }, err
		}),
		editing(remove, dbFlag.existing, func(args []string) (model.Edit, error) {
			return func(d *model.Directory) error { return d.RemoveUser(args[0]) }, nil
		}),
		listing(list, "User\tHas a password", func(db *store.Store) ([]model.User, error) {
			d, err := db.Directory(list.Context())
			return d.Users, err
		}, func(u model.User) string { return fmt.Sprintf("%s\t%t", u.Name, u.Digest != "") }),
	)
	return command
}

func newImportCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "import FILE",
		Short: "Add users and groups from a spreadsheet's CSV",
		Long: "Each row is a user, or a user's place in a group. The columns are user, and any of password, group, priority,\n" +
			"owner, secure and queueing. It adds and changes, but never removes. One wrong row changes nothing.",
		Example: "  talkaround import examples/directory.csv",
		Args:    cobra.ExactArgs(1),
	}
	encoding := command.Flags().String("encoding", "", "the `name` of the file's encoding, such as windows-1252, unless it is Unicode")
	return editing(command, dbFlag.connect, func(args []string) (model.Edit, error) {
		data, err := config.ReadFile(args[0], table.MaxBytes)
		if err != nil {
			return nil, err
		}
		return roster.Read(args[0], data, *encoding)
	})
}

func newChangesCommand() *cobra.Command {
	command := &cobra.Command{Use: "changes", Short: "Show the log of changes to the directory, newest first"}
	limit := command.Flags().Uint32("last", 100, "how many to show")
	return listing(command, "UTC\tBy\tChange", func(db *store.Store) ([]store.Change, error) {
		return db.Changes(command.Context(), int(*limit))
	}, func(c store.Change) string { return c.At.Format(time.DateTime) + "\t" + c.Actor + "\t" + c.Text })
}
