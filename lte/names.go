package lte

import (
	"fmt"
	"strings"
)

// names gives the words for an enumeration whose values count from zero.
type names[T ~uint8] struct {
	kind  string
	words []string
}

func (n names[T]) of(value T) string {
	if int(value) < len(n.words) {
		return n.words[value]
	}
	return fmt.Sprintf("%s %d", n.kind, uint8(value))
}

func (n names[T]) parse(text []byte, value *T) error {
	for i, word := range n.words {
		if strings.EqualFold(strings.TrimSpace(string(text)), word) {
			*value = T(i)
			return nil
		}
	}
	return fmt.Errorf("unknown %s %q; use one of: %s", n.kind, text, strings.Join(n.words, ", "))
}
