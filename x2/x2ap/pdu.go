package x2ap

import (
	"errors"
	"fmt"
	"math"
)

// MaxSize is the size in bytes of the largest PDU that is encoded or decoded.
const MaxSize = 65535

const (
	maxIEs = 65535
	// headerSize is the bytes of a frame before its length.
	headerSize = 3
)

// How many elements a container holds.
var (
	anyIEs  = span{hi: maxIEs}
	someIEs = span{lo: 1, hi: maxIEs}
)

var (
	// ErrSyntax is wrapped by every error of [Decode]: the bytes are not a PDU.
	ErrSyntax = errors.New("bad X2AP PDU")
	// ErrTooLarge is wrapped by errors about a PDU of more than [MaxSize] bytes.
	ErrTooLarge = errors.New("too large")
)

// Header says which message a PDU is.
type Header struct {
	Kind        Kind        `json:"kind"`
	Procedure   Procedure   `json:"procedure_code"`
	Criticality Criticality `json:"criticality"`
}

// PDU is one X2AP message.
type PDU struct {
	Header
	IEs []IE `json:"ies,omitempty"`
	// Private takes the place of IEs in a Private Message.
	Private []PrivateIE `json:"private_ies,omitempty"`
	// Additions are the fields after the message's extension marker.
	Additions []Raw `json:"additions,omitempty"`
	// Body is set only for an unknown message that is not a list of elements.
	Body Raw `json:"body,omitzero"`
}

// PrivateIE is an element of a Private Message. Its content is the vendor's.
type PrivateIE struct {
	Local uint16 `json:"local"`
	// Global, unless nil, is used in place of Local: the content octets of an object identifier.
	Global      Raw         `json:"global,omitzero"`
	Criticality Criticality `json:"criticality"`
	Value       Raw         `json:"value"`
}

// New builds a message from its elements, with the criticalities and in the
// order that the standard gives them. Elements that it doesn't list for the
// message come last, with criticality ignore.
func New(m Message, values ...Value) *PDU {
	spec := specs[m]
	p := &PDU{Header: Header{m.Kind(), m.Procedure(), spec.criticality}, IEs: make([]IE, 0, len(values))}
	for _, f := range spec.fields {
		for _, v := range values {
			if v.id() == f.id {
				p.IEs = append(p.IEs, IE{f.id, f.criticality, plain(v)})
			}
		}
	}
	for _, v := range values {
		if spec.position(v.id()) < 0 {
			p.IEs = append(p.IEs, IE{v.id(), Ignore, plain(v)})
		}
	}
	return p
}

// NewPrivate builds a Private Message.
func NewPrivate(ies ...PrivateIE) *PDU {
	return &PDU{Header: Header{Initiating, PrivateMessage.Procedure(), Ignore}, Private: ies}
}

// Find returns the first element of p that has type T.
func Find[T Value](p *PDU) (T, bool) {
	for _, ie := range p.IEs {
		if v, ok := ie.Value.(T); ok {
			return v, true
		}
	}
	var zero T
	return zero, false
}

// Peek reads only the header, which often survives in a PDU that doesn't decode.
func Peek(b []byte) (Header, bool) {
	var h Header
	err := unmarshal(b[:min(len(b), headerSize)], &h, codeHeader)
	return h, err == nil
}

// Decode reads one PDU. The result shares no memory with b.
func Decode(b []byte) (*PDU, error) {
	if len(b) > MaxSize {
		return nil, fmt.Errorf("%w: %w: over %d bytes", ErrSyntax, ErrTooLarge, MaxSize)
	}
	var f frame
	if err := unmarshal(b, &f, codeFrame); err != nil {
		return nil, fmt.Errorf("%w of %d bytes: %w", ErrSyntax, len(b), err)
	}
	p := &PDU{Header: f.Header}
	if err := unmarshal(f.body, p, codeBody); err != nil {
		if !p.Message().named() {
			return &PDU{Header: f.Header, Body: f.body}, nil
		}
		return nil, fmt.Errorf("%w: %v: %w", ErrSyntax, p.Message(), err)
	}
	return p, nil
}

// Encode returns the bytes of p.
func (p *PDU) Encode() ([]byte, error) {
	f := frame{p.Header, p.Body}
	var b []byte
	var err error
	if p.Body == nil {
		f.body, err = marshal(p, codeBody)
	}
	if err == nil {
		b, err = marshal(&f, codeFrame)
	}
	if err == nil && len(b) > MaxSize {
		err = fmt.Errorf("%w: %d bytes, over %d", ErrTooLarge, len(b), MaxSize)
	}
	if err != nil {
		return nil, fmt.Errorf("encode %v: %w", p.Message(), err)
	}
	return b, nil
}

// frame is a PDU whose message is still bytes:
//
//	| 0 kind(2) pad(5) | procedure | criticality(2) pad(6) | length | body |
type frame struct {
	Header
	body []byte
}

func codeFrame(c *codec, f *frame) {
	codeHeader(c, &f.Header)
	c.open(&f.body)
}

func codeHeader(c *codec, h *Header) {
	if c.flag(false) {
		c.fail(errors.New("unknown type of message"))
	}
	codeKind(c, &h.Kind)
	codeProcedure(c, &h.Procedure)
	codeCriticality(c, &h.Criticality)
}

func codeBody(c *codec, p *PDU) {
	extended := c.flag(len(p.Additions) > 0)
	if p.Message() == PrivateMessage {
		list(c, &p.Private, someIEs, codePrivateIE)
	} else {
		list(c, &p.IEs, anyIEs, codeIE)
	}
	if extended {
		c.additions(&p.Additions)
	}
}

func codePrivateIE(c *codec, ie *PrivateIE) {
	if c.flag(ie.Global != nil) {
		c.open((*[]byte)(&ie.Global))
	} else {
		integer(c, &ie.Local, math.MaxUint16)
	}
	codeCriticality(c, &ie.Criticality)
	c.open((*[]byte)(&ie.Value))
}

func codeKind(c *codec, v *Kind)               { integer(c, v, int64(Unsuccessful)) }
func codeProcedure(c *codec, v *Procedure)     { integer(c, v, math.MaxUint8) }
func codeCriticality(c *codec, v *Criticality) { integer(c, v, int64(Notify)) }

func unmarshal[T any](b []byte, v *T, code func(*codec, *T)) error {
	var c codec
	c.read(b, func() { code(&c, v) })
	return c.err
}

func marshal[T any](v *T, code func(*codec, *T)) ([]byte, error) {
	var c codec
	b := c.write(func() { code(&c, v) })
	return b, c.err
}
