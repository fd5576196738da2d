package config

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// A Setting replaces or adds one value of a file. Path is like "cells[0].prb"; "cells.prb" is that of every cell.
type Setting struct{ Path, Value string }

func (s Setting) String() string { return s.Path + "=" + s.Value }

// Steps returns the keys and indices of a path, with the keys spelled as tags spell them.
func Steps(path string) []string {
	steps := split(path)
	for i, step := range steps {
		steps[i] = fold(step)
	}
	return steps
}

func split(path string) []string {
	return strings.FieldsFunc(path, func(r rune) bool { return strings.ContainsRune(".[] ", r) })
}

func (s Setting) apply(root *node) (*node, error) {
	steps := split(s.Path)
	if len(steps) == 0 || len(steps) > MaxDepth || s.Value == "" {
		return nil, errors.New("a setting needs a key and a value")
	}
	return root.with(steps, s.Value)
}

// with returns n with the value at the end of steps replaced. It copies what it changes, since an alias may share it.
func (n *node) with(steps []string, value string) (_ *node, err error) {
	if len(steps) == 0 {
		return &node{kind: scalarNode, line: n.line, text: value}, nil
	}
	copied := *n
	copied.items = slices.Clone(n.items)
	copied.entries = slices.Clone(n.entries)
	switch index, notIndex := strconv.Atoi(steps[0]); {
	case n.kind == listNode && notIndex != nil:
		for i := 0; i < len(n.items) && err == nil; i++ {
			copied.items[i], err = n.items[i].with(steps, value)
		}
	case n.kind == listNode && index >= 0 && index < len(n.items):
		copied.items[index], err = n.items[index].with(steps[1:], value)
	case n.kind == scalarNode || notIndex == nil:
		err = fmt.Errorf("the file has no place for %s there", quote(steps[0]))
	default:
		at := slices.IndexFunc(n.entries, func(e entry) bool { return fold(e.key) == fold(steps[0]) })
		copied.kind = mapNode
		if at < 0 {
			at = len(n.entries)
			copied.entries = append(copied.entries, entry{steps[0], n.line, &node{line: n.line}})
		}
		copied.entries[at].value, err = copied.entries[at].value.with(steps[1:], value)
	}
	return &copied, err
}
