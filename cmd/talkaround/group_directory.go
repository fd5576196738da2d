package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/internal/app/store"
	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/ueside"
)

func groupDirectoryCommands() []*cobra.Command {
	list := &cobra.Command{Use: "list", Short: "List the directory's groups"}
	remove := &cobra.Command{Use: "remove GROUP", Short: "Remove a group from the directory", Args: cobra.ExactArgs(1)}
	return []*cobra.Command{
		newGroupAddCommand(), newGroupSetCommand(), newGroupCredentialsCommand(),
		editing(remove, dbFlag.existing, func(args []string) (model.Edit, error) {
			return func(d *model.Directory) error { return d.RemoveGroup(args[0]) }, nil
		}),
		listing(list, "Group\tPriority\tSecure\tOwners\tMembers", func(db *store.Store) ([]model.Group, error) {
			d, err := db.Directory(list.Context())
			return d.Groups, err
		}, func(g model.Group) string {
			var members []string
			for _, m := range g.Members {
				members = append(members, m.Text())
			}
			owners := strings.Join(g.Owners, ", ")
			return fmt.Sprintf("%s\t%d\t%t\t%s\t%s", g.Name, g.Priority, g.Secure, owners, strings.Join(members, ", "))
		}),
	}
}

// groupFlags are a group's settings as flags. Each replaces the group's value only if it is given.
type groupFlags struct {
	command *cobra.Command
	setters []func(*model.Group)
}

// bind defines a flag for one field of a group, with a new group's value as its default.
func bind[T any](f *groupFlags, define func(*T, string, T, string), name, usage string, field func(*model.Group) *T) {
	value := *field(new(model.NewGroup("")))
	define(&value, name, value, usage)
	f.setters = append(f.setters, func(g *model.Group) {
		if f.command.Flags().Changed(name) {
			*field(g) = value
		}
	})
}

func newGroupFlags(command *cobra.Command) *groupFlags {
	type group = *model.Group
	f := &groupFlags{command: command}
	flags := command.Flags()
	bind(f, flags.StringArrayVar, "owner", "a `user` who may edit it, in place of those who did; repeat it for more",
		func(g group) *[]string { return &g.Owners })
	bind(f, flags.BoolVar, "secure", "encrypt its calls end to end; this can't be changed later",
		func(g group) *bool { return &g.Secure })
	bind(f, flags.BoolVar, "queueing", "let requests for a taken floor wait",
		func(g group) *bool { return &g.Queueing })
	bind(f, flags.BoolVar, "no-emergency", noEmergencyUsage, func(g group) *bool { return &g.NoEmergency })
	bind(f, flags.StringVar, "codec", "the RTP encoding", func(g group) *string { return &g.Codec })
	bind(f, flags.IntVar, "kbps", "the codec's rate", func(g group) *int { return &g.Kbps })
	bind(f, flags.IntVar, "wake-quorum", "how many sleeping listeners must answer; 0 is all",
		func(g group) *int { return &g.WakeQuorum })
	bind(f, flags.IntVar, "priority", "1 to 15; the higher wins blocks in direct mode",
		func(g group) *int { return (*int)(&g.Priority) })
	bind(f, flags.IntVar, "relay-sets", "sets of relay slots in its channel",
		func(g group) *int { return &g.RelaySets })
	bind(f, flags.IntVar, channelFlag, channelUsage, func(g group) *int { return (*int)(&g.Preconfigured) })
	bind(f, flags.StringArrayVar, "ender", enderUsage, func(g group) *[]string { return &g.Enders })
	bind(f, flags.StringArrayVar, "gateway",
		"a `member` who may join its calls to its direct channel, in place of all who may talk; repeat it for more",
		func(g group) *[]string { return &g.Gateways })
	noGateway := flags.Bool("no-gateway", false, "let no member be a gateway")
	f.setters = append(f.setters, func(g group) {
		if flags.Changed("gateway") || flags.Changed("no-gateway") {
			g.NoGateway = *noGateway
		}
		if *noGateway {
			g.Gateways = nil
		}
	})
	for i, timer := range model.Timers(&model.CallTimers{}) {
		bind(f, flags.DurationVar, strings.ReplaceAll(timer.Name, "_", "-"), timer.Meaning,
			func(g group) *time.Duration { return model.Timers(&g.Timers)[i].Value })
	}
	return f
}

