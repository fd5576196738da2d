package roster

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/talkaround-lte/talkaround/internal/base/model"
	"github.com/talkaround-lte/talkaround/internal/base/table"
)

// names are those of one column.
type names struct {
	column string
	// places holds each name's place in the directory's list, and spelt each name by its likeness.
	places map[string]int
	spelt  map[string]string
}

func newNames(column string) names { return names{column, map[string]int{}, map[string]string{}} }

// likeness is the same for names that were probably meant to be.
func likeness(name string) string {
	visible := strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Cf, r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKC.String(name))
	return strings.TrimRight(strings.Join(strings.Fields(visible), " "), ".")
}

func (n names) add(name string) { n.places[name], n.spelt[likeness(name)] = len(n.places), name }

// admit reports whether a name is new.
func (n names) admit(row *table.Row, name string) bool {
	if _, known := n.places[name]; known {
		return false
	}
	if err := model.ClaimName(map[string]bool{}, name); err != nil {
		row.Fail(n.column, "%v", err)
	} else if other, taken := n.spelt[likeness(name)]; taken {
		const cause = "%q and %q differ only in letter case, width, spacing or a full stop; spell them alike if they are one"
		row.Fail(n.column, cause, name, other)
	}
	n.add(name)
	return true
}
