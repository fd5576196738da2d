package spec

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/config"
	"github.com/talkaround-lte/talkaround/internal/core/channels"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/lte"
)

// checker keeps the first error.
type checker struct {
	*Scenario
	doc *config.Doc
	err error
	// These hold the names that have been defined, and members those of each group.
	cells, ues, groups map[string]bool
	members            map[string]map[string]bool
	pins               channels.Pins
	// generated has the cells, UEs and groups that generate adds. Their names are the same for every seed.
	generated Scenario
	// listeners counts those of the talk events.
	listeners int
}

// claim defines a listed name.
func (c *checker) claim(path, name string, known map[string]bool) {
	if c.err == nil && known[name] {
		c.need(!c.generated.has(name), path, "generate makes a %q too; choose another name", name)
	}
	c.check(path, model.ClaimName(known, name))
}

func (s *Scenario) has(name string) bool {
	return slices.ContainsFunc(s.Cells, func(cell Cell) bool { return cell.Name == name }) ||
		slices.ContainsFunc(s.UEs, func(ue UE) bool { return ue.Name == name }) ||
		slices.ContainsFunc(s.Groups, func(g Group) bool { return g.Name == name })
}

// need fails the key at path, unless ok.
func (c *checker) need(ok bool, path, format string, args ...any) {
	if !ok && c.err == nil {
		c.err = c.doc.Errorf(path, format, args...)
	}
}

func (c *checker) check(path string, err error) { c.need(err == nil, path, "%v", err) }

func within[T cmp.Ordered](c *checker, path string, value, least, most T) {
	c.need(value >= least && value <= most, path, "%v is outside %v to %v", value, least, most)
}

// word puts a value in lower case, and needs it to be one of the words.
func (c *checker) word(path string, value *string, words ...string) {
	*value = strings.ToLower(strings.TrimSpace(*value))
	if !slices.Contains(words, *value) {
		c.need(false, path, "unknown value %q%s", *value, config.Suggest(*value, words))
	}
}

// refer needs a name to be one that has been defined.
func (c *checker) refer(path, kind, name string, known map[string]bool) {
	if !known[name] && c.err == nil {
		c.need(false, path, "there is no %s %q%s", kind, name, config.Suggest(name, slices.Sorted(maps.Keys(known))))
	}
}

func (c *checker) point(path string, p Point) {
	within(c, path, lte.Metres(math.Hypot(float64(p[0]), float64(p[1]))), 0, maxDistance)
}
