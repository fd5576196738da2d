package config

import (
	"fmt"
	"strings"

	"github.com/goccy/go-yaml/token"
)

// maxEmpty bounds keys and list entries with no value, for each of which the
// parser moves every later token.
const maxEmpty = 2000

// checkSize bounds the lexer's memory before it runs: every token comes with
// one of these marks, or is a value between two of them.
func checkSize(text string) *Error {
	marks := 0
	for i := range len(text) {
		if strings.IndexByte(",:[]{}-?&*!#|>\"'", text[i]) >= 0 {
			marks++
		}
	}
	if marks > MaxValues {
		return &Error{Cause: fmt.Sprintf("the file holds more than the limit of %d values", MaxValues)}
	}
	return nil
}

// level is an open block mapping or list.
type level struct{ column, keys int }

// shape follows the tokens' nesting, because the parser recurses once for each
// level and each key, and would be slow to find out for itself.
type shape struct {
	open  []level
	flow  int // how many brackets and braces are open
	empty int // how many keys and list entries have had no value
}

func checkShape(tokens token.Tokens) *Error {
	var s shape
	for _, t := range tokens {
		if cause := s.take(t); cause != "" {
			return &Error{Line: t.Position.Line, Cause: cause}
		}
	}
	return nil
}

// take follows one token. It returns the limit that the token breaks, in words, or nothing.
func (s *shape) take(t *token.Token) string {
	keys := 0
	switch t.Type {
	case token.SequenceStartType, token.MappingStartType:
		s.flow++
	case token.SequenceEndType, token.MappingEndType:
		s.flow = max(0, s.flow-1)
	case token.SequenceEntryType, token.MappingKeyType:
		s.enter(t.Position.Column)
	case token.MappingValueType:
		if t.Prev == nil {
			break
		}
		if len(t.Prev.Value) > MaxKeyLength {
			return fmt.Sprintf("a key is longer than the limit of %d bytes", MaxKeyLength)
		}
		if s.flow == 0 {
			l := s.enter(t.Prev.Position.Column)
			l.keys++
			keys = l.keys
		}
	default:
	}
	if s.lacksValue(t) {
		s.empty++
	}
	switch {
	case len(s.open)+s.flow > MaxDepth:
		return tooDeep
	case keys > MaxKeys:
		return tooManyKeys
	case s.empty > maxEmpty:
		return fmt.Sprintf("more than the limit of %d values are empty", maxEmpty)
	}
	return ""
}

var (
	tooDeep     = fmt.Sprintf("nested deeper than the limit of %d levels", MaxDepth)
	tooManyKeys = fmt.Sprintf("a mapping has more than the limit of %d keys", MaxKeys)
)

func (s *shape) enter(column int) *level {
	for len(s.open) > 0 && s.open[len(s.open)-1].column > column {
		s.open = s.open[:len(s.open)-1]
	}
	if len(s.open) == 0 || s.open[len(s.open)-1].column < column {
		s.open = append(s.open, level{column: column})
	}
	return &s.open[len(s.open)-1]
}

func (s *shape) lacksValue(t *token.Token) bool {
	if t.Type != token.SequenceEntryType && t.Type != token.MappingValueType || t.Next == nil {
		return false
	}
	next := t.Next
	if s.flow > 0 || len(s.open) == 0 {
		return next.Type == token.CollectEntryType || next.Type == token.MappingEndType
	}
	ownList := t.Type == token.MappingValueType && next.Type == token.SequenceEntryType
	return !ownList && next.Position.Line > t.Position.Line && next.Position.Column <= s.open[len(s.open)-1].column
}
