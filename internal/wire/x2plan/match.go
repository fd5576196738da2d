package x2plan

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/config"
	"github.com/talkaround-lte/talkaround/internal/wire/x2shape"
)

// Op is what a Match asks of a value.
type Op uint8

// The values of Op.
const (
	// Fields asks that each of Parts fits the field under its Key.
	Fields Op = iota
	// Contains asks that each of Parts fits some entry of a list.
	Contains
	// Equal asks for Text.
	Equal
	// Same asks for the value of the reference in Text.
	Same
	// Range asks for a number from Low to High.
	Range
	Present
	Absent
	// Save is Present, and keeps the value under the name in Text.
	Save
	// AnyOf asks that one of Parts fits.
	AnyOf
	// Not asks that its one part doesn't fit.
	Not
)

// A Match is a pattern for one value.
type Match struct {
	Op        Op
	Key, Text string
	Low, High int64
	Parts     []Match
}

// Like returns the pattern that a value fits, as does one that has more in it.
func Like(v Value) Match {
	m := Match{Op: Equal, Key: v.Key, Text: v.Text}
	switch v.Kind {
	case Mapping:
		m.Op = Fields
	case List:
		m.Op = Contains
	default:
	}
	for _, item := range v.Items {
		m.Parts = append(m.Parts, Like(item))
	}
	return m
}

// String completes the sentence "it should be".
func (m Match) String() string {
	var parts []string
	for _, part := range m.Parts {
		if m.Op == Fields {
			parts = append(parts, part.Key+": "+part.String())
		} else {
			parts = append(parts, part.String())
		}
	}
	switch m.Op {
	case Fields:
		return brief("{" + strings.Join(parts, ", ") + "}")
	case Contains:
		return brief("[" + strings.Join(parts, ", ") + "]")
	case AnyOf:
		return brief(strings.Join(parts, " or "))
	case Not:
		return "other than " + parts[0]
	case Range:
		return fmt.Sprintf("in %d..%d", m.Low, m.High)
	case Present, Save:
		return "present"
	case Absent:
		return "absent"
	default:
		return brief(m.Text)
	}
}

// match reads the pattern for a place whose shape is s. It notes in saved what the pattern saves, unless that is nil.
func (r *reader) match(tree config.Tree, s shape, saved map[string]shape, at place) (m Match, err error) {
	branches := tree.Branches()
	under := func(config.Branch) (string, shape, error) { return "", s, nil }
	switch {
	case tree.IsEmpty():
		return m, at.errorf("expected %s, or present or absent", inWords(s))
	case !tree.IsList() && !tree.IsMapping():
		return r.word(tree.Text(), s, saved, at)
	case len(branches) == 1 && branches[0].Key == "not":
		m.Op = Not
		saved = nil
	case len(branches) == 1 && branches[0].Key == "any_of":
		m.Op = AnyOf
		at = at.entry(branches[0], 0)
		if !branches[0].IsList() || len(branches[0].Branches()) == 0 {
			return m, at.errorf("expected a list of patterns")
		}
		branches = branches[0].Branches()
	case tree.IsList() && s.Kind == x2shape.List && len(branches) > 0:
		m.Op = Contains
		s = s.Item()
	case tree.IsList() && s.Kind == x2shape.List:
		return m, at.errorf("an empty list would fit any list; write present, or {not: [present]} for an empty one")
	case tree.IsMapping() && s.Field != nil:
		under = func(branch config.Branch) (string, shape, error) { return s.Field(branch.Key) }
	default:
		return m, at.errorf("expected %s", inWords(s))
	}
	for i, branch := range branches {
		key, partShape, err := under(branch)
		if err != nil {
			return m, at.entry(branch, i).wrap(err)
		}
		part, err := r.match(branch.Tree, partShape, saved, at.entry(branch, i))
		if err != nil {
			return m, err
		}
		part.Key = key
		m.Parts = append(m.Parts, part)
	}
	return m, nil
}

// word reads a pattern that is a single value in YAML.
func (r *reader) word(text string, s shape, saved map[string]shape, at place) (m Match, err error) {
	low, high, isRange := strings.Cut(text, "..")
	switch first, name, _ := strings.Cut(text, " "); {
	case strings.EqualFold(text, "present"):
		m.Op = Present
	case strings.EqualFold(text, "absent"):
		m.Op = Absent
	case strings.EqualFold(first, "save"):
		m = Match{Op: Save, Text: strings.TrimPrefix(strings.TrimSpace(name), "$")}
		return m, save(m.Text, s, saved, at)
	case strings.HasPrefix(text, "$"):
		m.Op = Same
		m.Text, err = r.use(text, s, at)
		return m, err
	case s.Kind != x2shape.Single:
		return m, at.errorf("expected %s, found %q", inWords(s), brief(text))
	case isRange && s.IsNumber:
		return numberRange(low, high, s, at)
	default:
		m.Op = Equal
		m.Text, err = s.Canonical(text)
	}
	return m, at.wrap(err)
}

func save(name string, s shape, saved map[string]shape, at place) error {
	switch {
	case !wholeName.MatchString(name):
		return at.errorf("save needs a name of letters, digits and _, as in: save new_id")
	case isGiven(name):
		return at.errorf("$%s is the probe's own; choose another name", name)
	case saved == nil:
		return at.errorf(`nothing can be saved under "not"`)
	}
	saved[name] = s
	return nil
}

func numberRange(low, high string, s shape, at place) (Match, error) {
	var ends [2]int64
	for i, text := range []string{low, high} {
		printed, err := s.Canonical(strings.TrimSpace(text))
		if err == nil {
			ends[i], err = strconv.ParseInt(printed, 0, 64)
		}
		if err != nil {
			return Match{}, at.wrap(err)
		}
	}
	if ends[0] > ends[1] {
		return Match{}, at.errorf("no number is in %d..%d; put the lower end first", ends[0], ends[1])
	}
	return Match{Op: Range, Low: ends[0], High: ends[1]}, nil
}
