package main

import (
	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/internal/store"
)

func init() { register(newRecordsCommand) }

func newRecordsCommand() *cobra.Command {
	var q store.Query
	command := &cobra.Command{Use: "records", Short: "Export usage records as CSV or JSON", Example: "  talkaround records --group crew --from 24h > usage.csv", Args: cobra.NoArgs}
	flags := command.Flags()
	flags.StringVar(&q.User, "user", "", "only this user's")
	flags.StringVar(&q.Group, "group", "", "only this group's")
	flags.StringVar(&q.Kind, "kind", "", "only call, talk or channel")
	flags.StringVar(&q.From, "from", "", "only those that began at this `time` or later: 2026-12-24, 2026-12-24T18:00 (UTC), or 24h for that long ago")
	flags.StringVar(&q.Until, "until", "", "only those that began before this `time`")
	asJSON := flags.Bool("json", false, "print JSON")
	return withStore(command, func(db *store.Store, _ []string) error {
		if *asJSON {
			return db.ExportJSON(command.Context(), q, command.OutOrStdout())
		}
		return db.ExportCSV(command.Context(), q, command.OutOrStdout())
	})
}
