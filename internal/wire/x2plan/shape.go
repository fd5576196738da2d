package x2plan

import (
	"encoding"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/config"
	"github.com/talkaround-lte/talkaround/internal/wire/x2json"
	"github.com/talkaround-lte/talkaround/internal/wire/x2shape"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

type shape = x2shape.Shape

var hexShape = shape{Kind: x2shape.Single, Example: "00", Canonical: func(text string) (string, error) {
	raw, err := x2json.ParseHex(text)
	return hex.EncodeToString(raw), err
}}

func wordShape(words ...string) shape {
	return shape{Kind: x2shape.Single, Example: words[0], Canonical: func(text string) (string, error) {
		if !slices.ContainsFunc(words, func(word string) bool { return strings.EqualFold(word, text) }) {
			return "", fmt.Errorf("%q is not one of %s", brief(text), strings.Join(words, ", "))
		}
		return text, nil
	}}
}

func mappingShape(fields map[string]shape) shape {
	keys := slices.Sorted(maps.Keys(fields))
	return shape{Kind: x2shape.Mapping, Keys: keys, Field: func(key string) (string, shape, error) {
		if field, exists := fields[key]; exists {
			return key, field, nil
		}
		return "", shape{}, fmt.Errorf("unknown key %q%s", brief(key), config.Suggest(key, keys))
	}}
}

func listShape(item shape) shape {
	return shape{Kind: x2shape.List, Item: func() shape { return item }}
}

// messageFields are the parts of what Flatten returns that a pattern may name.
func messageFields() map[string]shape {
	criticality := wordShape(x2ap.Reject.String(), x2ap.Ignore.String(), x2ap.Notify.String())
	return map[string]shape{
		"criticality": criticality,
		"hex":         hexShape,
		"ies":         x2shape.OfElements,
		"private_ies": listShape(mappingShape(map[string]shape{
			"local": shapeOfType(reflect.TypeFor[uint16]()), "global": hexShape,
			"criticality": criticality, "value": hexShape,
		})),
		"talkaround": shapeOfType(reflect.TypeFor[[]xdmo.Message]()),
	}
}

// shapeOfType is for what package x2ap doesn't describe. It knows the keys, but no range other than the Go type's.
func shapeOfType(t reflect.Type) shape {
	printsItself := t.Implements(reflect.TypeFor[encoding.TextMarshaler]()) ||
		t.Implements(reflect.TypeFor[json.Marshaler]())
	switch zero := reflect.Zero(t); {
	case t.Kind() == reflect.Pointer:
		return shapeOfType(t.Elem())
	case printsItself:
		if printed, _ := valueOf(zero.Interface()); printed.Kind == List {
			return listShape(shapeOfType(reflect.TypeFor[int]()))
		}
	case t.Kind() == reflect.Slice:
		return listShape(shapeOfType(t.Elem()))
	case t.Kind() == reflect.Struct:
		fields := map[string]shape{}
		for _, field := range reflect.VisibleFields(t) {
			if key, _, _ := strings.Cut(field.Tag.Get("json"), ","); key != "" {
				fields[key] = shapeOfType(field.Type)
			}
		}
		return mappingShape(fields)
	case t.Kind() == reflect.Bool:
		return wordShape("true", "false")
	case zero.CanInt():
		return numberShape(-1<<(t.Bits()-1), 1<<(t.Bits()-1)-1)
	case zero.CanUint():
		return numberShape(0, 1<<min(t.Bits(), 63)-1)
	}
	return shape{Kind: x2shape.Single, Canonical: func(text string) (string, error) { return text, nil }}
}

func numberShape(low, high int64) shape {
	return shape{Kind: x2shape.Single, Example: "0", IsNumber: true, Canonical: func(text string) (string, error) {
		n, err := strconv.ParseInt(text, 10, 64)
		if strings.HasPrefix(text, "0x") {
			n, err = strconv.ParseInt(text, 0, 64)
		}
		if err != nil || n < low || n > high {
			return "", fmt.Errorf("expected a whole number in %d..%d, found %q", low, high, brief(text))
		}
		return strconv.FormatInt(n, 10), nil
	}}
}

// descend follows a reference's path, and returns it as it is spelled in messages.
func descend(s shape, steps []string) (_ shape, spelled []string, err error) {
	for _, step := range steps {
		switch _, notIndex := strconv.ParseUint(step, 10, 16); {
		case s.Kind == x2shape.List && notIndex == nil:
			s = s.Item()
		case s.Kind == x2shape.List:
			err = errors.New("a list's entries have numbers, from 0")
		case s.Kind == x2shape.Single:
			err = fmt.Errorf("a single value has no part %q", step)
		default:
			step, s, err = s.Field(step)
		}
		if err != nil {
			return s, nil, err
		}
		spelled = append(spelled, step)
	}
	return s, spelled, nil
}

// example returns a value that is allowed, to stand in for one that only a run will have.
func example(s shape) Value {
	switch s.Kind {
	case x2shape.Single:
		return Value{Kind: Single, Text: s.Example}
	case x2shape.List:
		return Value{Kind: List, Items: slices.Repeat([]Value{example(s.Item())}, max(1, s.Least))}
	}
	v := Value{Kind: Mapping}
	for _, key := range s.Needed {
		_, field, _ := s.Field(key)
		item := example(field)
		item.Key = key
		v.Items = append(v.Items, item)
	}
	return v
}

// inWords tells shapes apart, as far as a value of one can never stand for another.
func inWords(s shape) string {
	switch s.Kind {
	case x2shape.Single:
		return "a single value"
	case x2shape.List:
		return "a list in which each entry is " + inWords(s.Item())
	case x2shape.Elements:
		return "a mapping of elements by name"
	}
	return "a mapping with the keys " + strings.Join(s.Keys, ", ")
}
