// Package direct codes what handsets send each other. All of it is Talkaround's own; docs/wire.md has the layout.
package direct

import (
	"encoding/binary"
	"errors"

	"github.com/talkaround-lte/talkaround/lte"
)

// Type says what a message is for.
type Type uint8

// The types. A receiver ignores those of a later version.
const (
	Media Type = iota
	Release
	// Claim asks for the floor, and is repeated through the burst.
	Claim
	Ack
	Accept
	Reject
	Deactivate
	Deactivated
	KeepAlive
	Request
	Response
	// Text goes to one UE.
	Text
)

// The bounds of the fields.
const (
	MaxValue    = 63
	MaxHops     = 7
	MaxQuantity = 31
	// Bursts is the number after which Message.Burst wraps.
	Bursts = 16
	// NoSet stands for no set of relay slots.
	NoSet = 15
	// MaxFrame and MaxText are in bytes.
	MaxFrame = 1400
	MaxText  = 200
)

// Figures describe a UE's route from a talker. With no hops they are absent.
type Figures struct {
	// Value is the margin of the weakest link in dB, and Quantity how many UEs it relays that talker to.
	Value, Hops, Quantity int
}

// Message is any message. A type uses only some of the fields.
type Message struct {
	Type Type
	// Own transmits it, Originator made it, and Destination is the originator again for a broadcast.
	Own, Originator, Destination lte.MemberID

	Priority lte.FloorPriority
	Burst    uint8
	Figures  Figures

	// Other is the sender's relay in Ack, the next hop in Claim and Text, and the talker in relay signalling.
	Other lte.MemberID
	// Set is the set of relay slots in which the sender hears its relay, and Trouble says that another UE spoils it.
	Set     int
	Trouble bool
	// InUse has a bit for each set that the sender hears.
	InUse      uint8
	Candidates []lte.MemberID

	// Beat counts the talker's 20 ms steps, so that a Media with no frames can be told from an old one.
	Beat uint8
	// Sequence numbers the first frame, or a Text.
	Sequence  uint16
	Datagrams bool
	Frames    [][]byte
}

// ErrMalformed reports bytes that are not a message.
var ErrMalformed = errors.New("malformed direct-link message")

// Every body starts the same way:
//
//	| priority | burst (4) | set (4) | value (6) | hops (3) | quantity (5) | trouble (1) | datagrams (1) |
//
// Media goes on with | beat | sequence (16) | frames |, Text with | other (24) | sequence (16) | one frame |,
// and the rest with | other (24) | in use | candidates (24 each) |.
const commonSize = 4

func (m *Message) appendBody(b []byte) []byte {
	f := m.Figures
	value := min(max(f.Value, 0), MaxValue)
	hops := min(f.Hops, MaxHops)
	quantity := min(f.Quantity, MaxQuantity)
	packed := value<<10 | hops<<7 | quantity<<2 | bit(m.Trouble)<<1 | bit(m.Datagrams)
	b = binary.BigEndian.AppendUint16(append(b, byte(m.Priority), m.Burst<<4|byte(m.Set&NoSet)), uint16(packed))
	switch m.Type {
	case Media:
		b = binary.BigEndian.AppendUint16(append(b, m.Beat), m.Sequence)
	case Text:
		b = binary.BigEndian.AppendUint16(appendID(b, m.Other), m.Sequence)
	default:
		b = append(appendID(b, m.Other), m.InUse)
		for _, id := range m.Candidates {
			b = appendID(b, id)
		}
	}
	for _, frame := range m.Frames {
		b = append(binary.AppendUvarint(b, uint64(len(frame))), frame...)
	}
	return b
}

func (m *Message) readBody(b []byte) error {
	const mediaSize, textSize, signalSize = commonSize + 3, commonSize + 5, commonSize + 4
	size := signalSize
	switch m.Type {
	case Media:
		size = mediaSize
	case Text:
		size = textSize
	}
	if len(b) < size {
		return ErrMalformed
	}
	packed := int(binary.BigEndian.Uint16(b[2:]))
	m.Priority = lte.FloorPriority(b[0])
	m.Burst = b[1] >> 4
	m.Set = int(b[1] & NoSet)
	m.Figures = Figures{Value: packed >> 10, Hops: packed >> 7 & MaxHops, Quantity: packed >> 2 & MaxQuantity}
	m.Trouble = packed&2 != 0
	m.Datagrams = packed&1 != 0
	fields := b[commonSize:size]
	rest := b[size:]
	switch m.Type {
	case Media:
		m.Beat, m.Sequence = fields[0], binary.BigEndian.Uint16(fields[1:])
	case Text:
		m.Other, m.Sequence = readID(fields), binary.BigEndian.Uint16(fields[3:])
	default:
		m.Other = readID(fields)
		m.InUse = fields[3]
		for ; len(rest) >= 3; rest = rest[3:] {
			m.Candidates = append(m.Candidates, readID(rest))
		}
		return nil
	}
	for len(rest) > 0 {
		length, width := binary.Uvarint(rest)
		if width <= 0 || length > uint64(len(rest)-width) {
			return ErrMalformed
		}
		end := width + int(length)
		m.Frames = append(m.Frames, rest[width:end:end])
		rest = rest[end:]
	}
	return nil
}

func appendID(b []byte, id lte.MemberID) []byte {
	return append(b, byte(id>>16), byte(id>>8), byte(id))
}

func readID(b []byte) lte.MemberID {
	return lte.MemberID(b[0])<<16 | lte.MemberID(b[1])<<8 | lte.MemberID(b[2])
}

func bit(set bool) int {
	if set {
		return 1
	}
	return 0
}
