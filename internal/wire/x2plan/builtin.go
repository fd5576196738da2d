package x2plan

import (
	"embed"
	"fmt"
	"slices"
	"strings"
)

// builtinFiles has a file for each check, which is a plan of its own in the form of a bare list.
//
//go:embed checks
var builtinFiles embed.FS

// The built-in checks, in the order in which they run.
var (
	defaultChecks = []string{
		"setup", "configuration-update", "unknown-element-ignore", "unknown-element-notify", "unknown-element-reject",
		"extension",
	}
	furtherChecks = []string{"handover", "resource-status", "mobility-change", "cell-activation", "en-dc-setup"}
)

// Usual names the built-in checks: the default ones, with all the further ones too, and with reset that one.
func Usual(all, reset bool) []string {
	names := slices.Clone(defaultChecks)
	if all {
		names = append(names, furtherChecks...)
	}
	if reset {
		names = append(names, "reset")
	}
	return names
}

// Builtin returns the text of a plan with some of the checks that Usual names.
func Builtin(answer Answer, names ...string) []byte {
	text := fmt.Appendf(nil, "# A plan for 'talkaround x2 probe ADDR --plan FILE'. docs/x2-probe.md has the format.\n"+
		"version: %d\nanswer: %s\nchecks:", Version, answer)
	for _, name := range names {
		text = append(text, '\n')
		for line := range strings.Lines(string(builtinText(name))) {
			text = append(text, "  "+line...)
		}
	}
	return text
}

func builtinText(name string) []byte {
	text, err := builtinFiles.ReadFile("checks/" + name + ".yaml")
	if err != nil {
		panic(err) // The names are this package's own.
	}
	return text
}
