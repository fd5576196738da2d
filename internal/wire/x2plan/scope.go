package x2plan

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/talkaround-lte/talkaround/internal/config"
	"github.com/talkaround-lte/talkaround/internal/wire/x2shape"
)

// A reader knows what the part of a plan that it has read has named and saved.
type reader struct {
	plan  Plan
	known map[string]knownValue
	// check and step are those that are being read.
	check *Check
	step  *Step
}

// A knownValue is one that a reference may name.
type knownValue struct {
	shape shape
	// savers names the checks that save it.
	savers []string
}

func newReader() *reader {
	r := &reader{known: map[string]knownValue{helloName: {shape: hexShape}}}
	for name, path := range ownValues {
		s, _, _ := descend(x2shape.OfElements, strings.Split(path, "."))
		r.known[name] = knownValue{shape: s}
	}
	return r
}

func (r *reader) define(saved map[string]shape) {
	for name, s := range saved {
		savers := r.known[name].savers
		if !slices.Contains(savers, r.check.Name) {
			savers = append(savers, r.check.Name)
		}
		r.known[name] = knownValue{s, savers}
	}
}

// lookUp returns a reference as messages spell its path, and the shape of its value.
func (r *reader) lookUp(reference string, at place) (string, shape, error) {
	if !wholeReference.MatchString(reference) {
		return "", shape{}, at.errorf("%q is not a value's name, such as $ecgi or $cell.broadcast_plmns.0",
			brief(reference))
	}
	steps := strings.Split(reference[1:], ".")
	known, exists := r.known[steps[0]]
	if !exists {
		advice := config.Suggest(steps[0], slices.Sorted(maps.Keys(r.known)))
		return "", shape{}, at.errorf("nothing before this saves $%s%s", brief(steps[0]), advice)
	}
	s, spelled, err := descend(known.shape, steps[1:])
	if err != nil {
		return "", s, at.errorf("%s: %v", brief(reference), err)
	}
	if !slices.Contains(known.savers, r.check.Name) {
		r.check.savers = slices.Compact(slices.Sorted(slices.Values(slices.Concat(r.check.savers, known.savers))))
	}
	return strings.Join(append([]string{"$" + steps[0]}, spelled...), "."), s, nil
}

// use checks a reference that stands in a place of the given shape.
func (r *reader) use(reference string, wanted shape, at place) (string, error) {
	reference, s, err := r.lookUp(reference, at)
	if err == nil && inWords(s) != inWords(wanted) {
		err = at.errorf("expected %s, but %s is %s", inWords(wanted), reference, inWords(s))
	}
	r.step.uses = append(r.step.uses, reference)
	return reference, err
}

func (r *reader) checkSentence(text string, at place) error {
	for _, reference := range inSentence.FindAllString(text, -1) {
		if reference == "$$" || reference == "$"+answerName {
			continue
		}
		if _, _, err := r.lookUp(reference, at); err != nil {
			return err
		}
	}
	return nil
}

// sentence puts a user's text on one line, and refuses what a terminal would take for a command.
func sentence(text string, at place) (string, error) {
	const longest = 1000
	text = strings.Join(strings.Fields(text), " ")
	if len(text) > longest || strings.ContainsFunc(text, isUnprintable) {
		return "", at.errorf("expected up to %d bytes of text, with no control character", longest)
	}
	return text, nil
}

func isUnprintable(r rune) bool { return unicode.In(r, unicode.Cc, unicode.Bidi_Control) }

// A place is where something stands in a plan.
type place struct {
	file, path string
	line       int
}

func (p place) key(key string, line int) place {
	p.path = strings.Trim(p.path+"."+key, ".")
	p.line = line
	return p
}

// entry returns the place of the ith branch of a list or a mapping.
func (p place) entry(branch config.Branch, i int) place {
	if branch.Key != "" {
		return p.key(brief(branch.Key), branch.KeyLine)
	}
	return place{file: p.file, path: fmt.Sprintf("%s[%d]", p.path, i), line: branch.KeyLine}
}

func (p place) errorf(format string, args ...any) error {
	shown := func(r rune) rune {
		if isUnprintable(r) {
			return unicode.ReplacementChar
		}
		return r
	}
	cause := fmt.Sprintf(format, args...)
	return &config.Error{File: p.file, Line: p.line, Path: strings.Map(shown, p.path), Cause: strings.Map(shown, cause)}
}

// wrap leaves nil alone.
func (p place) wrap(err error) error {
	if err == nil {
		return nil
	}
	return p.errorf("%v", err)
}
