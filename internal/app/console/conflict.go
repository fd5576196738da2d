package console

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/model"
)

// keptSaves is for how many saves the console remembers which copy of a form made them.
const keptSaves = 256

// stamp is a hash of all that a group's form shows. A form with an old stamp is refused, since saving it would undo
// a change that was made after it was opened.
func stamp(g model.Group) string {
	// The store keeps the members in the order in which they came, whatever order a form gave them.
	byUser := func(a, b model.GroupMember) int { return strings.Compare(a.User, b.User) }
	g.Members = slices.SortedFunc(slices.Values(g.Members), byUser)
	text, _ := json.Marshal(g) // It has only texts and numbers.
	return fmt.Sprintf("%x", sha256.Sum256(text))
}

// A conflict refuses a form that is older than its group.
type conflict struct {
	// stamp is the group's present one, with which the user can save all the same.
	stamp       string
	differences []string
}

func (e conflict) Error() string {
	return "the group was changed after this form was opened, so nothing was saved. Saving it would do this:\n" +
		strings.Join(e.differences, "\n")
}

func (e conflict) Unwrap() error { return refusal{http.StatusConflict, e.Error()} }

// formCopy identifies one showing of a form. It is hashed, since it is kept and a client chooses its length.
func (r request) formCopy() string {
	return fmt.Sprintf("%x", sha256.Sum256([]byte(r.PostFormValue("copy")+r.PostFormValue("stamp"))))
}

// checkStamp compares the fields of a stored group with those that a form would give it. The form is current if it was
// opened on the group as that is now, or itself made it so, as it has when its user saves and then presses Back.
func (c *console) checkStamp(r request, stored, filled url.Values) error {
	now := stored.Get("stamp")
	seen := []string{r.PostFormValue("stamp"), r.PostFormValue("over"), c.saves.find(r, r.formCopy(), false)}
	if lines := differences(stored, filled); lines != nil && !slices.Contains(seen, now) {
		return conflict{now, lines}
	}
	return nil
}

func differences(stored, filled url.Values) (lines []string) {
	for _, name := range slices.Sorted(maps.Keys(stored)) {
		was := stored.Get(name)
		typed := filled.Get(name)
		switch {
		case name == "stamp" || was == typed:
		case slices.Contains(listFields, name):
			for _, entry := range lacking(was, typed) {
				lines = append(lines, fmt.Sprintf("take %q out of %s", entry, name))
			}
			for _, entry := range lacking(typed, was) {
				lines = append(lines, fmt.Sprintf("add %q to %s", entry, name))
			}
		default:
			lines = append(lines, fmt.Sprintf("change %s from %s to %s", name, was, typed))
		}
	}
	return lines
}

// lacking returns the lines of a text that another lacks.
func lacking(text, other string) []string {
	has := map[string]bool{}
	for _, line := range linesOf(other) {
		has[line] = true
	}
	return slices.DeleteFunc(linesOf(text), func(line string) bool { return has[line] })
}
