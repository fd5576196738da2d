package x2ap

import (
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/config"
	"github.com/talkaround-lte/talkaround/internal/wire/x2shape"
)

// The probe's plans name parts of messages, and are checked against these shapes before anything is sent.
func init() { x2shape.OfElements = elementsShape() }

func elementsShape() x2shape.Shape {
	return x2shape.Shape{Kind: x2shape.Elements, Field: func(name string) (string, x2shape.Shape, error) {
		id, err := ieReader{}.idNamed(&node{}, name)
		if e := elements[id]; e != nil && err == nil {
			return id.String(), shapeOf(e.form, e.goType), nil
		}
		return id.String(), shapeOf(octetsForm{}, reflect.TypeFor[Raw]()), causeOf(err)
	}}
}

// causeOf leaves out an error's place, which only the caller knows.
func causeOf(err error) error {
	if e, is := errors.AsType[*FieldError](err); is {
		return errors.New(e.Cause)
	}
	return err
}

func shapeOf(f form, t reflect.Type) x2shape.Shape {
	switch f := f.(type) {
	case pointerForm:
		return shapeOf(f.to, t.Elem())
	case containerForm:
		return elementsShape()
	case listForm:
		item := func() x2shape.Shape { return shapeOf(f.item, t.Elem()) }
		return x2shape.Shape{Kind: x2shape.List, Item: item, Least: int(f.size.lo)}
	case *sequenceForm:
		return f.shape(t)
	case enbForm:
		return mappingShape(t, []string{"plmn", "id"}, []member{
			memberOf(t, "PLMN", ""),
			memberOf(t, "Kind", "enum 4"),
			memberOf(t, "ID", "bits 28"),
			memberOf(t, "Ext", ""),
		})
	}
	return singleShape(f, t)
}

// memberOf describes a field that has no rule in its tag. Extensions get no form.
func memberOf(t reflect.Type, name, rule string) member {
	field, _ := t.FieldByName(name)
	key, _, _ := strings.Cut(field.Tag.Get("json"), ",")
	m := member{key: key, index: field.Index}
	if field.Type != reflect.TypeFor[*Extensions]() {
		m.form = formOf(field.Type, rule)
	}
	return m
}

func (f *sequenceForm) shape(t reflect.Type) x2shape.Shape {
	var members []member
	var needed []string
	for _, c := range f.components {
		choices := []member{c.member}
		if c.choice != nil {
			choices = c.choice.alternatives
		}
		members = append(members, choices...)
		if !c.optional {
			needed = append(needed, choices[0].key)
		}
	}
	if f.item != nil {
		members = append(members, f.item.criticality)
	}
	if f.ext != nil {
		members = append(members, *f.ext)
	}
	return mappingShape(t, needed, members)
}

func mappingShape(t reflect.Type, needed []string, members []member) x2shape.Shape {
	shapes := make([]func() x2shape.Shape, len(members))
	keys := make([]string, len(members))
	for i, m := range members {
		keys[i] = m.key
		shapes[i] = func() x2shape.Shape { return shapeOf(m.form, t.FieldByIndex(m.index).Type) }
		if m.form == nil {
			shapes[i] = extensionsShape
		}
	}
	return keyedShape(keys, needed, shapes)
}

func extensionsShape() x2shape.Shape {
	additions := func() x2shape.Shape { return shapeOf(listForm{item: octetsForm{}}, reflect.TypeFor[[]Raw]()) }
	return keyedShape([]string{"ies", "additions"}, nil, []func() x2shape.Shape{elementsShape, additions})
}

func keyedShape(keys, needed []string, shapes []func() x2shape.Shape) x2shape.Shape {
	field := func(key string) (string, x2shape.Shape, error) {
		if at := slices.Index(keys, key); at >= 0 {
			return key, shapes[at](), nil
		}
		return "", x2shape.Shape{}, fmt.Errorf("unknown key %s%s", quote(key), config.Suggest(key, keys))
	}
	return x2shape.Shape{Kind: x2shape.Mapping, Keys: keys, Needed: needed, Field: field}
}

func singleShape(f form, t reflect.Type) x2shape.Shape {
	s := x2shape.Shape{Kind: x2shape.Single}
	s.Canonical = func(text string) (string, error) {
		v := reflect.New(t)
		if err := f.parse(&node{kind: scalarNode, text: text}, v.Elem()); err != nil {
			return "", causeOf(err)
		}
		printed, err := json.Marshal(v.Interface())
		return strings.Trim(string(printed), `"`), err
	}
	switch f := f.(type) {
	case integerForm:
		s.Example = fmt.Sprint(f.values.lo)
		s.IsNumber = true
	case fixedForm:
		s.Example = "0x0"
		s.IsNumber = true
	case namesForm:
		s.Example = f.names[0]
	case bitsForm:
		s.Example = strings.Repeat("0", int(f.size.lo))
	case octetsForm:
		s.Example = strings.Repeat("00", max(1, int(f.size.lo)))
	case boolForm, nullForm:
		s.Example = "true"
	default:
		s.Example = fmt.Sprint(reflect.Zero(t).Interface())
	}
	return s
}
