package main

import (
	"errors"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/internal/runtime/policycmd"
)

// policyFlag is --policy-command. No file has a key for it, so that opening a file runs no code.
type policyFlag struct {
	command *cobra.Command
	// words are the program and its arguments, or nil.
	words []string
	// used says that some run of a sweep takes the program, and unused is the error of one that doesn't.
	used   bool
	unused error
}

func (f *policyFlag) addTo(command *cobra.Command) {
	f.command = command
	command.Flags().Var(f, "policy-command",
		"take the scheduler's decisions from this `command`, such as \"python3 examples/policy/policy.py\"")
}

// Set implements pflag.Value.
func (f *policyFlag) Set(text string) (err error) {
	if f.words != nil {
		return errors.New("give it only once")
	}
	f.words, err = policycmd.Split(text)
	return err
}

func (f *policyFlag) String() string { return strings.Join(f.words, " ") }
func (f *policyFlag) Type() string   { return "command" }

// files returns those that the command names, such as the program's source.
func (f *policyFlag) files() (files []usedFile) {
	for _, word := range f.words {
		if _, err := os.Stat(word); err == nil {
			files = append(files, usedFile{"a file of the policy command", word})
		}
	}
	return files
}

// give puts any program into a run's options.
func (f *policyFlag) give(opts *emul.Options) {
	if f.words != nil {
		opts.PolicyCommand = f.words
		opts.PolicyStderr = f.command.ErrOrStderr()
	}
}

// giveInSweep leaves out the runs whose cells all name other policies. They are there for comparison.
func (f *policyFlag) giveInSweep(s *emul.Scenario, opts *emul.Options) {
	if s.TakesPolicy() {
		f.give(opts)
	}
}

// checkInSweep checks one combination of a sweep, before any runs.
func (f *policyFlag) checkInSweep(s *emul.Scenario) error {
	err := emul.Options{PolicyCommand: f.words}.CheckPolicy(s)
	if !s.TakesPolicy() {
		f.unused = err
		return nil
	}
	f.used = true
	return err
}

// checkUsed refuses a program that none of the checked combinations would take.
func (f *policyFlag) checkUsed() error {
	if f.used {
		return nil
	}
	return f.unused
}
