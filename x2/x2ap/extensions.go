package x2ap

import (
	"errors"
	"fmt"
)

// mostAdditions is what the short form of their count can say. No release comes near it.
const mostAdditions = 64

var errNoContainer = errors.New("this structure takes no extension elements")

// Extensions is what a later release added to a structure. It is kept, so that
// a message encodes back to the bytes that it came from.
type Extensions struct {
	// IEs is the structure's iE-Extensions container. Their values are [Raw].
	IEs []IE `json:"ies,omitempty"`
	// Additions are the fields after the ASN.1 extension marker; nil is an absent one.
	Additions []Raw `json:"additions,omitempty"`
}

func (e *Extensions) hasIEs() bool       { return e != nil && len(e.IEs) > 0 }
func (e *Extensions) hasAdditions() bool { return e != nil && len(e.Additions) > 0 }

// extensions codes what a SEQUENCE's preamble announced.
func (c *codec) extensions(ext **Extensions, hasIEs, hasAdditions bool) {
	if c.reading && (hasIEs || hasAdditions) {
		*ext = new(Extensions)
	}
	if hasIEs {
		list(c, &(*ext).IEs, someIEs, codeExtensionIE)
	}
	if hasAdditions {
		c.additions(&(*ext).Additions)
	}
}

func codeExtensionIE(c *codec, ie *IE) {
	integer(c, &ie.ID, maxIEs)
	codeCriticality(c, &ie.Criticality)
	b, raw := plain(ie.Value).(Raw)
	if failed, is := ie.Value.(encoded); is {
		c.fail(failed.err)
	}
	if !raw && !c.reading {
		c.fail(fmt.Errorf("extension %v is %T, not Raw", ie.ID, ie.Value))
	}
	if c.open((*[]byte)(&b)); c.reading {
		ie.Value = b
	}
	c.nested = append(c.nested, *ie)
}

func (c *codec) additions(fields *[]Raw) {
	if c.flag(len(*fields) > mostAdditions) {
		c.fail(fmt.Errorf("more than %d extension additions", mostAdditions))
	}
	n := c.whole(int64(len(*fields)), span{lo: 1, hi: mostAdditions})
	if c.err != nil {
		return
	}
	if c.reading {
		*fields = make([]Raw, n)
	}
	var present [mostAdditions]bool
	for i, field := range *fields {
		present[i] = c.flag(field != nil)
	}
	for i := range *fields {
		if present[i] {
			c.open((*[]byte)(&(*fields)[i]))
		}
	}
}

// parseExtensions gives nil for nil.
func parseExtensions(n *node) (*Extensions, error) {
	if n == nil {
		return nil, nil
	}
	if err := n.object("ies", "additions"); err != nil {
		return nil, err
	}
	ies, err := ieReader{allRaw: true}.list(n.get("ies"))
	if err != nil {
		return nil, err
	}
	additions, err := parseAdditions(n.get("additions"))
	return &Extensions{IEs: ies, Additions: additions}, err
}

// parseAdditions takes an empty string for an absent addition, as one is printed.
func parseAdditions(n *node) ([]Raw, error) {
	items, err := n.list(span{hi: mostAdditions})
	if err != nil || len(items) == 0 {
		return nil, err
	}
	additions := make([]Raw, len(items))
	for i, item := range items {
		b, err := item.hex()
		if err != nil {
			return nil, err
		}
		if len(b) > 0 {
			additions[i] = b
		}
	}
	return additions, nil
}
