package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/internal/keys"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/store"
	"github.com/talkaround-lte/talkaround/ueside"
)

func groupDirectoryCommands() []*cobra.Command {
	list := &cobra.Command{Use: "list", Short: "List the directory's groups"}
	return []*cobra.Command{
		newGroupEditCommand(true), newGroupEditCommand(false), newGroupCredentialsCommand(),
		editing(&cobra.Command{Use: "remove GROUP", Short: "Remove a group from the directory", Args: cobra.ExactArgs(1)}, func(args []string) (func(*model.Directory) error, error) {
			return func(d *model.Directory) error { return d.RemoveGroup(args[0]) }, nil
		}),
		listing(list, "Group\tPriority\tSecure\tOwners\tMembers", func(db *store.Store) ([]model.Group, error) {
			d, err := db.Directory(list.Context())
			return d.Groups, err
		}, func(g model.Group) string {
			var members []string
			for _, m := range g.Members {
				members = append(members, fmt.Sprintf("%s=%d", m.User, m.Priority))
			}
			return fmt.Sprintf("%s\t%d\t%t\t%s\t%s", g.Name, g.Priority, g.Secure, strings.Join(g.Owners, ", "), strings.Join(members, ", "))
		}),
	}
}

// bind makes a flag whose value replaces a group's only if it is given.
func bind[T any](command *cobra.Command, define func(*T, string, T, string), name string, field func(*model.Group) *T, usage string) func(*model.Group) {
	value := *field(new(model.NewGroup("")))
	define(&value, name, value, usage)
	return func(g *model.Group) {
		if command.Flags().Changed(name) {
			*field(g) = value
		}
	}
}

func groupSettings(command *cobra.Command) []func(*model.Group) {
	type group = *model.Group
	flags := command.Flags()
	settings := []func(*model.Group){
		bind(command, flags.StringArrayVar, "owner", func(g group) *[]string { return &g.Owners }, "a `user` who may edit it; repeat it for more"),
		bind(command, flags.BoolVar, "secure", func(g group) *bool { return &g.Secure }, "encrypt its calls end to end; this can't be changed later"),
		bind(command, flags.BoolVar, "queueing", func(g group) *bool { return &g.Queueing }, "let requests for a taken floor wait"),
		bind(command, flags.BoolVar, "no-emergency", func(g group) *bool { return &g.NoEmergency }, "treat an emergency press as an ordinary one"),
		bind(command, flags.StringVar, "codec", func(g group) *string { return &g.Codec }, "the RTP encoding"),
		bind(command, flags.IntVar, "kbps", func(g group) *int { return &g.Kbps }, "the codec's rate"),
		bind(command, flags.IntVar, "wake-quorum", func(g group) *int { return &g.WakeQuorum }, "how many sleeping listeners must answer; 0 is all"),
		bind(command, flags.IntVar, "priority", func(g group) *int { return (*int)(&g.Priority) }, "1 to 15; the higher wins blocks in direct mode"),
		bind(command, flags.IntVar, "relay-sets", func(g group) *int { return &g.RelaySets }, "sets of relay slots in its channel"),
	}
	for i, timer := range model.Timers(&model.CallTimers{}) {
		settings = append(settings, bind(command, flags.DurationVar, strings.ReplaceAll(timer.Name, "_", "-"),
			func(g group) *time.Duration { return model.Timers(&g.Timers)[i].Value }, "the timer "+timer.Name+", as in examples/server.yaml"))
	}
	return settings
}

func newGroupEditCommand(adding bool) *cobra.Command {
	command := &cobra.Command{Use: "add GROUP [USER[=FLOOR_PRIORITY]]...", Short: "Add a group to the directory", Args: cobra.MinimumNArgs(1)}
	var dropped []string
	var rekey bool
	if !adding {
		command.Use, command.Short = "set"+strings.TrimPrefix(command.Use, "add"), "Change a group of the directory, and add or change members"
		command.Flags().StringArrayVar(&dropped, "drop", nil, "take this `user` out; repeat it for more")
		command.Flags().BoolVar(&rekey, "rekey", false, "change its signalling key, after which every handset needs new credentials")
	}
	settings := groupSettings(command)
	return editing(command, func(args []string) (func(*model.Directory) error, error) {
		return func(d *model.Directory) (err error) {
			if adding {
				err = d.AddGroup(model.NewGroup(args[0]))
			}
			g, missing := d.Group(args[0])
			if err = cmp.Or(err, missing); err != nil {
				return err
			}
			for _, set := range settings {
				set(g)
			}
			g.Owners = slices.DeleteFunc(g.Owners, func(owner string) bool { return owner == "" })
			if rekey {
				g.SignallingKey = keys.Key{}
			}
			for _, user := range dropped {
				if g.Member(user) == nil {
					return badInput(fmt.Errorf("%q is not in %q", user, g.Name))
				}
				g.RemoveMember(user)
			}
			for _, text := range args[1:] {
				m, err := model.ParseMember(text)
				if err != nil {
					return err
				}
				g.SetMember(m)
			}
			return nil
		}, nil
	})
}

func newGroupCredentialsCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "credentials GROUP --key FILE",
		Short:   "Write the handsets' files for a group of the directory",
		Long:    "Writes handsets/GROUP/MEMBER.yaml for each member. The media key comes from a file, and never enters the database.",
		Example: "  talkaround key new crew.key\n  talkaround group credentials crew --key crew.key",
		Args:    cobra.ExactArgs(1),
	}
	keyPath := command.Flags().String("key", "", "the `file` with the media key: one from 'key new', or a member's credentials")
	dir := command.Flags().String("dir", ".", "the `folder` that has handsets/")
	_ = command.MarkFlagRequired("key")
	return withStore(command, func(db *store.Store, args []string) error {
		media, err := loadKeys(*keyPath)
		if err != nil {
			return err
		}
		d, err := db.Directory(command.Context())
		g, missing := d.Group(args[0])
		if err = cmp.Or(err, missing); err != nil {
			return err
		}
		var roster []ueside.Member
		for _, m := range g.Members {
			roster = append(roster, ueside.Member{Name: m.User, ID: m.ID})
		}
		var handsets []ueside.Credentials
		for _, m := range g.Members {
			handsets = append(handsets, ueside.Credentials{
				Name: m.User, ID: m.ID, FloorPriority: m.Priority, Group: g.Name, GroupID: g.ID, Roster: roster, Secure: g.Secure,
				Credential: ueside.Key(m.Credential), SignallingKey: ueside.Key(g.SignallingKey), MediaKey: media[0], OtherMediaKeys: media[1:],
			})
		}
		return saveHandsets(command, *dir, handsets)
	})
}
