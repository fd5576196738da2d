package main

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/internal/app/store"
)

func init() { register(newChangesCommand) }

func newChangesCommand() *cobra.Command {
	command := &cobra.Command{Use: "changes", Short: "Show the log of changes to the directory, newest first"}
	limit := command.Flags().Uint32("last", 100, "how many to show")
	return listing(command, "UTC\tBy\tChange", func(db *store.Store) ([]store.Change, error) {
		return db.Changes(command.Context(), int(*limit))
	}, func(c store.Change) string { return c.At.Format(time.DateTime) + "\t" + c.Actor + "\t" + c.Text })
}
