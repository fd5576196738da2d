package x2ap

import (
	"encoding/hex"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/config"
)

// FieldError is a mistake in the JSON of a message.
type FieldError struct {
	// Line counts from 1.
	Line int
	// Path is the field, such as ies[2].fields.cell. It is empty for the message as a whole.
	Path  string
	Cause string
}

func (e *FieldError) Error() string {
	if e.Path == "" {
		return fmt.Sprintf("line %d: %s", e.Line, e.Cause)
	}
	return fmt.Sprintf("line %d: %s: %s", e.Line, e.Path, e.Cause)
}

// laterKey marks an element that holds a value from a later release. Without it such a value is taken for a mistake.
const laterKey = "later_release"

func laterHint(applies bool) string {
	if !applies {
		return ""
	}
	return `; for a value from a later release, give the element "` + laterKey + `": true, with "ies" as a list`
}

func (n *node) allowsLater() bool { return n != nil && (n.later || n.parent.allowsLater()) }

func (n *node) path() string {
	switch {
	case n.parent == nil:
		return ""
	case n.parent.kind == listNode:
		return fmt.Sprintf("%s[%d]", n.parent.path(), slices.Index(n.parent.children, n))
	}
	key := n.key
	if shown := quote(key); shown != `"`+key+`"` {
		key = shown
	}
	return strings.TrimPrefix(n.parent.path()+"."+key, ".")
}

func (n *node) errorf(format string, args ...any) error {
	return &FieldError{Line: n.line, Path: n.path(), Cause: fmt.Sprintf(format, args...)}
}

func (n *node) missing(key string) error { return n.errorf("%q is missing", key) }

func (n *node) unexpected(wanted string) error {
	found := [...]string{nullNode: "null", scalarNode: n.quoted(), listNode: "a list", objectNode: "an object"}[n.kind]
	if n.isNumber {
		found = "the number " + strings.Trim(found, `"`)
	}
	return n.errorf("expected %s, found %s", wanted, found)
}

func (n *node) quoted() string { return quote(n.text) }

// quote makes a user's text short, and safe for a terminal.
func quote(text string) string {
	const most = 60
	if len(text) > most {
		return strconv.Quote(strings.ToValidUTF8(text[:most], "") + "…")
	}
	return strconv.Quote(text)
}

// object checks that n is an object with none but these keys, and none of them twice.
func (n *node) object(keys ...string) error {
	if n.kind != objectNode {
		return n.unexpected("an object with the keys " + strings.Join(keys, ", "))
	}
	for i, child := range n.children {
		if !slices.Contains(keys, child.key) {
			return child.errorf("unknown key%s", config.Suggest(child.key, keys))
		}
		if first := slices.IndexFunc(n.children, func(c *node) bool { return c.key == child.key }); first < i {
			return child.errorf("it is given twice, first on line %d", n.children[first].line)
		}
	}
	return nil
}

// get returns nil for a key that is absent or null.
func (n *node) get(key string) *node {
	for _, child := range n.children {
		if child.key == key && child.kind != nullNode {
			return child
		}
	}
	return nil
}

// list returns the items of a list. An absent one has none.
func (n *node) list(size span) ([]*node, error) {
	switch {
	case n == nil:
		return nil, nil
	case n.kind != listNode:
		return nil, n.unexpected(fmt.Sprintf("a list of %v items", size))
	case !size.has(int64(len(n.children))):
		return nil, n.errorf("it has %d items, and needs %v", len(n.children), size)
	}
	return n.children, nil
}

func (n *node) boolean() (bool, error) {
	if n.text != "true" && n.text != "false" {
		return false, n.unexpected("true or false")
	}
	return n.text == "true", nil
}

// number reads decimal, or hexadecimal after 0x.
func (n *node) number(values span) (int64, error) {
	text := strings.ToLower(strings.TrimSpace(n.text))
	number, err := strconv.ParseInt(text, 10, 64)
	if strings.HasPrefix(text, "0x") {
		number, err = strconv.ParseInt(text, 0, 64)
	}
	switch {
	case err != nil:
		return 0, n.unexpected(fmt.Sprintf("a whole number in %v", values))
	case !values.has(number) && (!values.extensible || !n.allowsLater()):
		return 0, n.errorf("%d is not in %v%s", number, values, laterHint(values.extensible))
	}
	return number, nil
}

// hex reads bytes, which may have 0x before them and spaces or colons between. A number is refused, since its writer
// meant decimal.
func (n *node) hex() (Raw, error) {
	if n.kind != scalarNode || n.isNumber {
		return nil, n.unexpected("a string of hex")
	}
	b := Raw{}
	for word := range strings.FieldsSeq(strings.ReplaceAll(strings.ToLower(n.text), ":", " ")) {
		var err error
		if b, err = hex.AppendDecode(b, []byte(strings.TrimPrefix(word, "0x"))); err != nil {
			return nil, n.unexpected("hex, with two digits to a byte")
		}
	}
	return b, nil
}

// take reads the value under a key into v, by a rule as [form] describes. If there is none, v stays as it is.
func take[T any](n *node, key string, v *T, rule string) error {
	given := n.get(key)
	if given == nil {
		return nil
	}
	return formOf(reflect.TypeFor[T](), rule).parse(given, reflect.ValueOf(v).Elem())
}

// need is take for a key that must be there.
func need[T any](n *node, key string, v *T, rule string) error {
	if n.get(key) == nil {
		return n.missing(key)
	}
	return take(n, key, v, rule)
}
