package x2probe

import (
	"fmt"
	"maps"
	"strconv"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/wire/x2plan"
)

// A matcher holds one pattern against one message.
type matcher struct {
	values x2plan.Values
	// saved counts only if the whole pattern fits.
	saved x2plan.Values
}

// differs says how the value at a path differs from a pattern, or nothing if it fits.
func (m matcher) differs(want x2plan.Match, got x2plan.Value, path string) string {
	if got.Kind == x2plan.Missing && want.Op != x2plan.Absent && want.Op != x2plan.Not && want.Op != x2plan.AnyOf {
		return path + " is missing"
	}
	if got.Kind == x2plan.Unreadable {
		return path + " can't be read: " + got.Text
	}
	fits := true
	switch want.Op {
	case x2plan.Present:
	case x2plan.Absent:
		fits = got.Kind == x2plan.Missing
	case x2plan.Save:
		m.saved[want.Text] = got
	case x2plan.Equal:
		fits = got.Kind == x2plan.Single && strings.EqualFold(got.Text, want.Text)
	case x2plan.Range:
		n, err := strconv.ParseInt(got.Text, 0, 64)
		fits = err == nil && want.Low <= n && n <= want.High
	case x2plan.Same:
		value, err := m.values.Find(want.Text)
		if err != nil {
			return err.Error()
		}
		if difference := m.differs(x2plan.Like(value), got, path); difference != "" {
			return difference
		}
		if hasMore := m.differs(x2plan.Like(got), value, path) != ""; hasMore {
			return fmt.Sprintf("%s has more in it than %s", path, want.Text)
		}
	case x2plan.Fields:
		return m.fieldsDiffer(want.Parts, got, path)
	case x2plan.Contains:
		return m.lacks(want.Parts, got, path)
	case x2plan.AnyOf:
		fits = false
		for _, choice := range want.Parts {
			fits = fits || m.try(choice, got, path) == ""
		}
	case x2plan.Not:
		fits = m.differs(want.Parts[0], got, path) != ""
	}
	if fits {
		return ""
	}
	return fmt.Sprintf("%s is %s, but should be %s", path, got.Brief(), want)
}

// try is differs for one of several attempts. One that fails saves nothing.
func (m matcher) try(want x2plan.Match, got x2plan.Value, path string) string {
	trial := matcher{values: m.values, saved: x2plan.Values{}}
	difference := trial.differs(want, got, path)
	if difference == "" {
		maps.Copy(m.saved, trial.saved)
	}
	return difference
}

func (m matcher) fieldsDiffer(fields []x2plan.Match, got x2plan.Value, path string) string {
	for _, field := range fields {
		at := strings.TrimPrefix(strings.TrimPrefix(path+"."+field.Key, "."), "ies.")
		if difference := m.differs(field, got.Field(field.Key), at); difference != "" {
			return difference
		}
	}
	return ""
}

// lacks names the first of some patterns that no entry of a list fits.
func (m matcher) lacks(entries []x2plan.Match, got x2plan.Value, path string) string {
	for _, want := range entries {
		first := path + " is empty"
		for i, item := range got.Items {
			if difference := m.try(want, item, fmt.Sprintf("%s[%d]", path, i)); i == 0 || difference == "" {
				first = difference
			}
			if first == "" {
				break
			}
		}
		if first != "" && len(got.Items) > 1 {
			return first + ", and no other entry fits"
		} else if first != "" {
			return first
		}
	}
	return ""
}
