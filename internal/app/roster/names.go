package roster

import (
	"github.com/talkaround-lte/talkaround/internal/base/likeness"
	"github.com/talkaround-lte/talkaround/internal/base/table"
	"github.com/talkaround-lte/talkaround/internal/model"
)

// names holds the users or the groups that are known so far.
type names struct {
	column string
	places map[string]int // each name's place in the directory's list
	spelt  likeness.Names
}

func newNames(column string) names { return names{column, map[string]int{}, likeness.Names{}} }

func (n names) add(name string) {
	place := len(n.places)
	n.places[name] = place
	n.spelt.Add(name)
}

// admit adds a name and reports whether it is new. It fails the row if a new name is invalid or resembles a known one.
// A row that has failed adds none, so every later row with a wrong name fails too.
func (n names) admit(row *table.Row, name string) bool {
	if _, known := n.places[name]; known || row.Err != nil {
		return false
	}
	err := model.ClaimName(map[string]bool{}, name)
	if err == nil {
		err = n.spelt.Claim(name)
	}
	if err != nil {
		row.Fail(n.column, "%v", err)
		return false
	}
	n.add(name)
	return true
}
