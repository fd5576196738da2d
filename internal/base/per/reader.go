package per

import (
	"encoding/binary"
	"fmt"
	"math/bits"
)

// Reader takes an encoding apart. After an error it returns zeros, or the lower bound, so loops over lengths end.
type Reader struct {
	buf []byte
	at  int // in bits
	err error
}

// NewReader reads from data, which it does not change.
func NewReader(data []byte) *Reader { return &Reader{buf: data} }

// Err returns the first error, which names the bit at which it arose.
func (r *Reader) Err() error { return r.err }

// Fail records an error of the caller's, unless there already is one or err is nil.
func (r *Reader) Fail(err error) {
	if r.err == nil && err != nil {
		r.err = fmt.Errorf("bit %d: %w", r.at, err)
	}
}

// SkipIf passes over an optional field of n bits, if it is present.
func (r *Reader) SkipIf(present bool, n int) {
	if present {
		r.Skip(n)
	}
}

// Skip passes over n bits.
func (r *Reader) Skip(n int) {
	if r.has(n) {
		r.at += n
	}
}

func (r *Reader) has(n int) bool {
	if r.err == nil && r.at+n > 8*len(r.buf) {
		r.Fail(fmt.Errorf("%w: %d more bits are needed, and %d are left", ErrTruncated, n, 8*len(r.buf)-r.at))
	}
	return r.err == nil
}

// Bits reads n bits, n being at most 64.
func (r *Reader) Bits(n int) (value uint64) {
	from := uint(r.at) / 8
	used := uint(r.at) % 8
	if r.err == nil && from+wordBytes <= uint(len(r.buf)) && used+uint(n) <= 64 {
		r.at += n
		return binary.BigEndian.Uint64(r.buf[from:]) << used >> (64 - uint(n))
	}
	if !r.has(n) {
		return 0
	}
	for n > 0 {
		left := 8 - r.at%8
		take := min(left, n)
		value = value<<take | uint64(r.buf[r.at/8]>>(left-take)&(1<<take-1))
		r.at += take
		n -= take
	}
	return value
}

// Bool reads one bit.
func (r *Reader) Bool() bool { return r.Bits(1) == 1 }

// Get reads a constrained whole number.
func Get[T Integer](r *Reader, low, high T) T {
	offset := r.Bits(bits.Len64(uint64(high - low)))
	if offset > uint64(high-low) {
		r.Fail(fmt.Errorf("%w: %d is outside %d to %d", ErrRange, int64(low)+int64(offset), low, high))
		return low
	}
	return low + T(offset)
}

// Small reads a normally small number.
func (r *Reader) Small() int {
	if r.Bool() {
		r.Fail(fmt.Errorf("%w: more than 64 extensions", ErrRange))
	}
	return Get(r, 0, maxSmall)
}

// Fixed reads an OCTET STRING of fixed size into octets.
func (r *Reader) Fixed(octets []byte) {
	if !r.has(8 * len(octets)) {
		clear(octets)
		return
	}
	from := r.buf[r.at/8:]
	used := r.at % 8
	r.at += 8 * len(octets)
	if used == 0 {
		copy(octets, from)
		return
	}
	for i := range octets {
		octets[i] = from[i]<<used | from[i+1]>>(8-used)
	}
}

// Octets reads an OCTET STRING of any size, or the bytes of an open type.
func (r *Reader) Octets() []byte {
	width := shortLengthBits
	if r.Bool() {
		width = longLengthBits
		if fragment := r.Bool(); fragment {
			r.Fail(fmt.Errorf("%w: a string longer than %d bytes", ErrRange, MaxLength))
		}
	}
	size := int(r.Bits(width))
	if !r.has(8 * size) {
		return nil
	}
	octets := make([]byte, size)
	r.Fixed(octets)
	return octets
}

// Open reads an open type with content, and passes over whatever content leaves. A nil content skips it all.
func (r *Reader) Open(content func(*Reader)) {
	inner := Reader{buf: r.Octets()}
	if content != nil && r.err == nil {
		content(&inner)
		r.Fail(inner.err)
	}
}

// Extensions reads a SEQUENCE's additions when its marker was set. It skips those that are nil in known, or beyond it.
func (r *Reader) Extensions(marked bool, known ...func(*Reader)) {
	if !marked {
		return
	}
	count := r.Small() + 1
	present := r.Bits(count)
	for i := range count {
		switch {
		case present>>(count-1-i)&1 == 0:
		case i < len(known):
			r.Open(known[i])
		default:
			r.Open(nil)
		}
	}
}
