package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/agent"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ueside"
)

func init() { register(newGroupCommand) }

func newGroupCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "group",
		Short: "Make groups: as files with 'create', or in the directory's database with the others",
	}
	command.AddCommand(append(groupDirectoryCommands(), newGroupCreateCommand())...)
	return command
}

const (
	channelFlag      = "preconfigured-channel"
	channelUsage     = "its `channel` off network, 1 to 10; a new group otherwise takes the least used"
	enderUsage       = "a `member` who may end its direct channel, in place of all who may talk; repeat it for more"
	noEmergencyUsage = "treat an emergency press as an ordinary one, and refuse alerts"
)

// checkChannelFlag refuses a zero too, which would otherwise pass for no choice.
func checkChannelFlag(command *cobra.Command, channel lte.PreconfiguredChannel) error {
	if err := channel.Validate(); err != nil && command.Flags().Changed(channelFlag) {
		return badInput(fmt.Errorf("--%s: %w", channelFlag, err))
	}
	return nil
}

func newGroupCreateCommand() *cobra.Command {
	var dir string
	var priority int
	group := agent.Group{}
	command := &cobra.Command{
		Use:   "create GROUP MEMBER[=FLOOR_PRIORITY]...",
		Short: "Write a group's entry for the agents, and each handset's credentials",
		Long: "Makes a group with new keys. groups/GROUP.yaml is for every agent, and has no media key.\n" +
			"handsets/GROUP/MEMBER.yaml is for that member's handset alone. " +
			"Floor priority is 1 unless given; 0 only listens.",
		Example: "  talkaround group create engine-1 chief=9 nozzle pump trainee=0 --priority 10",
		Args:    cobra.MinimumNArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := checkChannelFlag(cmd, group.Preconfigured); err != nil {
				return err
			}
			group.Name = args[0]
			group.Priority = lte.Priority(priority)
			handsets, err := enrol(&group, args[1:], filepath.Join(dir, "groups"))
			if err != nil {
				return err
			}
			path, err := group.Save(filepath.Join(dir, "groups"))
			if err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "For the agents: %s\n", path)
			return saveHandsets(cmd, dir, handsets)
		},
	}
	command.Flags().StringVar(&dir, "dir", ".", "the `folder` that has groups/ and handsets/")
	command.Flags().IntVar(&priority, "priority", int(lte.DefaultPriority), "1 to 15; the higher wins blocks")
	command.Flags().IntVar(&group.RelaySets, "relay-sets", lte.DefaultRelaySets,
		"sets of relay slots in its channel, 0 to 8")
	command.Flags().IntVar((*int)(&group.Preconfigured), channelFlag, 0, channelUsage)
	command.Flags().StringArrayVar(&group.Enders, "ender", nil, enderUsage)
	command.Flags().BoolVar(&group.NoEmergency, "no-emergency", false, noEmergencyUsage)
	return command
}

// saveHandsets writes each member's credentials. It keeps the password of a file that it replaces.
func saveHandsets(cmd *cobra.Command, dir string, handsets []ueside.Credentials) error {
	for _, c := range handsets {
		path := filepath.Join(dir, "handsets", agent.FileName(c.Group), agent.FileName(c.Name)+".yaml")
		old, _ := ueside.LoadCredentials(path)
		c.Password = old.Password
		if err := cmp.Or(os.MkdirAll(filepath.Dir(path), 0o700), c.Save(path)); err != nil {
			return err
		}
		fmt.Fprintf(cmd.OutOrStdout(), "For %s: %s\n", c.Name, path)
	}
	if len(handsets) == 0 {
		return badInput(errors.New("the group has no members"))
	}
	fmt.Fprintf(cmd.OutOrStdout(), "Off network they use preconfigured channel %d.\n", handsets[0].Preconfigured)
	fmt.Fprintf(cmd.OutOrStdout(), "The media key's checksum is %s.\n", handsets[0].MediaKey.Checksum())
	return nil
}

// identify gives a group an identity that none of the others has, and unless it names one, their least used channel.
func identify(group *agent.Group, others []agent.Group) {
	use := model.PreconfiguredUse{}
	taken := map[lte.GroupID]bool{}
	for _, other := range others {
		use[other.Preconfigured.Or(other.ID)]++
		taken[other.ID] = true
	}
	group.Preconfigured = cmp.Or(group.Preconfigured, use.AnyLeast())
	group.ID = model.NewGroupID(group.Preconfigured, taken)
}

// enrol gives a group its identity, its keys and its members, and returns each member's credentials.
func enrol(group *agent.Group, members []string, dir string) ([]ueside.Credentials, error) {
	others, err := agent.LoadGroups(dir)
	if err != nil {
		return nil, err
	}
	_, err = os.Stat(filepath.Join(dir, agent.FileName(group.Name)+".yaml"))
	if err == nil || slices.ContainsFunc(others, func(g agent.Group) bool { return g.Name == group.Name }) {
		return nil, badInput(fmt.Errorf("%s already has a group %q; delete its file to make new keys", dir, group.Name))
	}
	identify(group, others)
	group.SignallingKey = ueside.NewKey()
	media := ueside.NewKey()
	roster := make([]ueside.Member, len(members))
	var handsets []ueside.Credentials
	for i, text := range members {
		parsed, err := model.ParseMember(text)
		if err != nil {
			return nil, err
		}
		name := parsed.User
		roster[i] = ueside.Member{Name: name, ID: lte.MemberID(i + 1)}
		member := agent.NewMember(name, roster[i].ID)
		member.ListenOnly = parsed.Priority == 0
		group.Members = append(group.Members, member)
		handsets = append(handsets, ueside.Credentials{
			Name:          name,
			ID:            roster[i].ID,
			FloorPriority: parsed.Priority,
			Group:         group.Name,
			GroupID:       group.ID,
			Preconfigured: group.Preconfigured,
			NoEmergency:   group.NoEmergency,
			Roster:        roster,
			Credential:    group.Members[i].Credential,
			SignallingKey: group.SignallingKey,
			MediaKey:      media,
		})
	}
	return handsets, nil
}
