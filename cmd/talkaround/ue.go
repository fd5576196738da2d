package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/internal/app/terminal"
	"github.com/talkaround-lte/talkaround/ueside"
)

func init() { register(newUECommand) }

func newUECommand() *cobra.Command {
	var f ueFlags
	command := &cobra.Command{
		Use:   "ue CREDENTIALS",
		Short: "A push-to-talk terminal",
		Long: "Runs one member's handset. With no cell named it is off network, on the preconfigured channel.\n\n" +
			"Keys: space talks and lets go, r requests a channel, d declines it, e ends it, q quits. " +
			"When standard input\n" +
			"is not a terminal, it takes the lines talk, emergency, stop, request [KBPS], decline, end and quit,\n" +
			"and --send starts by itself. After a fault it goes on with the rest of the file, " +
			"and the exit status is 1 if\nspeech was lost.",
		Example: "  talkaround ue handsets/crew/bob.yaml --record heard.opus\n" +
			"  talkaround ue handsets/crew/ann.yaml --send hello.opus\n" +
			"  talkaround ue handsets/crew/ann.yaml --gateway 172.16.0.1 --request",
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, args[0]) },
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

func (f *ueFlags) run(cmd *cobra.Command, path string) (err error) {
	if f.handset.Credentials, err = ueside.LoadCredentials(path); err != nil {
		return err
	}
	if err := errors.Join(f.terminal.QoS.Kind.UnmarshalText([]byte(f.kind)), f.terminal.QoS.Validate()); err != nil {
		return badInput(err)
	}
	if err := f.check(path); err != nil {
		return badInput(err)
	}
	f.terminal.Name = fmt.Sprintf("%s in %s", f.handset.Credentials.Name, f.handset.Credentials.Group)
	f.terminal.Server = f.call.Server
	f.terminal.Callee = f.call.Callee
	f.terminal.Answers = f.answers
	f.terminal.Standby = f.call.Standby
	f.terminal.In = cmd.InOrStdin()
	f.terminal.Out = cmd.OutOrStdout()
	term, err := terminal.New(f.terminal)
	if err != nil {
		return badInput(err)
	}
	handset, err := f.openHandset(cmd.Flags())
	if err != nil {
		return errors.Join(err, term.Close())
	}
	var talker ueside.Talker = handset
	if f.call.Server != "" {
		if talker, err = f.dialServer(handset); err != nil {
			return errors.Join(err, handset.Close(), term.Close())
		}
	}
	return errors.Join(term.Run(cmd.Context(), talker, handset, f.link), term.Close())
}
