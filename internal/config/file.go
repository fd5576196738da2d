package config

import (
	"reflect"
	"slices"
)

// A File is a user's file whose syntax is right, and whose values have no types yet.
type File struct {
	name string
	root *node
}

// Read is the first step of Parse, for a caller that must look at the file before it decodes it.
func Read(name string, data []byte) (File, error) {
	if len(data) > MaxBytes {
		return File{}, tooLarge(name, MaxBytes)
	}
	text, err := Text(name, data)
	if err != nil {
		return File{}, err
	}
	root, err := parseTree(name, text)
	return File{name: name, root: root}, err
}

// With returns the file with the settings applied in order.
func (f File) With(settings ...Setting) (_ File, err error) {
	for _, setting := range settings {
		if f.root, err = setting.apply(f.root); err != nil {
			return File{}, &Error{File: f.name, Path: setting.Path, Cause: err.Error()}
		}
	}
	return f, nil
}

// Decode reads the file into v, which points to a struct.
func (f File) Decode(v any) (*Doc, error) {
	d := decoder{
		doc:     &Doc{name: f.name, lines: map[string]int{"": f.root.line}},
		fields:  map[reflect.Type][]field{},
		partial: map[string]bool{},
	}
	return d.doc, d.value(f.root, "", reflect.ValueOf(v).Elem())
}

// Has reports whether there is a value at a path of keys, such as "faults.loss". An empty list is no value.
func (f File) Has(path string) bool {
	n := f.at(path)
	return n.kind != emptyNode && (n.kind != listNode || len(n.items) > 0)
}

// Refuse returns an *Error for the value at such a path.
func (f File) Refuse(path, cause string) error {
	return &Error{File: f.name, Line: f.at(path).line, Path: path, Cause: cause}
}

// at returns an empty node where there is none.
func (f File) at(path string) *node {
	n := f.root
	for _, key := range Steps(path) {
		i := slices.IndexFunc(n.entries, func(e entry) bool { return fold(e.key) == key })
		if i < 0 {
			return &node{}
		}
		n = n.entries[i].value
	}
	return n
}
