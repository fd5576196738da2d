package x2ap

import (
	"fmt"
	"reflect"
)

// An Element gives the content of one information element a Go type. [Decode] leaves these elements as [Raw], and an
// Element reads and writes that:
//
//	ue, ok := x2ap.OldUEID.In(request)
//	failure := x2ap.New(x2ap.HandoverPreparationFailure, x2ap.OldUEID.With(ue), x2ap.CauseCellNotAvailable)
type Element[T any] struct{ about *element }

// element is what the package knows of an ID.
type element struct {
	id ID
	// criticality is the one that it has where no message's table lists it, as inside another element.
	criticality Criticality
	goType      reflect.Type
	form        form
	// isValue says that Decode gives it as its Go type, and not as Raw.
	isValue bool
}

// elements holds all that were declared.
var elements = map[ID]*element{}

// declare gives an element a type, by the standard's name for the element and a rule as [form] describes. That is all
// that it takes for the element to be decoded, encoded, printed, read from JSON and counted as understood.
func declare[T any](name string, criticality Criticality, rule string) Element[T] {
	e := &element{id: named(name), criticality: criticality, goType: reflect.TypeFor[T]()}
	e.form = formOf(e.goType, rule)
	if v, is := reflect.Zero(e.goType).Interface().(Value); is {
		e.isValue = v.id() == e.id
	}
	elements[e.id] = e
	return Element[T]{e}
}

// ID returns the element's identifier.
func (e Element[T]) ID() ID { return e.about.id }

// In returns the element's content in a message. It is false if the element is absent or can't be read.
func (e Element[T]) In(p *PDU) (T, bool) { return e.Among(p.IEs) }

// Among is like In, for any list of elements, such as those of [Extensions].
func (e Element[T]) Among(ies []IE) (T, bool) {
	for _, ie := range ies {
		if ie.ID == e.about.id {
			v, ok := ie.inspect().content.(T)
			return v, ok
		}
	}
	var zero T
	return zero, false
}

// With returns the element with this content, for [New]. If the content is out of range, [PDU.Encode] says so.
func (e Element[T]) With(content T) Value {
	var c codec
	b := e.about.encode(&c, content)
	return encoded{of: e.about.id, bytes: b, err: c.err}
}

// IE is like With, for a list of elements inside another. It has the criticality that the standard gives it there.
func (e Element[T]) IE(content T) IE {
	return IE{e.about.id, e.about.criticality, plain(e.With(content))}
}

// encoded is the result of [Element.With].
type encoded struct {
	of    ID
	bytes Raw
	err   error
}

func (e encoded) id() ID { return e.of }

// plain returns a value as Decode would give it. One that could not be encoded stays, to report that later.
func plain(v Value) Value {
	if e, is := v.(encoded); is && e.err == nil {
		return e.bytes
	}
	return v
}

// An inspection is what an element turned out to hold.
type inspection struct {
	// content is nil if the element has no type, or err is set.
	content any
	// nested lists the elements one level inside it.
	nested []IE
	// later says that it holds a value from a later release.
	later bool
	err   error
}

func (ie IE) inspect() inspection {
	e := elements[ie.ID]
	b, raw := plain(ie.Value).(Raw)
	if e == nil || raw && e.isValue {
		return inspection{}
	}
	var c codec
	var content any = ie.Value
	if raw {
		content = e.decode(&c, b)
	} else {
		e.encode(&c, ie.Value)
	}
	if c.err != nil {
		return inspection{err: c.err}
	}
	return inspection{content: content, nested: c.nested, later: c.later}
}

func (e *element) decode(c *codec, b []byte) any {
	v := reflect.New(e.goType).Elem()
	c.read(b, func() { e.form.code(c, v) })
	return v.Interface()
}

func (e *element) encode(c *codec, content any) Raw {
	if reflect.TypeOf(content) != e.goType {
		c.fail(fmt.Errorf("the value is %T, not %v", content, e.goType))
		return nil
	}
	v := reflect.New(e.goType).Elem()
	v.Set(reflect.ValueOf(content))
	return c.write(func() { e.form.code(c, v) })
}

// MaxNesting is how many levels of elements inside elements are given types. The standard has three at most.
const MaxNesting = 6

// fitsIn reports whether an element and those inside it take no more than so many levels.
func (in inspection) fitsIn(levels int) bool {
	for _, ie := range in.nested {
		if levels == 1 || !ie.inspect().fitsIn(levels-1) {
			return false
		}
	}
	return true
}
