// Package likeness finds names that people would take for one, such as Dora and dora.
package likeness

import (
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Names holds one name for each plain form.
type Names map[string]string

// plain returns a name without its letter case, width, extra spaces, invisible marks and last full stop.
func plain(name string) string {
	visible := strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Cf, r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKC.String(name))
	return strings.TrimRight(strings.Join(strings.Fields(visible), " "), ".")
}

// Add takes a name whatever it resembles, as it must one that is already in use.
func (n Names) Add(name string) { n[plain(name)] = name }

// Claim adds a new name, unless it resembles one that is there.
func (n Names) Claim(name string) error {
	form := plain(name)
	if other, taken := n[form]; taken {
		return fmt.Errorf("%q and %q differ only in letter case, width, spacing or a full stop; "+
			"spell them alike if they are one", name, other)
	}
	n[form] = name
	return nil
}
