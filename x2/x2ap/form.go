package x2ap

import (
	"fmt"
	"reflect"
	"strconv"
	"strings"
)

// A form is the ASN.1 type of a Go value. It is built once, from the value's Go type and a rule, and then serves for
// both directions of PER and for reading JSON. Package encoding/json does the printing.
//
// A rule stands in a field's `per` tag, in its type's rule method, or in its element's declaration:
//
//	Go type    rule           ASN.1
//	number     0..503         INTEGER; one with gaps is written as 1..30|40|50
//	number     bits 28        BIT STRING or OCTET STRING of that fixed size
//	number     flags 32       likewise, but it is a set, so JSON has it only in hex
//	number     enum 7         ENUMERATED with that many values, by index
//	string     a|b|...|c      ENUMERATED, by name
//	Bits       1..70          BIT STRING of that size; also Address and PerPRB
//	Raw        32..256        OCTET STRING of that size, or of any with no rule
//	slice      1..16 of RULE  SEQUENCE OF; the items' rule is needed only if their type has none
//	bool                      BOOLEAN
//	struct                    SEQUENCE or CHOICE: see sequenceOf
//
// A range or a count that ends in ",..." has an extension marker.
type form interface {
	code(c *codec, v reflect.Value)
	parse(n *node, v reflect.Value) error
}

// ruled is a type that has the same rule wherever it stands.
type ruled interface{ rule() string }

// formed is a type that no rule describes.
type formed interface{ form() form }

// formOf panics on a rule that makes no sense. Rules are this package's own text, and all are read at start-up.
func formOf(t reflect.Type, rule string) form {
	if t.Kind() == reflect.Pointer {
		return pointerForm{formOf(t.Elem(), rule)}
	}
	switch v := reflect.Zero(t).Interface().(type) {
	case formed:
		return v.form()
	case ruled:
		rule = v.rule()
	}
	switch reflect.Zero(t).Interface().(type) {
	case Raw:
		if rule == "" {
			return octetsForm{}
		}
		return octetsForm{size: spanOf(rule)}
	case Bits, PerPRB, Address:
		return bitsForm{size: spanOf(rule)}
	}
	switch t.Kind() {
	case reflect.Struct:
		return sequenceOf(t)
	case reflect.Slice:
		size, itemRule, _ := strings.Cut(rule, " of ")
		return listForm{size: spanOf(size), item: formOf(t.Elem(), itemRule)}
	case reflect.String:
		return namesOf(rule)
	case reflect.Bool:
		return boolForm{}
	default:
		return numberOf(t, rule)
	}
}

func numberOf(t reflect.Type, rule string) form {
	if width, is := strings.CutPrefix(rule, "bits "); is {
		return fixedForm{width: uint64(spanOf(width).hi)}
	}
	if width, is := strings.CutPrefix(rule, "flags "); is {
		return fixedForm{width: uint64(spanOf(width).hi), isSet: true}
	}
	if count, is := strings.CutPrefix(rule, "enum "); is {
		return indexOf(t, spanOf(count))
	}
	return integerOf(rule)
}

// spanOf reads "8", "0..503" or "0..503,...".
func spanOf(rule string) span {
	var s span
	rule, s.extensible = strings.CutSuffix(rule, ",...")
	lo, hi, isRange := strings.Cut(rule, "..")
	if !isRange {
		hi = lo
	}
	var loErr, hiErr error
	s.lo, loErr = strconv.ParseInt(lo, 10, 64)
	s.hi, hiErr = strconv.ParseInt(hi, 10, 64)
	if loErr != nil || hiErr != nil {
		panic(fmt.Sprintf("x2ap: %q is not a range", rule))
	}
	return s
}

// pointerForm is a value that may be absent. Whatever holds it codes whether it is.
type pointerForm struct{ to form }

func (f pointerForm) code(c *codec, v reflect.Value) {
	if c.reading {
		v.Set(reflect.New(v.Type().Elem()))
	}
	f.to.code(c, v.Elem())
}

func (f pointerForm) parse(n *node, v reflect.Value) error {
	v.Set(reflect.New(v.Type().Elem()))
	return f.to.parse(n, v.Elem())
}

// listForm is a SEQUENCE OF.
type listForm struct {
	size span
	item form
}

func (f listForm) code(c *codec, v reflect.Value) {
	n := c.count(v.Len(), f.size)
	if c.reading {
		v.Set(reflect.MakeSlice(v.Type(), 0, min(n, trustedCount)))
	}
	for i := 0; i < n && c.err == nil; i++ {
		if c.reading {
			v.Grow(1)
			v.SetLen(i + 1)
		}
		f.item.code(c, v.Index(i))
	}
}

func (f listForm) parse(n *node, v reflect.Value) error {
	items, err := n.list(f.size)
	if err != nil {
		return err
	}
	v.Set(reflect.MakeSlice(v.Type(), len(items), len(items)))
	for i, item := range items {
		if err := f.item.parse(item, v.Index(i)); err != nil {
			return err
		}
	}
	return nil
}

// at returns a pointer to a value whose Go type is known to be T.
func at[T any](v reflect.Value) *T { return v.Addr().Interface().(*T) }
