package main

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/internal/app/terminal"
	"github.com/talkaround-lte/talkaround/ueside"
)

func init() { register(newUECommand) }

const ueHelp = `Runs one member's handset. With no cell named it is off network, on the preconfigured channel.
With several files, the first group is selected for talking and the others are scanned in that order.

When standard input is not a terminal, it takes these lines, and --send starts by itself:

  Line                        Key
  talk, stop                  space  Press the key, and let go
  emergency                   !      Talk to the group with a rank above every priority
  alert [LAT LON], cancel     A, C   Raise an alert, which stands until it is cancelled
  text [@NAME] TEXT           t      Write to the group or to one member; @"NAME" may have spaces
  position [@NAME] [LAT LON]         Say where you are
  private [NAME], group       p, g   Talk to one member, by default the last caller; go back to the group
  groups, select GROUP        l, s   List the groups, the server's too; talk in another
  leave GROUP                        Stop scanning a group that select has added
  request [KBPS]              r      Ask the cell for a channel
  decline, end                d, e   Leave an undersized channel; end the channel for everybody
  help, quit                  ?, q   Quitting waits for messages that are on their way

At a keyboard, a colon begins any of these lines. After a fault, --send goes on with the rest of the file.
The exit status is 1 if speech was lost, or if a message was refused or did not reach everybody.`

func newUECommand() *cobra.Command {
	var f ueFlags
	command := &cobra.Command{
		Use:   "ue CREDENTIALS...",
		Short: "A push-to-talk terminal",
		Long:  ueHelp,
		Example: "  talkaround ue handsets/crew/bob.yaml --record heard.opus\n" +
			"  talkaround ue handsets/crew/ann.yaml --send hello.opus\n" +
			"  talkaround ue handsets/crew/ann.yaml --gateway 172.16.0.1 --request\n" +
			"  talkaround ue handsets/crew/ann.yaml handsets/rescue/ann.yaml --server 127.0.0.1 --bridge\n" +
			"  printf 'text @bob On my way\\nquit\\n' | talkaround ue handsets/crew/ann.yaml",
		Args: cobra.RangeArgs(1, ueside.MaxGroups),
		RunE: f.run,
	}
	flags := command.Flags()
	f.addLinkFlags(flags)
	f.addCallFlags(flags)
	f.addRequestFlags(flags)
	f.addTerminalFlags(flags)
	f.addHandsetFlags(flags)
	command.MarkFlagsMutuallyExclusive("emulator", "srsue", "gateway")
	for _, other := range []string{"emulator", "srsue", "multicast", "interface"} {
		command.MarkFlagsMutuallyExclusive("radio", other)
	}
	command.MarkFlagsMutuallyExclusive("send", "microphone")
	return command
}

func (f *ueFlags) run(cmd *cobra.Command, paths []string) error {
	for _, path := range paths {
		credentials, err := ueside.LoadCredentials(path)
		if err != nil {
			return err
		}
		f.credentials = append(f.credentials, credentials)
	}
	if err := errors.Join(f.terminal.QoS.Kind.UnmarshalText([]byte(f.kind)), f.terminal.QoS.Validate()); err != nil {
		return badInput(err)
	}
	if err := cmp.Or(f.check(paths), f.checkCall(), f.checkGroups(paths), f.readPosition(cmd.Flags())); err != nil {
		return badInput(err)
	}
	first := f.credentials[0]
	f.terminal.Member = first.Name
	f.terminal.Name = fmt.Sprintf("%s in %s", first.Name, first.Group)
	f.terminal.Server = f.call.Server
	f.terminal.Callee = f.call.Callee
	f.terminal.Answers = f.answers
	f.terminal.Standby = f.call.Standby
	f.terminal.Bridges = f.call.Gateway
	f.terminal.In = cmd.InOrStdin()
	f.terminal.Out = cmd.OutOrStdout()
	term, err := terminal.New(f.terminal)
	if err != nil {
		return badInput(err)
	}
	open := f.openGroups
	if f.onlyPrivate() {
		open = f.openPrivateCall
	}
	talker, handset, err := open(cmd.Flags())
	if err != nil {
		return errors.Join(err, term.Close())
	}
	return errors.Join(term.Run(cmd.Context(), talker, handset, f.link), term.Close())
}
