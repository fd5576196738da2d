package x2ap

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/free5gc/ngap/aper"
)

// errAlternative stops the reading of an element that holds a CHOICE
// alternative from a later release. The element is then kept as [Raw].
var errAlternative = errors.New("unknown alternative")

var errTruncated = errors.New("truncated, or padding that is not zero")

// codec reads or writes aligned PER, so that each type has one function for
// both directions. The first error sticks and makes every later call a no-op.
// Writing never changes the value.
type codec struct {
	bits    *aper.PerBitData
	reading bool
	err     error

	// nested lists the elements that were met inside the value.
	nested []IE
	// later says that the value holds something that only a later release can give a meaning.
	later bool
}

// A span is the values or sizes that a type allows. If it is extensible, later releases may add others.
type span struct {
	lo, hi     int64
	extensible bool
}

func (s span) has(n int64) bool { return s.lo <= n && n <= s.hi }

func (s span) String() string {
	if s.lo == s.hi {
		return fmt.Sprint(s.lo)
	}
	return fmt.Sprintf("%d..%d", s.lo, s.hi)
}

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

// read runs code on a complete encoding: no whole byte may be left over.
func (c *codec) read(b []byte, code func()) {
	outer := c.bits
	c.bits = aper.NewPerBitData(b)
	c.reading = true
	code()
	if used := int(c.bits.ByteOffset()) + int(min(c.bits.BitOffset(), 1)); used < len(b) {
		c.fail(fmt.Errorf("%d bytes after the end", len(b)-used))
	}
	c.bits = outer
}

// write returns the complete encoding that code makes.
func (c *codec) write(code func()) []byte {
	outer := c.bits
	c.bits = aper.NewPerBitData(make([]byte, 0, 64))
	code()
	b := c.bits.Bytes()
	c.bits = outer
	return b
}

// wrapped runs code inside an open type.
func (c *codec) wrapped(code func()) {
	var b []byte
	switch {
	case c.err != nil:
	case c.reading:
		if c.open(&b); c.err == nil {
			c.read(b, code)
		}
	default:
		b = c.write(code)
		c.open(&b)
	}
}

// flag codes one bit and returns it.
func (c *codec) flag(set bool) bool {
	switch {
	case c.err != nil:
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
	case c.err != nil:
	case c.reading:
		var err error
		*b, err = c.bits.ReadOpenType()
		c.check(err)
	default:
		c.check(c.bits.WriteOpenType(*b))
	}
}

// whole codes an INTEGER and returns it.
func (c *codec) whole(n int64, s span) int64 {
	lo := &s.lo
	hi := &s.hi
	outside := s.extensible && c.flag(!s.has(n))
	if outside {
		lo = nil
		hi = nil
	}
	if c.reading && c.err == nil {
		var err error
		n, err = c.bits.ReadWholeNum(false, lo, hi)
		c.check(err)
	}
	switch {
	case c.err != nil:
		return 0
	case !outside && !s.has(n):
		c.fail(fmt.Errorf("%d is not in %v", n, s))
		return 0
	case !c.reading:
		c.check(c.bits.WriteWholeNum(false, n, lo, hi))
	}
	c.later = c.later || !s.has(n)
	return n
}

// integer codes an INTEGER (0..hi) in place.
func integer[T ~uint8 | ~uint16](c *codec, v *T, hi int64) {
	if n := c.whole(int64(*v), span{hi: hi}); c.reading {
		*v = T(n)
	}
}

// index codes the index of an ENUMERATED or CHOICE that has root values before its "...", and returns it.
func (c *codec) index(n, root int64) int64 {
	switch {
	case !c.flag(n >= root):
		return c.whole(n, span{hi: root - 1})
	case !c.reading:
		c.check(c.bits.WriteWholeNum(true, n-root, nil, nil))
		return n
	}
	n, err := c.bits.ReadWholeNum(true, nil, nil)
	c.check(err)
	if n < 0 || n > math.MaxUint8-root {
		c.fail(errors.New("an index above 255"))
		return 0
	}
	return n + root
}

// fixed codes a BIT STRING or OCTET STRING of width bits as a number, and returns it.
func (c *codec) fixed(n, width uint64) uint64 {
	switch {
	case c.err != nil:
	case c.reading:
		s, err := c.bits.ReadBitString(false, &width, &width)
		c.check(err)
		n = 0
		for _, b := range s.Bytes {
			n = n<<8 | uint64(b)
		}
		n >>= -width & 7
	case n>>width != 0:
		c.fail(fmt.Errorf("%#x does not fit in %d bits", n, width))
	default:
		var b [8]byte
		binary.BigEndian.PutUint64(b[:], n<<(64-width))
		c.check(c.bits.WriteBitString(aper.BitString{Bytes: b[:(width+7)/8], BitLength: width}, false, &width, &width))
	}
	return n
}

// list codes a SEQUENCE (SIZE (lo..hi)) OF.
func list[S ~[]T, T any](c *codec, s *S, size span, code func(*codec, *T)) {
	n := c.count(len(*s), size)
	if c.reading {
		*s = make(S, 0, min(n, trustedCount))
	}
	for i := 0; i < n && c.err == nil; i++ {
		if c.reading {
			var zero T
			*s = append(*s, zero)
		}
		code(c, &(*s)[i])
	}
}

// trustedCount is the most items that room is made for before they have been read.
const trustedCount = 16

// count codes the length of a list and returns it.
func (c *codec) count(n int, size span) int {
	if c.err != nil {
		return 0
	}
	n = int(c.whole(int64(n), size))
	if c.err != nil {
		c.err = fmt.Errorf("length of a list: %w", c.err)
	}
	return n
}
