package x2ap

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Enumerated is a value of an ENUMERATED, under the standard's name for it. One from a later release is its index, in
// decimal.
type Enumerated string

// Null is a CHOICE's alternative that has no content. It is true when it is the one chosen.
type Null bool

func (Null) form() form { return nullForm{} }

func numberIn(v reflect.Value) int64 {
	if v.CanInt() {
		return v.Int()
	}
	return int64(min(v.Uint(), math.MaxInt64))
}

// setNumber is false if the Go type can't hold the number.
func setNumber(v reflect.Value, n int64) bool {
	if v.CanInt() {
		v.SetInt(n)
	} else {
		v.SetUint(uint64(n))
	}
	return numberIn(v) == n
}

// integerForm is an INTEGER.
type integerForm struct {
	values span
	// parts, if there are several, are the only ones of the values that are allowed. PER takes no notice of them.
	parts []span
}

func integerOf(rule string) (f integerForm) {
	for part := range strings.SplitSeq(rule, "|") {
		f.values = spanOf(part)
		f.parts = append(f.parts, f.values)
	}
	f.values.lo = f.parts[0].lo
	return f
}

func (f integerForm) inGap(n int64) bool {
	return len(f.parts) > 1 && !slices.ContainsFunc(f.parts, func(s span) bool { return s.has(n) })
}

func (f integerForm) code(c *codec, v reflect.Value) {
	n := c.whole(numberIn(v), f.values)
	c.later = c.later || f.inGap(n)
	if c.reading && !setNumber(v, n) {
		c.fail(fmt.Errorf("%d is out of range", n))
	}
}

func (f integerForm) parse(n *node, v reflect.Value) error {
	switch number, err := n.number(f.values); {
	case err != nil:
		return err
	case f.inGap(number) && !n.allowsLater():
		return n.errorf("%d is not in %v%s", number, f.parts, laterHint(true))
	case !setNumber(v, number):
		return n.errorf("%d is too far outside %v for this program", number, f.values)
	}
	return nil
}

// fixedForm is a string of fixed size that stands for a number, such as an identity.
type fixedForm struct {
	width uint64
	// isSet says that each bit has a meaning of its own.
	isSet bool
}

func (f fixedForm) code(c *codec, v reflect.Value) {
	if n := c.fixed(v.Uint(), f.width); c.reading {
		v.SetUint(n)
	}
}

// parse refuses what is likely to be hex without its 0x, which is how Wireshark shows these.
func (f fixedForm) parse(n *node, v reflect.Value) error {
	values := span{hi: 1<<f.width - 1}
	switch text := strings.ToLower(strings.TrimSpace(n.text)); {
	case strings.HasPrefix(text, "0x"):
	case f.isSet:
		return n.unexpected(fmt.Sprintf(`hex after 0x, such as "%#x" for the first bit`, values.hi/2+1))
	case text != "0" && strings.HasPrefix(text, "0"):
		return n.unexpected(fmt.Sprintf("a number in %v, in decimal with no 0 before it or in hex after 0x", values))
	}
	return integerForm{values: values}.parse(n, v)
}

// enumeration is the values of an ENUMERATED.
type enumeration struct {
	names []string
	// root is how many of them come before the extension marker, if there is one.
	root       int64
	extensible bool
}

func (e enumeration) codeIndex(c *codec, i int64) int64 {
	if !e.extensible {
		return c.whole(i, span{hi: e.root - 1})
	}
	i = c.index(i, e.root)
	c.later = c.later || i >= int64(len(e.names))
	return i
}

// parseIndex reads a word, which is all or part of a node's text.
func (e enumeration) parseIndex(n *node, word string) (int64, error) {
	if n.kind != scalarNode {
		return 0, n.unexpected("one of " + strings.Join(e.names, ", "))
	}
	word = strings.TrimSpace(word)
	if i := slices.IndexFunc(e.names, func(name string) bool { return strings.EqualFold(name, word) }); i >= 0 {
		return int64(i), nil
	}
	i, err := strconv.ParseUint(word, 10, 8)
	isLater := err == nil && e.extensible && int(i) >= len(e.names)
	if isLater && n.allowsLater() {
		return int64(i), nil
	}
	return 0, n.errorf("%s is not one of %s%s", quote(word), strings.Join(e.names, ", "), laterHint(isLater))
}

// namesForm is an ENUMERATED whose Go value is its name.
type namesForm struct{ enumeration }

func namesOf(rule string) namesForm {
	names := strings.FieldsFunc(rule, func(r rune) bool { return r == '|' || unicode.IsSpace(r) })
	marker := slices.Index(names, "...")
	if marker < 0 {
		return namesForm{enumeration{names: names, root: int64(len(names))}}
	}
	return namesForm{enumeration{names: slices.Delete(names, marker, marker+1), root: int64(marker), extensible: true}}
}

func (f namesForm) code(c *codec, v reflect.Value) {
	if c.reading {
		v.SetString(nameOf(uint8(f.codeIndex(c, 0)), f.names...))
		return
	}
	i := slices.Index(f.names, v.String())
	if later, err := strconv.ParseUint(v.String(), 10, 8); err == nil && int(later) >= len(f.names) {
		i = int(later)
	}
	if i < 0 {
		c.fail(fmt.Errorf("%q is not one of %s", v.String(), strings.Join(f.names, ", ")))
		return
	}
	f.codeIndex(c, int64(i))
}

func (f namesForm) parse(n *node, v reflect.Value) error {
	i, err := f.parseIndex(n, n.text)
	v.SetString(nameOf(uint8(i), f.names...))
	return err
}

// indexForm is an ENUMERATED whose Go value is its index.
type indexForm struct{ enumeration }

// indexOf takes the names from the type's String method. A type with none has its indexes for names.
func indexOf(t reflect.Type, count span) indexForm {
	e := enumeration{root: count.hi, extensible: count.extensible}
	v := reflect.New(t).Elem()
	for i := int64(0); ; i++ {
		v.SetUint(uint64(i))
		name := fmt.Sprint(v.Interface())
		if i >= e.root && name == fmt.Sprint(i) {
			return indexForm{e}
		}
		e.names = append(e.names, name)
	}
}

func (f indexForm) code(c *codec, v reflect.Value) {
	if i := f.codeIndex(c, numberIn(v)); c.reading {
		setNumber(v, i)
	}
}

func (f indexForm) parse(n *node, v reflect.Value) error {
	i, err := f.parseIndex(n, n.text)
	setNumber(v, i)
	return err
}

type boolForm struct{}

func (boolForm) code(c *codec, v reflect.Value) {
	if set := c.flag(v.Bool()); c.reading {
		v.SetBool(set)
	}
}

func (boolForm) parse(n *node, v reflect.Value) error {
	set, err := n.boolean()
	v.SetBool(set)
	return err
}

type nullForm struct{}

func (nullForm) code(c *codec, v reflect.Value) {
	if c.reading {
		v.SetBool(true)
	}
}

func (nullForm) parse(n *node, v reflect.Value) error {
	if set, err := n.boolean(); err != nil || !set {
		return n.errorf("this alternative has no content: write true")
	}
	v.SetBool(true)
	return nil
}
