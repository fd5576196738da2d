// Talkaround gives an open-source LTE network direct mode and group calls.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"time"

	"github.com/spf13/cobra"
)

// The exit statuses.
const (
	exitDone     = 0
	exitFailed   = 1
	exitBadInput = 2
)

// sameInterrupt is for how long further signals count as the first. timeout(1), for one, sends each signal twice.
const sameInterrupt = 250 * time.Millisecond

// version is set by the linker in release archives.
var version string

// commands holds the top-level commands. Each file adds its own.
var commands []func() *cobra.Command

func register(command func() *cobra.Command) { commands = append(commands, command) }

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), stopSignals(os.Args[1:])...)
	context.AfterFunc(ctx, func() { time.AfterFunc(sameInterrupt, stop) }) // A second one ends the program at once.
	os.Exit(execute(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// execute runs one command line and returns its exit status.
func execute(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := newRootCommand()
	root.SetArgs(append([]string{}, args...)) // With nil, cobra would read os.Args.
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	started := false
	watchStart(root, &started)

	command, err := root.ExecuteContextC(ctx)
	if err == nil {
		return exitDone
	}
	fmt.Fprintf(stderr, "talkaround: %v\n", err)
	if !started {
		fmt.Fprintf(stderr, "%sRun '%s --help' for usage.\n", synopsis(command), command.CommandPath())
		return exitBadInput
	}
	var marked interface{ BadInput() bool }
	if errors.As(err, &marked) && marked.BadInput() {
		return exitBadInput
	}
	return exitFailed
}

// synopsis names the arguments of a command that takes some, since cobra's errors only count them.
func synopsis(command *cobra.Command) string {
	if command.Use == command.Name() {
		return ""
	}
	return "Usage: " + command.UseLine() + "\n"
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "talkaround",
		Short: "Direct mode and group calls for open-source LTE",
		Long: "Talkaround lends a cell's free uplink blocks to groups that talk device to device, extends their\n" +
			"channels into neighbour cells over X2, and runs network group calls over MBMS.\n\n" +
			"Start with 'talkaround demo'. Exit status: 0 done, 1 failed, 2 bad usage or bad input.",
		Version:       programVersion(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	for _, command := range commands {
		root.AddCommand(command())
	}
	return root
}

// watchStart notes when a command's own work begins: cobra's errors before that are all about usage.
func watchStart(command *cobra.Command, started *bool) {
	if run := command.RunE; run != nil {
		command.RunE = func(cmd *cobra.Command, args []string) error {
			*started = true
			return run(cmd, args)
		}
	} else if command.HasParent() && !command.Runnable() {
		// Left alone, cobra answers a misspelt subcommand with help and status 0.
		command.Args = cobra.NoArgs
		command.RunE = func(cmd *cobra.Command, _ []string) error {
			return fmt.Errorf("'%s' needs a subcommand", cmd.CommandPath())
		}
	}
	for _, child := range command.Commands() {
		watchStart(child, started)
	}
}

func programVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

type inputError struct{ error }

func (inputError) BadInput() bool  { return true }
func (e inputError) Unwrap() error { return e.error }

// badInput marks an error as the user's to correct. It leaves nil alone.
func badInput(err error) error {
	if err == nil {
		return nil
	}
	return inputError{err}
}
