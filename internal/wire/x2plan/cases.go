package x2plan

import (
	"maps"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/talkaround-lte/talkaround/internal/config"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

var events = map[string]Event{"anything": Anything, "unasked": Unasked, "silence": Silence}

// cases reads one case, or a list of them.
func (r *reader) cases(tree config.Tree, then Then, at place) (cases []Case, err error) {
	if !tree.IsList() {
		c, err := r.oneCase(tree, then, at)
		return []Case{c}, err
	}
	for i, branch := range tree.Branches() {
		c, err := r.oneCase(branch.Tree, then, at.entry(branch, i))
		if err != nil {
			return nil, err
		}
		cases = append(cases, c)
	}
	if len(cases) == 0 {
		return nil, at.errorf("the list is empty")
	}
	return cases, nil
}

func (r *reader) oneCase(tree config.Tree, then Then, at place) (c Case, err error) {
	c = Case{Then: then, Event: Anything}
	if !tree.IsMapping() {
		return c, c.name(tree, at)
	}
	fields := messageFields()
	fields["message"] = shape{}
	fields["say"] = shape{}
	saved := map[string]shape{}
	var isNamed bool
	var sayAt place
	for i, branch := range tree.Branches() {
		here := at.entry(branch, i)
		switch key, s, unknown := mappingShape(fields).Field(strings.ToLower(branch.Key)); {
		case unknown != nil:
			err = here.wrap(unknown)
		case key == "message":
			err = c.name(branch.Tree, here)
			isNamed = true
		case key == "say":
			sayAt = here
			c.Say, err = sentence(branch.Text(), here)
		default:
			var part Match
			part, err = r.match(branch.Tree, s, saved, here)
			part.Key = key
			c.Match.Parts = append(c.Match.Parts, part)
			isNamed = isNamed || key == "hex"
		}
		if err != nil {
			return c, err
		}
	}
	switch {
	case !isNamed:
		return c, at.errorf(`"message" is missing`)
	case c.Event == Silence && len(c.Match.Parts) > 0:
		return c, at.errorf("silence has nothing to match")
	case c.Say == "" && sayAt.line > 0:
		return c, sayAt.errorf("expected a sentence")
	case c.Say != "" && then == Ignore:
		return c, sayAt.errorf("what is ignored is never said")
	}
	r.define(saved)
	return c, r.checkSentence(c.Say, sayAt)
}

// hides reports whether c fits everything that a later case does.
func (c Case) hides(later Case) bool {
	if len(c.Match.Parts) > 0 {
		return false
	}
	return c.Event == later.Event && c.Message == later.Message || c.Event == Anything && later.Event != Silence
}

// name reads the name of a message or of an event.
func (c *Case) name(tree config.Tree, at place) error {
	if event, is := events[strings.ToLower(tree.Text())]; is && event == Silence && c.Then == Ignore {
		return at.errorf("silence ends the step, so it can't be ignored")
	} else if is {
		c.Event = event
		return nil
	}
	isIt := func(name string) bool { return strings.EqualFold(name, tree.Text()) }
	if i := slices.IndexFunc(messageNames(), isIt); i >= 0 {
		c.Event = Named
		c.Message = nthMessage(i)
		return nil
	}
	if tree.Text() == "" {
		return at.errorf("expected a message's name, or silence, anything or unasked")
	}
	known := slices.Concat(slices.Sorted(maps.Keys(events)), messageNames())
	return at.errorf("no message is named %q%s", brief(tree.Text()), config.Suggest(tree.Text(), known))
}

const kinds = int(x2ap.Unsuccessful) + 1

func nthMessage(n int) x2ap.Message {
	return x2ap.Header{Procedure: x2ap.Procedure(n / kinds), Kind: x2ap.Kind(n % kinds)}.Message()
}

// messageNames has a name for each kind of message of each procedure, in order.
var messageNames = sync.OnceValue(func() (names []string) {
	for i := range (math.MaxUint8 + 1) * kinds {
		names = append(names, nthMessage(i).String())
	}
	return names
})
