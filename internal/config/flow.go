package config

import (
	"regexp"
	"strconv"
	"strings"
)

// A Pair is one key of a mapping, with its value as one line of YAML that Parse reads back the same.
type Pair struct {
	Key, Value string
	// Items has a line for each entry, if the value is a list.
	Items []string
}

func (p Pair) String() string { return p.Key + ": " + p.Value }

// Pairs returns the mapping at a path of keys, which is empty for the whole file. Aliases are expanded, keys are
// spelled as tags spell them, and those with no value are left out.
func (f File) Pairs(path string) (pairs []Pair) {
	for _, e := range f.at(path).entries {
		if e.value.kind != emptyNode {
			pairs = append(pairs, Pair{Key: fold(e.key), Value: e.value.flow(), Items: e.value.flowItems()})
		}
	}
	return pairs
}

func (n *node) flow() string {
	switch n.kind {
	case scalarNode:
		return flowText(n.text)
	case listNode:
		return "[" + strings.Join(n.flowItems(), ", ") + "]"
	case mapNode:
		var pairs []string
		for _, e := range n.entries {
			if e.value.kind != emptyNode {
				pairs = append(pairs, flowText(e.key)+": "+e.value.flow())
			}
		}
		return "{" + strings.Join(pairs, ", ") + "}"
	default:
		return "null"
	}
}

func (n *node) flowItems() (items []string) {
	for _, item := range n.items {
		items = append(items, item.flow())
	}
	return items
}

var plainText = regexp.MustCompile(`^-?[A-Za-z0-9][A-Za-z0-9._/+-]*$`)

// flowText quotes all but plain words and numbers. Each of Go's escapes is one of YAML's too.
func flowText(text string) string {
	if plainText.MatchString(text) && !strings.EqualFold(text, "null") {
		return text
	}
	return strconv.Quote(text)
}
