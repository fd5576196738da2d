package post

import (
	"encoding/binary"
	"unicode/utf8"
)

// A cursor reads a packet's fields in turn. After a fault it gives zeros, so one check at the end is enough.
type cursor struct {
	rest   []byte
	failed bool
}

func (r *cursor) need(ok bool) {
	if !ok {
		r.failed = true
		r.rest = nil
	}
}

func (r *cursor) bytes(size int) []byte {
	r.need(size <= len(r.rest))
	if r.failed || size == 0 {
		return nil
	}
	taken := r.rest[:size:size]
	r.rest = r.rest[size:]
	return taken
}

func (r *cursor) byte() byte {
	if b := r.bytes(1); b != nil {
		return b[0]
	}
	return 0
}

// number reads a varint that may be at most so great.
func (r *cursor) number(most uint64) uint64 {
	n, width := binary.Uvarint(r.rest)
	r.need(width > 0 && n <= most)
	if r.failed {
		return 0
	}
	r.rest = r.rest[width:]
	return n
}

func (r *cursor) name() string {
	name := string(r.bytes(int(r.number(MaxCarriedName))))
	r.need(name != "" && utf8.ValidString(name))
	return name
}

// appendCarried adds a name behind its length, or nothing for no name.
func appendCarried(b []byte, name string) []byte {
	if name == "" {
		return b
	}
	return append(append(b, byte(len(name))), name...)
}

// bitIf returns a flag's bit if it is set, and otherwise zero.
func bitIf(set bool, bit byte) byte {
	if set {
		return bit
	}
	return 0
}
