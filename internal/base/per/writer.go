// Package per reads and writes the unaligned packed encoding rules (X.691), as LTE's RRC uses them.
//
// A Writer or Reader keeps its first error and does nothing after it, so a codec checks once, at the end.
package per

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"
	"slices"
)

// MaxLength is the longest string or open type. Longer ones would need fragments, which no RRC message has.
const MaxLength = 16383

// A length that has no bound takes one of two forms (X.691 11.9.3.6 and 11.9.3.7). Sizes are in bits.
//
//	| 0 | length (7) |
//	| 1 | 0 | length (14) |
const (
	shortLengthBits = 7
	longLengthBits  = 14
	maxShortLength  = 1<<shortLengthBits - 1
)

// Where there is room, bits are moved a word at a time.
const wordBytes = 8

// maxSmall is the highest number that the short form of a normally small number holds (X.691 11.6).
const maxSmall = 63

// The kinds of error.
var (
	ErrTruncated = errors.New("the message ends early")
	ErrRange     = errors.New("a value is out of range")
)

// Integer is any whole-number type.
type Integer interface {
	~int | ~int64 | ~uint8 | ~uint16 | ~uint32 | ~uint64
}

// Writer builds an encoding. Its zero value is ready.
type Writer struct {
	buf  []byte
	size int // in bits
	err  error
}

// Bytes returns the encoding, padded with zeros to whole bytes.
func (w *Writer) Bytes() ([]byte, error) {
	if w.err != nil {
		return nil, w.err
	}
	if w.size == 0 {
		return []byte{0}, nil // X.691 11.1.3
	}
	return w.buf, nil
}

// Fail records an error of the caller's, unless there already is one.
func (w *Writer) Fail(err error) {
	if w.err == nil {
		w.err = err
	}
}

// Bits writes value in n bits, n being at most 64: a BIT STRING of fixed size.
func (w *Writer) Bits(value uint64, n int) {
	if value>>n != 0 {
		w.Fail(fmt.Errorf("%w: %d does not fit in %d bits", ErrRange, value, n))
	}
	if used := w.size % 8; n > 0 && used+n <= 64 && cap(w.buf) >= w.size/8+wordBytes { // It fits in one word.
		word := w.buf[w.size/8 : w.size/8+wordBytes]
		kept := uint64(word[0]) >> (8 - used) << (64 - used)
		binary.BigEndian.PutUint64(word, kept|value<<(64-n)>>used)
		w.size += n
		w.buf = w.buf[:(w.size+7)/8]
		return
	}
	for n > 0 {
		if w.size%8 == 0 {
			w.buf = append(w.buf, 0)
		}
		room := 8 - w.size%8
		take := min(room, n)
		n -= take
		w.buf[len(w.buf)-1] |= byte(value>>n) & (1<<take - 1) << (room - take)
		w.size += take
	}
}

// Bool writes one bit for each value: BOOLEANs, extension markers and the presence of optional fields.
func (w *Writer) Bool(values ...bool) {
	for _, value := range values {
		var bit uint64
		if value {
			bit = 1
		}
		w.Bits(bit, 1)
	}
}

// Put writes a constrained whole number: an INTEGER, the index of an ENUMERATED or CHOICE, or a bounded length.
func Put[T Integer](w *Writer, value, low, high T) {
	if value < low || value > high {
		w.Fail(fmt.Errorf("%w: %d is outside %d to %d", ErrRange, value, low, high))
		return
	}
	w.Bits(uint64(value-low), bits.Len64(uint64(high-low)))
}

// Small writes a normally small number, such as the index of a CHOICE's extension.
func (w *Writer) Small(value int) {
	w.Bool(false)
	Put(w, value, 0, maxSmall)
}

// Fixed writes an OCTET STRING of fixed size.
func (w *Writer) Fixed(octets []byte) {
	used := w.size % 8
	w.size += 8 * len(octets)
	if used == 0 {
		w.buf = append(w.buf, octets...)
		return
	}
	w.buf = slices.Grow(w.buf, len(octets))
	for ; len(octets) >= wordBytes; octets = octets[wordBytes:] {
		w.buf[len(w.buf)-1] |= octets[0] >> used
		w.buf = binary.BigEndian.AppendUint64(w.buf, binary.BigEndian.Uint64(octets)<<(8-used))
	}
	for _, octet := range octets {
		w.buf[len(w.buf)-1] |= octet >> used
		w.buf = append(w.buf, octet<<(8-used))
	}
}

// Octets writes an OCTET STRING of any size.
func (w *Writer) Octets(octets []byte) {
	long := len(octets) > maxShortLength
	w.Bool(long)
	if long {
		w.Bool(false) // not a fragment
		Put(w, len(octets), 0, MaxLength)
	} else {
		Put(w, len(octets), 0, maxShortLength)
	}
	w.Fixed(octets)
}

// Open writes an open type: whatever content writes, behind its length.
func (w *Writer) Open(content func(*Writer)) {
	var inner Writer
	content(&inner)
	octets, err := inner.Bytes()
	w.Fail(err)
	w.Octets(octets)
}

// Extensions writes a SEQUENCE's additions, after its root. A nil one is absent.
func (w *Writer) Extensions(additions ...func(*Writer)) {
	w.Small(len(additions) - 1)
	for _, addition := range additions {
		w.Bool(addition != nil)
	}
	for _, addition := range additions {
		if addition != nil {
			w.Open(addition)
		}
	}
}
