package x2ap

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// A member is one field of a struct.
type member struct {
	// key is its name in JSON.
	key   string
	index []int
	form  form
}

func (m member) in(v reflect.Value) reflect.Value { return v.FieldByIndex(m.index) }

// presentIn counts an empty list as absent, unless the list may be empty.
func (m member) presentIn(v reflect.Value) bool {
	if list, is := m.form.(listForm); is && list.size.lo > 0 {
		return m.in(v).Len() > 0
	}
	return !m.in(v).IsZero()
}

func (m member) code(c *codec, v reflect.Value) {
	if c.err != nil {
		return
	}
	if m.form.code(c, m.in(v)); c.err != nil {
		c.err = fmt.Errorf("%s: %w", m.key, c.err)
	}
}

// A component is a place in a SEQUENCE: one member, or a CHOICE among several.
type component struct {
	member
	optional bool
	choice   *choice
}

// sequenceForm is an extensible SEQUENCE.
type sequenceForm struct {
	components []component
	keys       []string
	// ext is the member that holds the Extensions. A struct without one is nothing but a CHOICE.
	ext *member
	// hasContainer says that the SEQUENCE ends in iE-Extensions.
	hasContainer bool
	// item, unless nil, is the ProtocolIE-Single-Container that the SEQUENCE travels in.
	item *itemContainer
}

// sequenceOf reads a struct's fields in order, with these tags:
//
//	json:"KEY,omitempty"  OPTIONAL; so is omitzero
//	choice:"root"         an alternative of the struct's one CHOICE, which is extensible
//	choice:"later"        an alternative after that CHOICE's extension marker
//	per:"additions"       on Ext: the SEQUENCE has an extension marker, but no iE-Extensions
//	item:"ELEMENT"        on ItemCriticality: the SEQUENCE is a list's item, wrapped as this element
func sequenceOf(t reflect.Type) *sequenceForm {
	f := new(sequenceForm)
	var alternatives *choice
	for _, field := range reflect.VisibleFields(t) {
		if field.Anonymous {
			continue
		}
		key, omit, _ := strings.Cut(field.Tag.Get("json"), ",")
		f.keys = append(f.keys, key)
		m := member{key: key, index: field.Index}
		if field.Type == reflect.TypeFor[*Extensions]() {
			f.ext = &m
			f.hasContainer = field.Tag.Get("per") != "additions"
			continue
		}
		m.form = formOf(field.Type, field.Tag.Get("per"))
		switch place := field.Tag.Get("choice"); {
		case field.Tag.Get("item") != "":
			f.item = &itemContainer{id: named(field.Tag.Get("item")), criticality: m}
		case place == "":
			f.components = append(f.components, component{member: m, optional: omit != ""})
		default:
			if alternatives == nil {
				alternatives = new(choice)
				f.components = append(f.components, component{choice: alternatives})
			}
			alternatives.add(m, place == "root")
		}
	}
	return f
}

func (f *sequenceForm) code(c *codec, v reflect.Value) {
	switch {
	case f.ext == nil:
		f.components[0].choice.code(c, v)
	case f.item != nil:
		f.item.code(c, v)
		c.wrapped(func() { f.codeComponents(c, v) })
	default:
		f.codeComponents(c, v)
	}
}

func (f *sequenceForm) codeComponents(c *codec, v reflect.Value) {
	ext := at[*Extensions](f.ext.in(v))
	hasAdditions := c.flag((*ext).hasAdditions())
	var absent uint32
	for i, component := range f.components {
		if component.optional && !c.flag(component.presentIn(v)) {
			absent |= 1 << i
		}
	}
	if !f.hasContainer && (*ext).hasIEs() {
		c.fail(errNoContainer)
	}
	hasIEs := f.hasContainer && c.flag((*ext).hasIEs())
	for i, component := range f.components {
		if component.choice != nil {
			component.choice.code(c, v)
		} else if absent&(1<<i) == 0 {
			component.code(c, v)
		}
	}
	c.extensions(ext, hasIEs, hasAdditions)
}

