package x2ap

import (
	"errors"
	"fmt"

	"github.com/free5gc/ngap/aper"
)

// errAlternative stops the reading of an element that holds a CHOICE
// alternative from a later release. The element is then kept as [Raw].
var errAlternative = errors.New("unknown alternative")

var (
	errTruncated = errors.New("truncated, or padding that is not zero")
	errDuplex    = errors.New("a cell needs exactly one of FDD and TDD")
)

// codec reads or writes aligned PER, so that each type has one function for
// both directions. The first error sticks and makes every later call a no-op.
// Writing never changes the value.
//
// With no bits, a codec only walks the value and lists its extension elements.
type codec struct {
	bits    *aper.PerBitData
	reading bool
	nested  []IE
	err     error
}

func (c *codec) idle() bool { return c.err != nil || c.bits == nil }

func (c *codec) fail(err error) {
	if c.err == nil {
		c.err = err
	}
}

// check replaces the library's reading errors, which name its own internals.
func (c *codec) check(err error) {
	if err != nil && c.reading {
		err = errTruncated
	}
	c.fail(err)
}

// unmarshal reads a complete encoding: no whole byte may be left over.
func unmarshal[T any](b []byte, v *T, code func(*codec, *T)) error {
	c := codec{bits: aper.NewPerBitData(b), reading: true}
	code(&c, v)
	used := int(c.bits.ByteOffset()) + int(min(c.bits.BitOffset(), 1))
	if c.err == nil && used < len(b) {
		return fmt.Errorf("%d bytes after the end", len(b)-used)
	}
	return c.err
}

func marshal[T any](v *T, code func(*codec, *T)) ([]byte, error) {
	c := codec{bits: aper.NewPerBitData(make([]byte, 0, 64))}
	code(&c, v)
	return c.bits.Bytes(), c.err
}

// flag codes one bit and returns it.
func (c *codec) flag(set bool) bool {
	switch {
	case c.idle():
	case c.reading:
		var err error
		set, err = c.bits.ReadExtensible()
		c.check(err)
	default:
		c.bits.WriteExtensible(set)
	}
	return set && c.err == nil
}

// open codes an open type: a length and that many bytes.
func (c *codec) open(b *[]byte) {
	switch {
	case c.idle():
	case c.reading:
		var err error
		*b, err = c.bits.ReadOpenType()
		c.check(err)
	default:
		c.check(c.bits.WriteOpenType(*b))
	}
}

// plmn codes an OCTET STRING (SIZE (3)).
func (c *codec) plmn(p *PLMN) {
	n := uint32(p[0])<<16 | uint32(p[1])<<8 | uint32(p[2])
	fixed(c, &n, 24)
	if c.reading {
		*p = PLMN{byte(n >> 16), byte(n >> 8), byte(n)}
	}
}

type unsigned interface{ ~uint8 | ~uint16 | ~uint32 }

// store keeps a number that was read, if the Go type can hold it.
func store[T unsigned](c *codec, v *T, n int64, err error) {
	c.check(err)
	*v = T(n)
	if int64(*v) != n {
		c.fail(fmt.Errorf("%d is out of range", n))
	}
}

// integer codes an INTEGER (lo..hi), and the index of an ENUMERATED or CHOICE without "...".
func integer[T unsigned](c *codec, v *T, lo, hi int64) {
	if c.idle() {
		return
	}
	if c.reading {
		n, err := c.bits.ReadWholeNum(false, &lo, &hi)
		store(c, v, n, err)
	}
	if n := int64(*v); n < lo || n > hi {
		c.fail(fmt.Errorf("%d is not in %d..%d", n, lo, hi))
	} else if !c.reading {
		c.check(c.bits.WriteWholeNum(false, n, &lo, &hi))
	}
}

// wideInteger codes an INTEGER (lo..hi, ...).
func wideInteger[T unsigned](c *codec, v *T, lo, hi int64) {
	switch {
	case !c.flag(int64(*v) < lo || int64(*v) > hi):
		integer(c, v, lo, hi)
	case c.idle():
	case c.reading:
		n, err := c.bits.ReadWholeNum(false, nil, nil)
		store(c, v, n, err)
	default:
		c.check(c.bits.WriteWholeNum(false, int64(*v), nil, nil))
	}
}

// enumerated codes the index of an ENUMERATED or CHOICE with root values before its "...".
func enumerated[T ~uint8](c *codec, v *T, root int64) {
	switch {
	case !c.flag(int64(*v) >= root):
		integer(c, v, 0, root-1)
	case c.idle():
	case c.reading:
		n, err := c.bits.ReadWholeNum(true, nil, nil)
		if n < 0 {
			n = -root - 1 // overflowed: have store refuse it
		}
		store(c, v, n+root, err)
	default:
		c.check(c.bits.WriteWholeNum(true, int64(*v)-root, nil, nil))
	}
}

