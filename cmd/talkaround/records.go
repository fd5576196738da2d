package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/internal/app/store"
)

func init() { register(newRecordsCommand) }

func newRecordsCommand() *cobra.Command {
	var q store.Query
	command := &cobra.Command{
		Use: "records", Short: "Export usage records as CSV or JSON", Args: cobra.NoArgs,
		Long: "A time is a date such as 2026-12-24, which means its start, or 2026-12-24T18:00, " +
			"both in UTC unless an offset such\n" +
			"as +01:00 follows; 24h or 7d for that long ago; or now.",
		Example: "  talkaround records --group crew --from 24h > usage.csv",
	}
	flags := command.Flags()
	flags.StringVar(&q.User, "user", "", "only this user's")
	flags.StringVar(&q.Group, "group", "", "only this group's")
	flags.StringVar(&q.Kind, "kind", "", "only call, talk, alert or channel")
	flags.StringVar(&q.From, "from", "", "only those that began at this `time` or later")
	flags.StringVar(&q.Until, "until", "", "only those that began before this `time`")
	asJSON := flags.Bool("json", false, "print JSON")
	return withStore(command, dbFlag.existing, func(db *store.Store, _ []string) error {
		why, err := db.WhyNone(command.Context(), q)
		if err != nil {
			return err
		}
		if why != "" {
			fmt.Fprintf(command.ErrOrStderr(), "No records: %s\n", why)
		}
		if *asJSON {
			return db.ExportJSON(command.Context(), q, command.OutOrStdout())
		}
		return db.ExportCSV(command.Context(), q, command.OutOrStdout())
	})
}
