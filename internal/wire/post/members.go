package post

import (
	"encoding/binary"
	"slices"

	"github.com/talkaround-lte/talkaround/lte"
)

// MaxMembers bounds the Members of one packet.
const MaxMembers = 1024

// Members is a set of identities, in rising order. Its methods never change a set, so sets may be shared.
type Members []lte.MemberID

// Has reports whether the set holds an identity.
func (m Members) Has(id lte.MemberID) bool {
	_, found := slices.BinarySearch(m, id)
	return found
}

// Covers reports whether the set holds all of another.
func (m Members) Covers(other Members) bool {
	return !slices.ContainsFunc(other, func(id lte.MemberID) bool { return !m.Has(id) })
}

// With returns the union.
func (m Members) With(other Members) Members {
	if m.Covers(other) {
		return m
	}
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(m, other))))
}

// Without returns those that another set lacks.
func (m Members) Without(other Members) Members { return slices.DeleteFunc(slices.Clone(m), other.Has) }

// Size returns how many bytes the set takes in a packet.
func (m Members) Size() int { return len(m.appendTo(nil)) }

// Identities are mostly consecutive, so a set goes as runs. A run is a varint that skips to a member, and then bytes
// that each have a bit for the next seven identities. A skip of zero, or the packet's end, ends the set.
//
//	| skip | more (1) | members (7) | more (1) | members (7) | ...
const (
	perByte = 7
	moreBit = 1 << perByte
)

func (m Members) appendTo(b []byte) []byte {
	var last lte.MemberID
	for len(m) > 0 {
		b = binary.AppendUvarint(b, uint64(m[0]-last))
		last = m[0]
		m = m[1:]
		for more := true; more; last += perByte {
			var bits byte
			for ; len(m) > 0 && m[0] <= last+perByte; m = m[1:] {
				bits |= 1 << (m[0] - last - 1)
			}
			more = len(m) > 0 && m[0] <= last+2*perByte
			if more {
				bits |= moreBit
			}
			b = append(b, bits)
		}
	}
	return b
}

func (r *cursor) members() (m Members) {
	var last lte.MemberID
	for len(r.rest) > 0 && r.rest[0] != 0 && !r.failed {
		skip := lte.MemberID(r.number(uint64(lte.MaxMemberID)))
		last += skip
		m = append(m, last)
		for more := true; more; last += perByte {
			bits := r.byte()
			for i := range lte.MemberID(perByte) {
				if bits&(1<<i) != 0 {
					m = append(m, last+1+i)
				}
			}
			more = bits&moreBit != 0
		}
		r.need(skip > 0 && len(m) <= MaxMembers && m[len(m)-1] <= lte.MaxMemberID)
	}
	return m
}
