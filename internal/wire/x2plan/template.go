package x2plan

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/base/pasted"
	"github.com/talkaround-lte/talkaround/internal/config"
	"github.com/talkaround-lte/talkaround/internal/wire/x2json"
	"github.com/talkaround-lte/talkaround/internal/wire/x2shape"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// NoMessage is the Message of bytes that don't begin like any.
const NoMessage x2ap.Message = math.MaxUint16

// A Template is a message to send, which may lack values until it is sent.
type Template struct {
	Message x2ap.Message

	// raw is set for one that was given in hex.
	raw  []byte
	body draft
	at   place
}

// A draft is a value in a Template.
type draft struct {
	kind      Kind
	key, text string
	items     []draft
	line      int
	// reference, unless empty, names the value that takes its place. standIn is one that could.
	reference string
	standIn   Value
}

// Encode returns the message's bytes. An error names the plan's line and field.
func (t *Template) Encode(values Values) ([]byte, error) {
	return t.encode(func(d draft) (Value, error) { return values.Find(d.reference) })
}

func (t *Template) encode(fill func(draft) (Value, error)) ([]byte, error) {
	if t.raw != nil {
		return t.raw, nil
	}
	w := jsonWriter{fill: fill}
	if w.draft(t.body, "", true); w.err != nil {
		return nil, w.err
	}
	raw, err := x2json.Encode(w.text)
	if e, is := errors.AsType[*x2ap.FieldError](err); is {
		at := t.at.key(e.Path, w.lines[min(max(e.Line, 1), len(w.lines))-1])
		return nil, at.errorf("%s", e.Cause)
	}
	return raw, err
}

// A jsonWriter puts each value on a line of its own, so that an error's line leads back to the plan's.
type jsonWriter struct {
	fill func(draft) (Value, error)
	text []byte
	// lines has the plan's line for each line of text.
	lines []int
	err   error
}

func (w *jsonWriter) draft(d draft, prefix string, first bool) {
	if !first {
		w.text = append(w.text, ',')
	}
	if len(w.lines) > 0 {
		w.text = append(w.text, '\n')
	}
	w.lines = append(w.lines, d.line)
	w.text = append(w.text, prefix...)
	if d.reference != "" {
		v, err := w.fill(d)
		w.err = errors.Join(w.err, err)
		d = draftOf(v, d.line)
	}
	switch d.kind {
	case List:
		w.text = append(w.text, '[')
		for i, item := range d.items {
			w.draft(item, "", i == 0)
		}
		w.text = append(w.text, ']')
	case Mapping:
		w.text = append(w.text, '{')
		for i, item := range d.items {
			w.draft(item, quoted(item.key)+":", i == 0)
		}
		w.text = append(w.text, '}')
	case Single:
		w.text = append(w.text, quoted(d.text)...)
	default:
		w.text = append(w.text, "null"...)
	}
}

func quoted(text string) string {
	b, _ := json.Marshal(text) // A string always has a JSON form.
	return string(b)
}

func draftOf(v Value, line int) draft {
	d := draft{kind: v.Kind, key: v.Key, text: v.Text, line: line}
	for _, item := range v.Items {
		d.items = append(d.items, draftOf(item, line))
	}
	return d
}

// template reads what stands under "send": a message as `encode x2ap` takes it, a message's name, or hex.
func (r *reader) template(tree config.Tree, at place) (_ *Template, err error) {
	t := &Template{at: at}
	switch branches := tree.Branches(); {
	case tree.IsEmpty():
		return nil, at.errorf("expected a message, its name, or hex")
	case tree.IsList():
		return nil, at.errorf("a step sends one message; give each its own step")
	case len(branches) == 1 && branches[0].Key == "hex":
		t.raw, err = x2json.ParseHex(branches[0].Text())
		err = at.key("hex", branches[0].KeyLine).wrap(err)
	case tree.IsMapping():
		fields := messageFields()
		for _, fixed := range []string{"message", "kind", "procedure_code", "criticality"} {
			fields[fixed] = shape{} // The header must be known before the run, to tell what it can harm.
		}
		t.body, err = r.draft(tree, mappingShape(fields), at)
	case pasted.LooksLikeHex(tree.Text()):
		t.raw, err = x2json.ParseHex(tree.Text())
		err = at.wrap(err)
	default:
		name := draft{kind: Single, key: "message", text: tree.Text(), line: at.line}
		t.body = draft{kind: Mapping, items: []draft{name}, line: at.line}
	}
	if err != nil {
		return nil, err
	}
	raw, err := t.encode(func(d draft) (Value, error) { return d.standIn, nil })
	t.Message = NoMessage
	if header, ok := x2ap.Peek(raw); ok {
		t.Message = header.Message()
	}
	return t, err
}

// draft looks only at references. The encoder finds all other mistakes, and s is zero below one.
func (r *reader) draft(tree config.Tree, s shape, at place) (d draft, err error) {
	d.line = at.line
	switch {
	case tree.IsEmpty():
		return d, nil
	case tree.IsList():
		d.kind = List
	case tree.IsMapping():
		d.kind = Mapping
	case !strings.HasPrefix(tree.Text(), "$"):
		return draft{kind: Single, text: tree.Text(), line: at.line}, nil
	case s.Kind == 0:
		return d, at.errorf("%q can't stand here", brief(tree.Text()))
	default:
		d.reference, err = r.use(tree.Text(), s, at)
		d.standIn = example(s)
		return d, err
	}
	for i, branch := range tree.Branches() {
		itemAt := at.entry(branch, i)
		itemShape, wrong := shapeUnder(s, branch, d.kind)
		if wrong != nil {
			return d, itemAt.wrap(wrong)
		}
		item, err := r.draft(branch.Tree, itemShape, itemAt)
		if err != nil {
			return d, err
		}
		item.key = branch.Key
		d.items = append(d.items, item)
	}
	return d, nil
}

// shapeUnder returns the shape of an entry in a list or a mapping whose shape is s.
func shapeUnder(s shape, branch config.Branch, in Kind) (under shape, err error) {
	switch {
	case in == List && s.Kind == x2shape.List:
		under = s.Item()
	case in == List && s.Kind == x2shape.Elements:
		under = printedElement(s, branch.Tree)
	case in == Mapping && s.Field != nil:
		_, under, err = s.Field(branch.Key)
		if !hasReference(branch.Tree) {
			return under, nil // The encoder has the better advice, and knows the keys that take no reference.
		}
	}
	return under, err
}

func hasReference(tree config.Tree) bool {
	for _, branch := range tree.Branches() {
		if hasReference(branch.Tree) {
			return true
		}
	}
	return strings.HasPrefix(tree.Text(), "$")
}

// printedElement is the shape of an element that is written as `decode x2ap` prints it.
func printedElement(elements shape, tree config.Tree) shape {
	name := ""
	for _, branch := range tree.Branches() {
		if id, err := numberShape(0, math.MaxUint16).Canonical(branch.Text()); branch.Key == "id" && err == nil {
			name = fmt.Sprint("IE", id)
		} else if branch.Key == "name" {
			name = branch.Text()
		}
	}
	_, content, err := elements.Field(name)
	if err != nil {
		return shape{Kind: x2shape.Mapping, Field: func(string) (string, shape, error) { return "", shape{}, err }}
	}
	return mappingShape(map[string]shape{"value": content, "fields": content})
}
