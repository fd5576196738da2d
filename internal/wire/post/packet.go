package post

import (
	"encoding/binary"
	"errors"
	"math"
	"math/bits"

	"github.com/talkaround-lte/talkaround/lte"
)

// Form says what a Packet is for.
type Form uint8

// The forms. Their numbers go on the air.
const (
	// LaterForm is kept for later versions. This one ignores it.
	LaterForm Form = iota
	// Status offers a letter, asks for what is lacking of it, and says who has it, all at once.
	Status
	// Part has a piece of a body that is too long for the Head.
	Part
	// Wave is the first round of an alert, made small enough for one subframe.
	Wave
)

const (
	// PartSize makes a Part fill three subframes of the usual lent channel, and one of the preconfigured channel.
	PartSize = 84
	maxParts = (MaxBody + PartSize - 1) / PartSize
	// MaxHops is the greatest Packet.Hops.
	MaxHops = 7
)

// Parts has a bit for each part of a body.
type Parts uint64

// A Packet is what one direct.Post carries. A form uses only some of the fields.
type Packet struct {
	Form Form
	// Origin is the letter's sender. It and the ID's Life go in the message's header.
	Origin lte.MemberID
	ID     ID
	// Hops is how far the packet's own sender is from where the letter came on the channel.
	Hops int

	// Round rises each time that the letter is sent again. It is zero from one who lacks the Head.
	Round uint32
	// Relays says that the packet's sender passes the letter and its receipts on, Offers that it believes somebody
	// to lack the letter still, and Asks that it waits for an answer.
	Relays, Offers, Asks bool
	// Revised says that the round's Head may differ from those before, so that one who has an earlier Head needs it.
	Revised bool
	// Head is nil in most statuses. A Wave has one, of an alert.
	Head *Head
	// Lacks holds the parts that Source is asked for.
	Lacks  Parts
	Source lte.MemberID
	// Got holds members that are known to have the letter.
	Got Members

	// Index numbers a Part. Its Data may have padding at the end.
	Index int
	Data  []byte
}

// ErrPacket reports bytes that are not a Packet.
var ErrPacket = errors.New("malformed packet of a letter")

// Every packet starts alike. Sizes are in bits, and a field with none is a varint.
//
//	        | form (2) | hops (3) | flags (3) | count |
//	Status  | round, and three more flags below it | head? | source, lacks? | got |
//	Part    | index (8) | data |
//	Wave    | position (48)? | sender's name? |
const (
	formShift = 6
	hopsShift = 3

	relaysBit = 1 << 2
	offersBit = 1 << 1
	asksBit   = 1 << 0

	roundShift = 3
	revisedBit = 1 << 2
	headBit    = 1 << 1
	lacksBit   = 1 << 0

	waveBridgedBit  = 1 << 2
	wavePositionBit = 1 << 1
	waveNameBit     = 1 << 0
)

// Marshal returns the body of a direct.Post.
func (p *Packet) Marshal() []byte {
	b := []byte{byte(p.Form)<<formShift | byte(min(p.Hops, MaxHops))<<hopsShift | p.flags()}
	b = binary.AppendUvarint(b, uint64(p.ID.Count))
	switch p.Form {
	case Status:
		return p.appendStatus(b)
	case Part:
		return append(append(b, byte(p.Index)), p.Data...)
	case Wave:
		return appendCarried(append(b, p.Head.Body...), p.Head.FromName)
	default:
		return b
	}
}

func (p *Packet) flags() byte {
	if p.Form == Wave {
		h := p.Head
		return bitIf(h.Bridged, waveBridgedBit) | bitIf(h.Size > 0, wavePositionBit) |
			bitIf(h.FromName != "", waveNameBit)
	}
	return bitIf(p.Relays, relaysBit) | bitIf(p.Offers, offersBit) | bitIf(p.Asks, asksBit)
}

func (p *Packet) appendStatus(b []byte) []byte {
	flags := bitIf(p.Revised, revisedBit) | bitIf(p.Head != nil, headBit) | bitIf(p.Lacks != 0, lacksBit)
	b = binary.AppendUvarint(b, uint64(p.Round)<<roundShift|uint64(flags))
	if p.Head != nil {
		b = p.Head.appendTo(b, p.ID.Count)
	}
	if p.Lacks != 0 {
		b = binary.AppendUvarint(b, uint64(p.Source))
		b = binary.AppendUvarint(b, uint64(p.Lacks))
	}
	return p.Got.appendTo(b)
}

// ParsePacket is the inverse of Marshal, given the two fields of the message's header. It keeps the bytes, which may
// have zeros at their end.
func ParsePacket(origin lte.MemberID, life uint32, b []byte) (Packet, error) {
	r := &cursor{rest: b}
	first := r.byte()
	p := Packet{Form: Form(first >> formShift), Origin: origin, Hops: int(first >> hopsShift & MaxHops)}
	if p.Form == LaterForm && !r.failed {
		return Packet{}, nil
	}
	p.ID = ID{Life: life, Count: uint32(r.number(math.MaxUint32))}
	switch p.Form {
	case Status:
		p.readStatus(r, first)
	case Part:
		p.Index = int(r.byte())
		p.Data = r.rest
		r.need(p.Index < maxParts && len(p.Data) > 0 && len(p.Data) <= PartSize)
	default:
		p.readWave(r, first)
	}
	if r.failed {
		return Packet{}, ErrPacket
	}
	return p, nil
}

func (p *Packet) readStatus(r *cursor, flags byte) {
	p.Relays = flags&relaysBit != 0
	p.Offers = flags&offersBit != 0
	p.Asks = flags&asksBit != 0
	round := r.number((math.MaxUint32+1)<<roundShift - 1)
	p.Revised = round&revisedBit != 0
	p.Round = uint32(round >> roundShift)
	if round&headBit != 0 {
		p.Head = r.head(p.ID.Count)
		r.need(p.Round > 0)
	}
	if round&lacksBit != 0 {
		p.Source = lte.MemberID(r.number(uint64(lte.MaxMemberID)))
		p.Lacks = Parts(r.number(1<<maxParts - 1))
		r.need(p.Lacks != 0)
	}
	p.Got = r.members()
}

func (p *Packet) readWave(r *cursor, flags byte) {
	p.Head = &Head{Kind: Alert, Bridged: flags&waveBridgedBit != 0}
	if flags&wavePositionBit != 0 {
		p.Head.Size = PositionSize
		p.Head.Body = r.bytes(PositionSize)
	}
	if flags&waveNameBit != 0 {
		p.Head.FromName = r.name()
	}
}

// Count returns how many parts there are.
func (p Parts) Count() int { return bits.OnesCount64(uint64(p)) }

// First returns the lowest index. There must be one.
func (p Parts) First() int { return bits.TrailingZeros64(uint64(p)) }