// fixed codes a BIT STRING or OCTET STRING of width bits as a number.
func fixed[T unsigned](c *codec, v *T, width uint64) {
	switch {
	case c.idle():
	case c.reading:
		s, err := c.bits.ReadBitString(false, &width, &width)
		var n int64
		for _, b := range s.Bytes {
			n = n<<8 | int64(b)
		}
		store(c, v, n>>(-width&7), err)
	case uint64(*v)>>width != 0:
		c.fail(fmt.Errorf("%#x does not fit in %d bits", *v, width))
	default:
		n := uint32(*v) << (32 - width)
		b := [4]byte{byte(n >> 24), byte(n >> 16), byte(n >> 8), byte(n)}
		c.check(c.bits.WriteBitString(aper.BitString{Bytes: b[:(width+7)/8], BitLength: width}, false, &width, &width))
	}
}

// perPRB codes a BIT STRING (SIZE (lo..110, ...)).
func (c *codec) perPRB(v *PerPRB, lo uint64) {
	hi := uint64(maxPRBs)
	switch {
	case c.idle():
	case c.reading:
		s, err := c.bits.ReadBitString(true, &lo, &hi)
		c.check(err)
		if err != nil {
			return
		}
		*v = make(PerPRB, s.BitLength)
		for i := range *v {
			(*v)[i] = s.Bytes[i/8]&(0x80>>(i%8)) != 0
		}
	default:
		b := make([]byte, (len(*v)+7)/8)
		for i, set := range *v {
			if set {
				b[i/8] |= 0x80 >> (i % 8)
			}
		}
		c.check(c.bits.WriteBitString(aper.BitString{Bytes: b, BitLength: uint64(len(*v))}, true, &lo, &hi))
	}
	if len(*v) == 0 || len(*v) >= 1<<14 {
		c.fail(fmt.Errorf("a bit map of %d PRBs", len(*v)))
	}
}

// list codes a SEQUENCE (SIZE (lo..hi)) OF.
func list[S ~[]T, T any](c *codec, s *S, lo, hi int64, code func(*codec, *T)) {
	n := uint32(len(*s))
	integer(c, &n, lo, hi)
	if c.err != nil {
		c.err = fmt.Errorf("length of a list: %w", c.err)
		return
	}
	if c.reading {
		*s = make(S, 0, min(n, 16)) // the count is not yet known to be honest
	}
	for i := 0; i < int(n) && c.err == nil; i++ {
		if c.reading {
			var zero T
			*s = append(*s, zero)
		}
		code(c, &(*s)[i])
	}
}

// optional codes a field that is there when its pointer is not nil.
func optional[T any](c *codec, present bool, v **T, code func(*codec, *T)) {
	if !present {
		return
	}
	if c.reading {
		*v = new(T)
	}
	code(c, *v)
}

// Extensions is what a later release added to a structure. It is kept, so that
// a message encodes back to the bytes that it came from.
type Extensions struct {
	// IEs is the structure's iE-Extensions container. Their values are [Raw].
	IEs []IE `json:"ies,omitempty"`
	// Additions are the fields after the ASN.1 extension marker; nil is an absent one.
	Additions []Raw `json:"additions,omitempty"`
}

// sequence is the preamble of an extensible SEQUENCE whose last field is iE-Extensions.
type sequence struct {
	// has says which of the other optional fields are present, in the order in which begin was given them.
	has       [4]bool
	ies       bool
	additions bool
}

// begin codes the preamble; has lists the other optional fields.
func (c *codec) begin(ext *Extensions, has ...bool) sequence {
	var s sequence
	s.additions = c.flag(ext != nil && len(ext.Additions) > 0)
	for i, present := range has {
		s.has[i] = c.flag(present)
	}
	s.ies = c.flag(ext != nil && len(ext.IEs) > 0)
	return s
}

// end codes the extensions that the preamble announced.
func (c *codec) end(s sequence, ext **Extensions) {
	if !s.ies && !s.additions {
		return
	}
	if c.reading {
		*ext = new(Extensions)
	}
	if s.ies {
		list(c, &(*ext).IEs, 1, maxIEs, codeExtensionIE)
	}
	if s.additions {
		c.additions(&(*ext).Additions)
	}
}

func (c *codec) additions(fields *[]Raw) {
	const most = 64 // the short form of the count; no release comes near it
	if c.flag(len(*fields) > most) {
		c.fail(fmt.Errorf("more than %d extension additions", most))
	}
	n := uint8(len(*fields))
	integer(c, &n, 1, most)
	if c.err != nil {
		return
	}
	if c.reading {
		*fields = make([]Raw, n)
	}
	var present [most]bool
	for i, field := range *fields {
		present[i] = c.flag(field != nil)
	}
	for i := range *fields {
		if present[i] {
			c.open((*[]byte)(&(*fields)[i]))
		}
	}
}
