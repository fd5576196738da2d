package roster

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/talkaround-lte/talkaround/internal/base/table"
	"github.com/talkaround-lte/talkaround/internal/model"
)

// names holds the users or the groups that are known so far.
type names struct {
	column string
	places map[string]int    // each name's place in the directory's list
	spelt  map[string]string // each name, under its likeness
}

func newNames(column string) names { return names{column, map[string]int{}, map[string]string{}} }

// likeness returns a name without its letter case, width, extra spaces, invisible marks and last full stop. Two names
// with the same likeness were probably meant to be one.
func likeness(name string) string {
	visible := strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Cf, r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKC.String(name))
	return strings.TrimRight(strings.Join(strings.Fields(visible), " "), ".")
}

func (n names) add(name string) {
	place := len(n.places)
	n.places[name] = place
	n.spelt[likeness(name)] = name
}

// admit adds a name and reports whether it is new. It fails the row if a new name is invalid or resembles a known one.
func (n names) admit(row *table.Row, name string) bool {
	if _, known := n.places[name]; known {
		return false
	}
	if err := model.ClaimName(map[string]bool{}, name); err != nil {
		row.Fail(n.column, "%v", err)
	} else if other, taken := n.spelt[likeness(name)]; taken {
		const cause = "%q and %q differ only in letter case, width, spacing or a full stop; " +
			"spell them alike if they are one"
		row.Fail(n.column, cause, name, other)
	}
	n.add(name)
	return true
}
