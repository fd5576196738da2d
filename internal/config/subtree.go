package config

import "reflect"

// A Tree is a part of a file that is kept as it was written, for a reader whose keys no struct can list.
// Aliases are expanded. The zero Tree is a key that was left out.
type Tree struct{ n *node }

var treeType = reflect.TypeFor[Tree]()

// A Branch is an entry of a list, or of a mapping, where it has a Key.
type Branch struct {
	Tree
	Key string
	// KeyLine is the line of the key, or of a list's entry.
	KeyLine int
}

func (t Tree) is(kind nodeKind) bool { return t.n != nil && t.n.kind == kind }

// IsGiven reports whether the key was there, even with no value.
func (t Tree) IsGiven() bool { return t.n != nil }

// IsEmpty reports whether there is no value.
func (t Tree) IsEmpty() bool { return t.n == nil || t.is(emptyNode) }

// IsList reports whether the value is a list.
func (t Tree) IsList() bool { return t.is(listNode) }

// IsMapping reports whether the value is a mapping.
func (t Tree) IsMapping() bool { return t.is(mapNode) }

// Text returns a single value. The Tree must not be the zero one, as for the methods below.
func (t Tree) Text() string { return t.n.text }

// Size counts the values in the tree, each use of an alias too.
func (t Tree) Size() int { return t.n.size }

// Branches returns the entries of a list or a mapping, in order.
func (t Tree) Branches() (branches []Branch) {
	for _, item := range t.n.items {
		branches = append(branches, Branch{Tree: Tree{item}, KeyLine: item.line})
	}
	for _, e := range t.n.entries {
		branches = append(branches, Branch{Tree: Tree{e.value}, Key: e.key, KeyLine: e.line})
	}
	return branches
}

// Tree returns the whole file.
func (f File) Tree() Tree { return Tree{f.root} }
