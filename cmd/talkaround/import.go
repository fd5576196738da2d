package main

import (
	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/internal/app/roster"
	"github.com/talkaround-lte/talkaround/internal/base/table"
	"github.com/talkaround-lte/talkaround/internal/config"
	"github.com/talkaround-lte/talkaround/internal/model"
)

func init() { register(newImportCommand) }

func newImportCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "import FILE",
		Short: "Add users and groups from a spreadsheet's CSV",
		Long: "Each row is a user, or a user's place in a group. The columns are user, " +
			"and any of password, group, priority,\n" +
			"owner, ender, gateway, secure, queueing and preconfigured_channel.\n" +
			"It adds and changes, but never removes.\n" +
			"It lists its changes, or else every wrong row, and then changes nothing.",
		Example: "  talkaround import examples/directory.csv",
		Args:    cobra.ExactArgs(1),
	}
	encoding := command.Flags().String("encoding", "",
		"the `name` of the file's encoding, such as windows-1252, unless it is Unicode")
	return editing(command, dbFlag.connect, func(args []string) (model.Edit, error) {
		data, err := config.ReadFile(args[0], table.MaxBytes)
		if err != nil {
			return nil, err
		}
		return roster.Read(args[0], data, *encoding)
	})
}
