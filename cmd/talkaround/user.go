package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/talkaround-lte/talkaround/internal/app/store"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

func init() { register(newUserCommand) }

// readPassword reads one from the terminal or standard input. It is never an argument, since others can see those.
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

// noteDomain tells the database a server's domain, so that whoever sets a password makes the digests for it.
func (o *operation) noteDomain(ctx context.Context, listed model.Directory, domain string) error {
	if o.store == nil || domain == model.DefaultDomain || slices.Contains(listed.Domains, domain) {
		return nil
	}
	if slices.ContainsFunc(listed.Users, func(u model.User) bool { return u.Digest != "" }) {
		o.log.Warn("the domain is new to the directory: to log in as NAME@DOMAIN, a user needs the password set again",
			"domain", domain)
	}
	_, err := o.store.Edit(ctx, actor(), model.AddDomain(domain))
	return err
}

func newUserCommand() *cobra.Command {
	command := &cobra.Command{Use: "user", Short: "Add, change, list and remove the directory's users"}
	add := &cobra.Command{
		Use: "add NAME", Args: cobra.ExactArgs(1),
		Short: "Add a user, with a password from standard input; without one it is for direct mode only",
	}
	set := &cobra.Command{
		Use:   "set NAME",
		Short: "Give a user another password, from standard input",
		Args:  cobra.ExactArgs(1),
	}
	remove := &cobra.Command{Use: "remove NAME", Short: "Remove a user, from every group too", Args: cobra.ExactArgs(1)}
	list := &cobra.Command{Use: "list", Short: "List the users"}
	domain := &cobra.Command{
		Use:   "domain DOMAIN",
		Short: "Make the passwords that are set from now on work with the user name NAME@DOMAIN too",
		Long: "Some SIP clients log in as NAME@DOMAIN, which needs a digest that is made when the password is set.\n" +
			"A server adds its own domain when it starts, so this is for passwords that are set before that.",
		Args: cobra.ExactArgs(1),
	}
	command.AddCommand(
		editing(domain, dbFlag.connect, func(args []string) (model.Edit, error) {
			if err := sipmsg.CheckDomain(args[0]); err != nil {
				return nil, badInput(err)
			}
			return model.AddDomain(args[0]), nil
		}),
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
