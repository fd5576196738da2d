package x2ap

import (
	"cmp"
	"encoding/json"
	"math"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/config"
)

// MarshalJSON adds the message's name, under "message".
func (p PDU) MarshalJSON() ([]byte, error) {
	type members PDU
	return json.Marshal(struct {
		Message string `json:"message"`
		members
	}{p.Message().String(), members(p)})
}

// UnmarshalJSON is the inverse of MarshalJSON. What the standard fixes may be left out, a number may be a string, and
// "ies" may be an object with each element's content under its name. The keys "talkaround", "original" and
// "captured", which the program prints beside a message, are skipped. An error is a [*FieldError], and leaves p as it
// was.
func (p *PDU) UnmarshalJSON(data []byte) error {
	n, err := parseTree(data)
	if err != nil {
		return err
	}
	err = n.object("message", "kind", "procedure_code", "criticality", "ies", "private_ies", "additions", "body",
		"talkaround", "original", "captured")
	if err != nil {
		return err
	}
	var parsed PDU
	if parsed.Header, err = parseHeader(n); err != nil {
		return err
	}
	if err = parsed.parseBody(n); err == nil {
		*p = parsed
	}
	return err
}

func parseHeader(n *node) (h Header, err error) {
	name := n.get("message")
	if name == nil && n.get("procedure_code") == nil {
		return h, n.missing("message")
	}
	var m Message
	var isKnown bool
	if name != nil {
		m, isKnown = messageNamed(name.text)
	}
	h = Header{Kind: m.Kind(), Procedure: m.Procedure()}
	if err = cmp.Or(take(n, "kind", &h.Kind, ""), take(n, "procedure_code", &h.Procedure, "0..255")); err != nil {
		return h, err
	}
	switch {
	case name == nil:
	case !isKnown:
		return h, name.errorf("no message is named %s%s", name.quoted(), config.Suggest(name.text, allMessageNames()))
	case m != h.Message():
		const advice = `leave out either the name, or "kind" and "procedure_code"`
		return h, name.errorf("that is the %v of procedure %d, but the %v of procedure %d is given; %s",
			m.Kind(), m.Procedure(), h.Kind, h.Procedure, advice)
	}
	if table, has := specs[h.Message()]; has {
		h.Criticality = table.criticality
		return h, take(n, "criticality", &h.Criticality, "")
	}
	return h, need(n, "criticality", &h.Criticality, "")
}

// messageNamed reads what Message.String prints, in any letter case.
func messageNamed(name string) (Message, bool) {
	for procedure := range Message(math.MaxUint8 + 1) {
		for kind := range Message(Unsuccessful + 1) {
			if m := procedure<<8 | kind; strings.EqualFold(m.String(), name) {
				return m, true
			}
		}
	}
	return 0, false
}

func allMessageNames() (names []string) {
	for _, procedure := range messageNames {
		names = append(names, procedure...)
	}
	return names
}

func (p *PDU) parseBody(n *node) (err error) {
	ies := n.get("ies")
	private := n.get("private_ies")
	switch isPrivate := p.Message() == PrivateMessage; {
	case n.get("body") != nil && cmp.Or(ies, private, n.get("additions")) != nil:
		return n.get("body").errorf("a body is the whole content of a message, so it can have nothing beside it")
	case n.get("body") != nil:
		return take(n, "body", &p.Body, "")
	case isPrivate && ies != nil:
		return ies.errorf(`a Private Message has "private_ies" instead`)
	case !isPrivate && private != nil:
		return private.errorf("only a Private Message has these")
	case isPrivate && private == nil:
		return n.missing("private_ies")
	case isPrivate:
		p.Private, err = parsePrivate(private)
	default:
		p.IEs, err = ieReader{table: specs[p.Message()]}.list(ies)
	}
	if err == nil {
		p.Additions, err = parseAdditions(n.get("additions"))
	}
	return err
}

func parsePrivate(n *node) ([]PrivateIE, error) {
	items, err := n.list(someIEs)
	if err != nil {
		return nil, err
	}
	ies := make([]PrivateIE, len(items))
	for i, item := range items {
		ie := &ies[i]
		ie.Criticality = Ignore
		if err := item.object("local", "global", "criticality", "value"); err != nil {
			return nil, err
		}
		err := cmp.Or(take(item, "local", &ie.Local, "0..65535"), take(item, "global", &ie.Global, ""),
			take(item, "criticality", &ie.Criticality, ""), need(item, "value", &ie.Value, ""))
		switch {
		case err != nil:
			return nil, err
		case ie.Global == nil && item.get("local") == nil, ie.Global != nil && ie.Local != 0:
			return nil, item.errorf(`it needs exactly one of "local" and "global"`)
		}
	}
	return ies, nil
}