func (f *sequenceForm) parse(n *node, v reflect.Value) error {
	if err := n.object(f.keys...); err != nil {
		return err
	}
	for _, component := range f.components {
		var err error
		switch given := n.get(component.key); {
		case component.choice != nil:
			err = component.choice.parse(n, v)
		case given != nil:
			err = component.form.parse(given, component.in(v))
		case !component.optional:
			err = n.missing(component.key)
		}
		if err != nil {
			return err
		}
	}
	if err := f.item.parse(n, v); err != nil || f.ext == nil {
		return err
	}
	ext, err := parseExtensions(n.get(f.ext.key))
	if err == nil && !f.hasContainer && ext.hasIEs() {
		return n.get(f.ext.key).errorf("%v", errNoContainer)
	}
	*at[*Extensions](f.ext.in(v)) = ext
	return err
}

// choice is an extensible CHOICE. The alternative that is chosen is the one member that isn't zero.
type choice struct {
	alternatives []member
	// root is how many come before the extension marker. The others travel in an open type.
	root int64
}

func (ch *choice) add(m member, inRoot bool) {
	ch.alternatives = append(ch.alternatives, m)
	if inRoot {
		ch.root++
	}
}

// chosen returns the index of the only alternative that is given.
func (ch *choice) chosen(isGiven func(member) bool) (int, error) {
	first := slices.IndexFunc(ch.alternatives, isGiven)
	if first >= 0 && !slices.ContainsFunc(ch.alternatives[first+1:], isGiven) {
		return first, nil
	}
	var keys []string
	for _, m := range ch.alternatives {
		keys = append(keys, m.key)
	}
	return 0, fmt.Errorf("it needs exactly one of %s", strings.Join(keys, ", "))
}

func (ch *choice) code(c *codec, v reflect.Value) {
	var chosen int
	if !c.reading {
		var err error
		chosen, err = ch.chosen(func(m member) bool { return m.presentIn(v) })
		c.fail(err)
	}
	switch i := ch.codeIndex(c, int64(chosen)); {
	case i < ch.root:
		ch.alternatives[i].code(c, v)
	case i < int64(len(ch.alternatives)):
		c.wrapped(func() { ch.alternatives[i].code(c, v) })
	default:
		c.fail(errAlternative)
	}
}

// codeIndex stops at the extension marker if no alternative after it is known.
func (ch *choice) codeIndex(c *codec, i int64) int64 {
	if int64(len(ch.alternatives)) > ch.root {
		return c.index(i, ch.root)
	}
	if c.flag(false) {
		c.fail(errAlternative)
	}
	return c.whole(i, span{hi: ch.root - 1})
}

func (ch *choice) parse(n *node, v reflect.Value) error {
	i, err := ch.chosen(func(m member) bool { return n.get(m.key) != nil })
	if err != nil {
		return n.errorf("%v", err)
	}
	m := ch.alternatives[i]
	return m.form.parse(n.get(m.key), m.in(v))
}

// itemContainer is the head of a list's item that is wrapped as an element of its own.
type itemContainer struct {
	id ID
	// criticality is the member that is set when a sender chose other than ignore, which the standard gives them all.
	criticality member
}

func (item *itemContainer) code(c *codec, v reflect.Value) {
	id := item.id
	if integer(c, &id, maxIEs); id != item.id {
		c.fail(errAlternative)
	}
	kept := at[*Criticality](item.criticality.in(v))
	criticality := Ignore
	if *kept != nil {
		criticality = **kept
	}
	if codeCriticality(c, &criticality); c.reading && criticality != Ignore {
		*kept = new(criticality)
	}
}

func (item *itemContainer) parse(n *node, v reflect.Value) error {
	if item == nil || n.get(item.criticality.key) == nil {
		return nil
	}
	return item.criticality.form.parse(n.get(item.criticality.key), item.criticality.in(v))
}
