// Package policycmd takes a scheduler's decisions from another program, which gets a line of JSON for each and answers
// with one. docs/policies.md has the protocol.
//
// A [Program] is for runs, where a fault must end the run. [Live] is for an agent, which must carry on.
package policycmd

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"slices"
	"strings"

	"github.com/mattn/go-shellwords"

	"github.com/talkaround-lte/talkaround/scheduler"
)

// Name is what scenarios, configuration and results call the program's policy.
const Name = "command"

// ErrNoCommand is for a file that asks for Name when no program was given. A file can't give one, so that opening it
// runs no code.
var ErrNoCommand = errors.New("the policy `command` needs a program; give one with --policy-command")

// IsName reports whether a policy's name is Name, and is not that of a registered policy.
func IsName(policy string) bool {
	return strings.EqualFold(strings.TrimSpace(policy), Name) && !slices.Contains(scheduler.Policies(), Name)
}

// Find returns the error that Start would give for a program that is missing, without running anything.
func Find(command []string) error {
	if _, err := exec.LookPath(command[0]); err != nil {
		return cantStart(command, err)
	}
	return nil
}

type startError struct{ error }

func (startError) BadInput() bool { return true }

func cantStart(command []string, err error) error {
	if info, missing := os.Stat(command[0]); missing == nil && !info.IsDir() {
		err = fmt.Errorf("%w; name its interpreter first, as in \"python3 policy.py\", "+
			"or make it executable and give a path such as ./policy.py", err)
	} else if errors.Is(err, exec.ErrNotFound) || errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("the program %.200q was not found", command[0])
	}
	return startError{errorOf(command, "can't start: %w", err)}
}

func errorOf(command []string, format string, args ...any) error {
	return fmt.Errorf("policy command %.200q: %w", strings.Join(command, " "), fmt.Errorf(format, args...))
}

// maxCommand bounds a command's length in bytes.
const maxCommand = 1 << 16

// Split parts a command into words as a shell does, by spaces, quotes and backslashes. It expands nothing.
func Split(command string) ([]string, error) {
	if len(command) > maxCommand {
		return nil, fmt.Errorf("the command is past the limit of %d bytes", maxCommand)
	}
	var parser shellwords.Parser
	words, err := parser.Parse(command)
	switch {
	case err != nil:
		return nil, errors.New("a quote is not closed, a backslash comes last, or a bracket is outside quotes")
	case parser.Position >= 0:
		return nil, errors.New("no shell runs the command, so put | & ; < and > in quotes, or use sh -c '...'")
	case len(words) == 0 || words[0] == "":
		return nil, errors.New("the command is empty")
	}
	if path := brokenPath(words); path != "" {
		return nil, fmt.Errorf("the path %q has a space, so it needs quotes of its own inside the command", path)
	}
	return words, nil
}

// brokenPath returns the name of a file that has been taken for several words, if there is one.
func brokenPath(words []string) string {
	const mostSpaces = 8
	exists := func(path string) bool {
		_, err := os.Stat(path)
		return err == nil
	}
	isFile := func(path string) bool {
		info, err := os.Stat(path)
		return err == nil && !info.IsDir()
	}
	for first := range words {
		for last := first + 1; last < min(len(words), first+1+mostSpaces) && !isFile(words[first]); last++ {
			if path := strings.Join(words[first:last+1], " "); exists(path) {
				return path
			}
		}
	}
	return ""
}
