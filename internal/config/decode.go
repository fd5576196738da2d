package config

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// A decoder fills Go values from a tree of nodes, and notes in doc the line of each.
type decoder struct {
	doc    *Doc
	fields map[reflect.Type][]field // the cache of fieldsOf
	// partial holds the paths of the mappings that have that option.
	partial map[string]bool
}

// A field is one field of a struct, with what its tags say. The package's comment explains the options.
type field struct {
	key        string
	preset     string // the text of its default
	index      []int
	required   bool
	joined     bool
	positional bool
	partial    bool
}

func (d *decoder) errorf(line int, path, format string, args ...any) error {
	return &Error{File: d.doc.name, Line: line, Path: path, Cause: fmt.Sprintf(format, args...)}
}

func (d *decoder) value(n *node, path string, v reflect.Value) error {
	switch {
	case v.Type() == treeType:
		v.Set(reflect.ValueOf(Tree{n}))
		return nil
	case n.kind == emptyNode:
		return nil
	case v.Kind() == reflect.Pointer:
		if v.IsNil() {
			v.Set(d.fresh(v.Type().Elem()).Addr())
		}
		return d.value(n, path, v.Elem())
	case n.kind == scalarNode && takesText(v):
		if err := setText(v, n.text); err != nil {
			return d.errorf(n.line, path, "%v", err)
		}
		return nil
	case n.kind == mapNode && v.Kind() == reflect.Struct && v.Type() != timeType:
		return d.record(n, path, v)
	case n.kind == mapNode && v.Kind() == reflect.Map:
		return d.table(n, path, v)
	case n.kind == listNode && (v.Kind() == reflect.Slice || v.Kind() == reflect.Array):
		return d.list(n, path, v)
	case n.kind == listNode && len(d.positions(v.Type())) > 0:
		return d.tuple(n, path, v)
	}
	return d.errorf(n.line, path, "expected %s, found %s", expected(v), n.describe())
}

// fresh returns a new value of type t with the defaults from its tags.
func (d *decoder) fresh(t reflect.Type) reflect.Value {
	v := reflect.New(t).Elem()
	d.preset(v)
	return v
}

func (d *decoder) preset(v reflect.Value) {
	for _, f := range d.fieldsOf(v.Type()) {
		if target := v.FieldByIndex(f.index); f.preset == "" {
			d.preset(target)
		} else if target.IsZero() {
			_ = setText(target, f.preset) // a tag is the program's own text
		}
	}
}

func (d *decoder) fieldsOf(t reflect.Type) []field {
	fields, known := d.fields[t]
	if known || t.Kind() != reflect.Struct {
		return fields
	}
	for sf := range t.Fields() {
		tag, tagged := sf.Tag.Lookup("yaml")
		options := strings.Split(tag, ",")
		key := options[0]
		options = options[1:]
		switch {
		case slices.Contains(options, "inline"), sf.Anonymous && !tagged:
			for _, f := range d.fieldsOf(sf.Type) {
				f.index = slices.Concat(sf.Index, f.index)
				fields = append(fields, f)
			}
		case sf.IsExported() && key != "-":
			if key == "" {
				key = strings.ToLower(sf.Name)
			}
			fields = append(fields, field{
				key:        key,
				preset:     sf.Tag.Get("default"),
				index:      sf.Index,
				required:   slices.Contains(options, "required"),
				joined:     slices.Contains(options, "joined"),
				positional: slices.Contains(options, "positional"),
				partial:    slices.Contains(options, "partial"),
			})
		}
	}
	d.fields[t] = fields
	return fields
}

func (d *decoder) positions(t reflect.Type) []field {
	return slices.DeleteFunc(slices.Clone(d.fieldsOf(t)), func(f field) bool { return !f.positional })
}

func keysOf(fields []field) []string {
	keys := make([]string, len(fields))
	for i, f := range fields {
		keys[i] = f.key
	}
	return keys
}

func join(path, key string) string {
	if path == "" {
		return key
	}
	return path + "." + key
}

// record reads a mapping into a struct.
func (d *decoder) record(n *node, path string, v reflect.Value) error {
	fields := d.fieldsOf(v.Type())
	for _, e := range n.entries {
		key := fold(e.key)
		i := slices.IndexFunc(fields, func(f field) bool { return f.key == key || fold(f.key) == key })
		if i < 0 {
			return d.errorf(e.line, path, "unknown key %s%s", quote(e.key), Suggest(e.key, keysOf(fields)))
		}
		at := join(path, fields[i].key)
		if d.doc.Has(at) {
			return d.errorf(e.line, path, "key %s is given twice, first on line %d", quote(e.key), d.doc.lines[at])
		}
		if fields[i].joined {
			e.value = e.value.joined()
		}
		if fields[i].partial {
			d.partial[at] = true
		}
		if e.value.kind != emptyNode {
			d.doc.lines[at] = e.line
		}
		if err := d.value(e.value, at, v.FieldByIndex(fields[i].index)); err != nil {
			return err
		}
	}
	for _, f := range fields {
		if f.required && !d.partial[path] && !d.doc.Has(join(path, f.key)) {
			return d.errorf(n.line, path, "%q is missing", f.key)
		}
	}
	return nil
}

// tuple reads a list into a struct's positional fields.
func (d *decoder) tuple(n *node, path string, v reflect.Value) error {
	fields := d.positions(v.Type())
	if len(n.items) != len(fields) {
		keys := strings.Join(keysOf(fields), ", ")
		return d.errorf(n.line, path, "expected [%s], found a list of %d", keys, len(n.items))
	}
	for i, f := range fields {
		if err := d.item(n.items[i], join(path, f.key), v.FieldByIndex(f.index)); err != nil {
			return err
		}
	}
	return nil
}

func (d *decoder) item(n *node, path string, v reflect.Value) error {
	if n.kind == emptyNode {
		return d.errorf(n.line, path, "this entry is empty")
	}
	d.doc.lines[path] = n.line
	return d.value(n, path, v)
}

func (d *decoder) list(n *node, path string, v reflect.Value) error {
	if v.Kind() == reflect.Slice {
		v.Set(reflect.MakeSlice(v.Type(), len(n.items), len(n.items)))
	}
	if v.Len() != len(n.items) {
		return d.errorf(n.line, path, "expected a list of %d, found one of %d", v.Len(), len(n.items))
	}
	for i, item := range n.items {
		d.preset(v.Index(i))
		if err := d.item(item, fmt.Sprintf("%s[%d]", path, i), v.Index(i)); err != nil {
			return err
		}
	}
	return nil
}

// table reads a mapping into a map.
func (d *decoder) table(n *node, path string, v reflect.Value) error {
	if v.IsNil() {
		v.Set(reflect.MakeMap(v.Type()))
	}
	for _, e := range n.entries {
		key := d.fresh(v.Type().Key())
		value := d.fresh(v.Type().Elem())
		at := join(path, e.key)
		if err := setText(key, e.key); err != nil {
			return d.errorf(e.line, path, "%v", err)
		}
		d.doc.lines[at] = e.line
		if err := d.value(e.value, at, value); err != nil {
			return err
		}
		v.SetMapIndex(key, value)
	}
	return nil
}
