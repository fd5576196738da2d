package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/internal/app/store"
)

func init() { register(newTokenCommand) }

func newTokenCommand() *cobra.Command {
	command := &cobra.Command{Use: "token", Short: "Make, list and revoke tokens for the console and the API"}
	add := &cobra.Command{
		Use: "add NAME", Short: "Make a token and print it, this once", Args: cobra.ExactArgs(1),
		Example: "  talkaround token add ops --role admin\n  talkaround token add chief --role owner --user chief",
	}
	role := add.Flags().String("role", string(store.Viewer), "viewer, owner or admin")
	user := add.Flags().String("user", "", "the user whose groups an owner's token may edit")
	list := &cobra.Command{Use: "list", Short: "List the tokens"}
	remove := &cobra.Command{Use: "remove NAME", Short: "Revoke a token", Args: cobra.ExactArgs(1)}
	command.AddCommand(
		withStore(add, dbFlag.connect, func(db *store.Store, args []string) error {
			token := store.Token{Name: args[0], Role: store.Role(*role), User: *user}
			secret, err := db.AddToken(add.Context(), actor(), token)
			if err == nil {
				fmt.Fprintln(add.OutOrStdout(), secret)
			}
			return err
		}),
		withStore(remove, dbFlag.existing, func(db *store.Store, args []string) error {
			return db.RemoveToken(remove.Context(), actor(), args[0])
		}),
		listing(list, "Token\tRole\tUser",
			func(db *store.Store) ([]store.Token, error) { return db.Tokens(list.Context(), "") },
			func(t store.Token) string { return fmt.Sprintf("%s\t%s\t%s", t.Name, t.Role, t.User) }),
	)
	return command
}
