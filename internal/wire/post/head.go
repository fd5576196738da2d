package post

import (
	"encoding/binary"

	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// MaxWaits bounds Head.After.
	MaxWaits = 32
	// MaxCarriedName is the size of the longest name in a Head, in bytes.
	MaxCarriedName = 127
)

// A Head is all of a letter on the direct link but a long body. Parts hold only the body, which is the same whoever
// brings the letter to the channel, so that parts from two gateways fit together.
type Head struct {
	Kind Kind
	// Bridged says that a gateway has brought it from a call, so that no gateway takes it back there.
	Bridged bool
	// To is zero for the whole group.
	To lte.MemberID
	// The names are empty unless the roster lacks them.
	FromName, ToName string
	After            []Wait
	// Size is the body's. Body is nil if that is more than PartSize.
	Size int
	Body []byte
}

// A Wait is an Earlier with an identity for the name.
type Wait struct {
	To    lte.MemberID
	Count uint32
}

// Parts returns those that the body is cut into, which is none if the Head holds it.
func (h *Head) Parts() Parts {
	if h.Size <= PartSize {
		return 0
	}
	return 1<<((h.Size+PartSize-1)/PartSize) - 1
}

// Fits reports whether a letter of this kind may have a body of so many bytes, and an addressee if it has one.
func (k Kind) Fits(size int, addressed bool) bool {
	switch k {
	case Text:
		return size > 0 && size <= MaxBody
	case Position:
		return size == PositionSize
	case Alert:
		return !addressed && (size == 0 || size == PositionSize)
	case Cancel:
		return !addressed && size == 0
	default:
		return false
	}
}

// Sizes are in bits, and a field with none is a varint. Each wait is how far back it counts, and its addressee.
//
//	| kind (4) | bridged (1) | flags (3) | to | sender's name? | addressee's name? | number, waits? | size | body? |
const (
	kindShift   = 4
	bridgedBit  = 1 << 3
	fromNameBit = 1 << 2
	toNameBit   = 1 << 1
	waitsBit    = 1 << 0
)

func (h *Head) appendTo(b []byte, count uint32) []byte {
	flags := bitIf(h.Bridged, bridgedBit) | bitIf(h.FromName != "", fromNameBit) | bitIf(h.ToName != "", toNameBit) |
		bitIf(len(h.After) > 0, waitsBit)
	b = append(b, byte(h.Kind)<<kindShift|flags)
	b = binary.AppendUvarint(b, uint64(h.To))
	b = appendCarried(b, h.FromName)
	b = appendCarried(b, h.ToName)
	if len(h.After) > 0 {
		b = append(b, byte(len(h.After)))
	}
	for _, w := range h.After {
		b = binary.AppendUvarint(b, uint64(count-w.Count))
		b = binary.AppendUvarint(b, uint64(w.To))
	}
	return append(binary.AppendUvarint(b, uint64(h.Size)), h.Body...)
}

func (r *cursor) head(count uint32) *Head {
	flags := r.byte()
	h := &Head{Kind: Kind(flags >> kindShift), Bridged: flags&bridgedBit != 0}
	h.To = lte.MemberID(r.number(uint64(lte.MaxMemberID)))
	if flags&fromNameBit != 0 {
		h.FromName = r.name()
	}
	if flags&toNameBit != 0 {
		h.ToName = r.name()
		r.need(h.To != 0)
	}
	if flags&waitsBit != 0 {
		for range r.number(MaxWaits) {
			back := uint32(r.number(uint64(count)))
			r.need(back > 0)
			h.After = append(h.After, Wait{Count: count - back, To: lte.MemberID(r.number(uint64(lte.MaxMemberID)))})
		}
	}
	h.Size = int(r.number(MaxBody))
	r.need(h.Kind.Fits(h.Size, h.To != 0))
	if h.Parts() == 0 {
		h.Body = r.bytes(h.Size)
	}
	return h
}
