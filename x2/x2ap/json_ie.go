package x2ap

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/config"
)

// MarshalJSON adds the element's name, under "name". A [Raw] value that has a type is also printed as that, under
// "fields"; if it can't be, "unreadable" says why.
func (ie IE) MarshalJSON() ([]byte, error) {
	type members IE
	printed := struct {
		Name string `json:"name"`
		members
		Fields     any    `json:"fields,omitempty"`
		Unreadable string `json:"unreadable,omitempty"`
		Later      bool   `json:"later_release,omitempty"`
	}{Name: ie.ID.String(), members: members(ie)}
	if failed, is := ie.Value.(encoded); is && failed.err != nil {
		return nil, fmt.Errorf("%v: %w", ie.ID, failed.err)
	}
	printed.Value = plain(ie.Value)
	in := ie.inspect()
	printed.Later = in.later
	switch _, raw := printed.Value.(Raw); {
	case !raw:
	case in.err != nil:
		printed.Unreadable = in.err.Error()
	case !in.fitsIn(MaxNesting):
		printed.Unreadable = fmt.Sprintf("elements are nested deeper than the limit of %d levels", MaxNesting)
	default:
		printed.Fields = in.content
	}
	return json.Marshal(printed)
}

// An ieReader reads the elements of one container from JSON.
type ieReader struct {
	// table gives the usual criticalities and order, in a message that has one.
	table spec
	// allRaw is for iE-Extensions, whose values are always Raw.
	allRaw bool
}

// list reads elements as they are printed, or in the short form: an object with each one's content under its name.
func (r ieReader) list(n *node) ([]IE, error) {
	if n != nil && n.kind == objectNode {
		return r.byName(n)
	}
	items, err := n.list(anyIEs)
	if err != nil {
		return nil, err
	}
	var ies []IE
	for _, item := range items {
		ie, err := r.element(item)
		if err != nil {
			return nil, err
		}
		ies = append(ies, ie)
	}
	return ies, nil
}

// byName puts the elements in the standard's order, since an object has none of its own.
func (r ieReader) byName(n *node) ([]IE, error) {
	var ies []IE
	lines := map[ID]int{}
	for _, child := range n.children {
		id, err := r.idNamed(child, child.key)
		if err != nil {
			return nil, err
		}
		if lines[id] > 0 {
			return nil, child.errorf("it is given twice, first on line %d; to repeat an element, use a list", lines[id])
		}
		lines[id] = child.line
		ie := IE{ID: id, Criticality: r.usualCriticality(id)}
		if e := elements[id]; e != nil {
			ie.Value, err = r.content(child, e)
		} else {
			ie.Value, err = child.hex()
		}
		if err != nil {
			return nil, err
		}
		ies = append(ies, ie)
	}
	place := func(ie IE) uint { return uint(r.table.position(ie.ID)) } // Those that aren't listed come last.
	slices.SortStableFunc(ies, func(a, b IE) int { return cmp.Compare(place(a), place(b)) })
	return ies, nil
}

func (r ieReader) element(n *node) (ie IE, err error) {
	if err = n.object("name", "id", "criticality", "value", "fields", "unreadable", laterKey); err != nil {
		return ie, err
	}
	if ie.ID, err = r.identify(n); err != nil {
		return ie, err
	}
	ie.Criticality = r.usualCriticality(ie.ID)
	if err = cmp.Or(take(n, "criticality", &ie.Criticality, ""), take(n, laterKey, &n.later, "")); err != nil {
		return ie, err
	}
	e := elements[ie.ID]
	fields := n.get("fields")
	value := n.get("value")
	switch {
	case fields != nil && e == nil:
		err = fields.errorf(`%v has no type here; give its encoding as hex under "value"`, ie.ID)
	case fields != nil:
		if ie.Value, err = r.content(fields, e); err == nil && value != nil {
			ie.Value = asItCame(ie.Value, value, e)
		}
	case value == nil && e != nil && !e.isValue:
		err = n.missing("fields")
	case value == nil:
		err = n.missing("value")
	default:
		ie.Value, err = r.value(value, e)
	}
	return ie, err
}

// identify goes by an element's name or its id. If it has both, they must agree.
func (r ieReader) identify(n *node) (id ID, err error) {
	name := n.get("name")
	if n.get("id") == nil && name != nil {
		return r.idNamed(name, name.text)
	}
	if n.get("id") == nil {
		return 0, n.errorf(`an element needs a "name" or an "id"`)
	}
	if err = take(n, "id", &id, "0..65535"); err != nil || name == nil {
		return id, err
	}
	byName, err := r.idNamed(name, name.text)
	if err == nil && byName != id {
		err = name.errorf("%v has the id %d, but %d is given; leave one of the two out", byName, byName, id)
	}
	return id, err
}

// idNamed reads what ID.String prints, in any letter case.
func (r ieReader) idNamed(n *node, name string) (ID, error) {
	i := slices.IndexFunc(ieNames, func(known string) bool { return known != "-" && strings.EqualFold(known, name) })
	if i >= 0 {
		return ID(i), nil
	}
	if digits, is := strings.CutPrefix(name, "IE"); is {
		if id, err := strconv.ParseUint(digits, 10, 16); err == nil {
			return ID(id), nil
		}
	}
	var listed []string
	for _, f := range r.table.fields {
		listed = append(listed, f.id.String())
	}
	advice := cmp.Or(config.Suggest(name, listed), config.Suggest(name, ieNames))
	return 0, n.errorf("no element is named %s%s", quote(name), advice)
}

func (r ieReader) usualCriticality(id ID) Criticality {
	if at := r.table.position(id); at >= 0 {
		return r.table.fields[at].criticality
	}
	if e := elements[id]; e != nil {
		return e.criticality
	}
	return Ignore
}

// content reads an element's content by its type, and returns it as Decode would.
func (r ieReader) content(n *node, e *element) (Value, error) {
	v := reflect.New(e.goType).Elem()
	if err := e.form.parse(n, v); err != nil {
		return nil, err
	}
	if e.isValue && !r.allRaw {
		return v.Interface().(Value), nil
	}
	var c codec
	b := e.encode(&c, v.Interface())
	if c.err != nil {
		return nil, n.errorf("%v", c.err)
	}
	return b, nil
}

// asItCame returns the hex beside an element's fields if it says the same as they do. A sender may have padded it in a
// way of its own, which the fields don't show.
func asItCame(fromFields Value, value *node, e *element) Value {
	ours, raw := fromFields.(Raw)
	theirs, err := value.hex()
	if !raw || err != nil || bytes.Equal(ours, theirs) {
		return fromFields
	}
	var reader, writer codec
	if content := e.decode(&reader, theirs); reader.err == nil && bytes.Equal(ours, e.encode(&writer, content)) {
		return theirs
	}
	return fromFields
}

// value reads what stands under "value": the content where Decode gives that, and otherwise hex. e may be nil.
func (r ieReader) value(n *node, e *element) (Value, error) {
	b, err := n.hex()
	switch {
	case e == nil:
	case !e.isValue || r.allRaw:
		if err != nil {
			return nil, n.unexpected(`hex, since the content of this element goes under "fields"`)
		}
	case err != nil || e.id == IDTimeToWait: // A later time is a number, which looks like hex. None is ever Raw.
		return r.content(n, e)
	}
	return b, err
}
