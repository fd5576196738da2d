package config

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
)

type nodeKind int

const (
	emptyNode nodeKind = iota
	scalarNode
	listNode
	mapNode
)

// node is a YAML value with aliases and merges resolved. Scalars stay text, so
// that the target's type decides what "010" or "no" means.
type node struct {
	kind    nodeKind
	line    int
	text    string
	items   []*node
	entries []entry
	size    int // values in it, counting each use of an alias
}

type entry struct {
	key   string
	line  int
	value *node
}

func (n *node) describe() string {
	switch n.kind {
	case listNode:
		return "a list"
	case mapNode:
		return "a mapping"
	default:
		return quote(n.text)
	}
}

// joined turns a list of single values into one value, with commas between. It returns anything else as it is.
func (n *node) joined() *node {
	if n.kind != listNode || slices.ContainsFunc(n.items, func(item *node) bool { return item.kind != scalarNode }) {
		return n
	}
	texts := make([]string, len(n.items))
	for i, item := range n.items {
		texts[i] = item.text
	}
	return &node{kind: scalarNode, line: n.line, text: strings.Join(texts, ",")}
}

// blanks are the spaces that word processors and web pages leave in pasted text.
var blanks = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "\u200b", "")

var trailingBlanks = regexp.MustCompile(`(?m)[ \t]+$`)

func parseTree(name, text string) (root *node, err error) {
	defer func() {
		if recover() != nil { // the YAML parser panics on some malformed files
			root = nil
			err = &Error{File: name, Cause: "this is not valid YAML"}
		}
	}()
	root, e := buildTree(trailingBlanks.ReplaceAllString(blanks.Replace(text), ""))
	if e != nil {
		e.File = name
		return nil, e
	}
	return root, nil
}

func buildTree(text string) (*node, *Error) {
	if e := checkSize(text); e != nil {
		return nil, e
	}
	tokens := lexer.Tokenize(text)
	if e := checkShape(tokens); e != nil {
		return nil, e
	}
	file, err := parser.Parse(tokens, 0, parser.AllowDuplicateMapKey())
	if err != nil {
		return nil, syntaxError(text, err)
	}
	var root *node
	for _, doc := range file.Docs {
		if doc.Body == nil || doc.Body.Type() == ast.DirectiveType {
			continue
		}
		if root != nil {
			return nil, &Error{Line: lineOf(doc.Body), Cause: "a second YAML document starts here; a file holds one"}
		}
		var e *Error
		root, e = (anchors{}).build(doc.Body, 0)
		if e != nil {
			return nil, e
		}
	}
	if root == nil || root.kind == emptyNode {
		return &node{kind: mapNode, line: 1}, nil
	}
	return root, nil
}

func syntaxError(text string, err error) *Error {
	ye, ok := errors.AsType[yaml.Error](err)
	if !ok || ye.GetToken() == nil {
		return &Error{Cause: "this is not valid YAML: " + err.Error()}
	}
	e := &Error{Line: ye.GetToken().Position.Line, Cause: "this is not valid YAML: " + ye.GetMessage()}
	if lines := strings.Split(text, "\n"); e.Line >= 1 && e.Line <= len(lines) {
		if strings.HasPrefix(strings.TrimLeft(lines[e.Line-1], " "), "\t") {
			e.Cause = "this line is indented with a tab; YAML needs spaces"
		}
	}
	return e
}

func lineOf(n ast.Node) int {
	if t := n.GetToken(); t != nil && t.Position != nil {
		return t.Position.Line
	}
	return 1
}

// anchors holds the finished anchored values, so an alias can't reach itself.
type anchors map[string]*node

func (a anchors) build(from ast.Node, depth int) (*node, *Error) {
	n := &node{kind: scalarNode, line: lineOf(from), size: 1}
	if depth > MaxDepth {
		return nil, &Error{Line: n.line, Cause: tooDeep}
	}
	var e *Error
	switch from := from.(type) {
	case *ast.NullNode:
		n.kind = emptyNode
	case *ast.StringNode:
		n.text = strings.TrimSpace(from.Value)
	case *ast.LiteralNode:
		n.text = strings.TrimSpace(from.Value.Value)
	case *ast.TagNode:
		return a.build(from.Value, depth+1)
	case *ast.MappingKeyNode:
		return a.build(from.Value, depth+1)
	case *ast.AnchorNode:
		n, e = a.build(from.Value, depth+1)
		a[from.Name.GetToken().Value] = n
	case *ast.AliasNode:
		return a.alias(from)
	case *ast.SequenceNode:
		e = a.list(n, from.Values, depth)
	case *ast.MappingNode:
		e = a.mapping(n, from.Values, depth)
	case *ast.MappingValueNode:
		e = a.mapping(n, []*ast.MappingValueNode{from}, depth)
	default:
		n.text = from.GetToken().Value
	}
	return n, e
}

func (a anchors) alias(from *ast.AliasNode) (*node, *Error) {
	name := from.Value.GetToken().Value
	if n := a[name]; n != nil {
		return n, nil
	}
	return nil, &Error{Line: lineOf(from), Cause: fmt.Sprintf("alias %s has no anchor before it", quote("*"+name))}
}

// child builds a value that n holds, and counts it towards n's size.
func (a anchors) child(n *node, from ast.Node, depth int) (*node, *Error) {
	child, e := a.build(from, depth+1)
	if e != nil {
		return nil, e
	}
	n.size += child.size
	if n.size > MaxValues {
		cause := fmt.Sprintf("aliases expand to more than the limit of %d values", MaxValues)
		return nil, &Error{Line: lineOf(from), Cause: cause}
	}
	return child, nil
}

func (a anchors) list(n *node, values []ast.Node, depth int) *Error {
	n.kind = listNode
	for _, v := range values {
		item, e := a.child(n, v, depth)
		if e != nil {
			return e
		}
		n.items = append(n.items, item)
	}
	return nil
}

func (a anchors) mapping(n *node, pairs []*ast.MappingValueNode, depth int) *Error {
	n.kind = mapNode
	if len(pairs) > MaxKeys {
		return &Error{Line: n.line, Cause: tooManyKeys}
	}
	var merged []*node
	for _, pair := range pairs {
		value, e := a.child(n, pair.Value, depth)
		if e != nil {
			return e
		}
		if pair.Key.IsMergeKey() {
			merged = append(merged, value)
			continue
		}
		key, e := a.build(pair.Key, depth+1)
		if e != nil {
			return e
		}
		if i := n.find(key.text); i >= 0 {
			cause := fmt.Sprintf("key %s is given twice, first on line %d", quote(key.text), n.entries[i].line)
			return &Error{Line: key.line, Cause: cause}
		}
		n.entries = append(n.entries, entry{key: key.text, line: key.line, value: value})
	}
	return n.merge(merged)
}

func (n *node) find(key string) int {
	return slices.IndexFunc(n.entries, func(e entry) bool { return strings.EqualFold(e.key, key) })
}

// merge adds the entries named by "<<" that n lacks.
func (n *node) merge(sources []*node) *Error {
	for _, from := range sources {
		switch from.kind {
		case listNode:
			if e := n.merge(from.items); e != nil {
				return e
			}
		case mapNode:
			for _, e := range from.entries {
				if n.find(e.key) < 0 {
					n.entries = append(n.entries, e)
				}
			}
		default:
			return &Error{Line: from.line, Cause: "<< merges a mapping, not " + from.describe()}
		}
	}
	return nil
}