// apply sets the settings that were given, and adds or changes members.
func (f *groupFlags) apply(d *model.Directory, g *model.Group, members []string) error {
	if flags := f.command.Flags(); flags.Changed("gateway") && flags.Changed("no-gateway") {
		return badInput(errors.New("give --gateway or --no-gateway, not both"))
	}
	for _, set := range f.setters {
		set(g)
	}
	if err := checkChannelFlag(f.command, g.Preconfigured); err != nil {
		return err
	}
	g.RemoveOwner("") // So that --owner "" leaves none.
	g.RemoveEnder("")
	g.Gateways = slices.DeleteFunc(g.Gateways, func(name string) bool { return name == "" })
	for _, text := range members {
		m, err := d.ReadMember(g, text)
		if err != nil {
			return err
		}
		g.SetMember(m)
	}
	return nil
}

func newGroupAddCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "add GROUP [USER[=FLOOR_PRIORITY]]...", Args: cobra.MinimumNArgs(1),
		Short: "Add a group to the directory",
	}
	flags := newGroupFlags(command)
	return editing(command, dbFlag.connect, func(args []string) (model.Edit, error) {
		return func(d *model.Directory) error {
			g := model.NewGroup(args[0])
			if err := flags.apply(d, &g, args[1:]); err != nil {
				return err
			}
			return d.AddGroup(g)
		}, nil
	})
}

func newGroupSetCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "set GROUP [USER[=FLOOR_PRIORITY]]...", Args: cobra.MinimumNArgs(1),
		Short: "Change a group of the directory, and add or change members",
	}
	dropped := command.Flags().StringArray("drop", nil, "take this `user` out; repeat it for more")
	rekey := command.Flags().Bool("rekey", false,
		"change its signalling key, after which every handset needs new credentials")
	flags := newGroupFlags(command)
	return editing(command, dbFlag.existing, func(args []string) (model.Edit, error) {
		return func(d *model.Directory) error {
			g, err := d.Group(args[0])
			if err != nil {
				return err
			}
			if *rekey {
				g.SignallingKey = keys.Key{}
			}
			for _, user := range *dropped {
				if g.Member(user) == nil {
					return badInput(fmt.Errorf("%q is not in %q", user, g.Name))
				}
				g.RemoveMember(user)
			}
			return flags.apply(d, g, args[1:])
		}, nil
	})
}

func newGroupCredentialsCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "credentials GROUP --key FILE",
		Short: "Write the handsets' files for a group of the directory",
		Long: "Writes handsets/GROUP/MEMBER.yaml for each member. " +
			"The media key comes from a file, and never enters the database.",
		Example: "  talkaround key new crew.key\n  talkaround group credentials crew --key crew.key",
		Args:    cobra.ExactArgs(1),
	}
	keyPath := command.Flags().String("key", "",
		"the `file` with the media key: one from 'key new', or a member's credentials")
	dir := command.Flags().String("dir", ".", "the `folder` that has handsets/")
	_ = command.MarkFlagRequired("key")
	return withStore(command, dbFlag.existing, func(db *store.Store, args []string) error {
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
				Name:           m.User,
				ID:             m.ID,
				FloorPriority:  m.Priority,
				Group:          g.Name,
				GroupID:        g.ID,
				Preconfigured:  g.Preconfigured,
				NoEmergency:    g.NoEmergency,
				Roster:         roster,
				Secure:         g.Secure,
				Credential:     ueside.Key(m.Credential),
				SignallingKey:  ueside.Key(g.SignallingKey),
				MediaKey:       media[0],
				OtherMediaKeys: media[1:],
			})
		}
		return saveHandsets(command, *dir, handsets)
	})
}
