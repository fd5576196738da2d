package direct

import (
	"encoding/binary"

	"github.com/talkaround-lte/talkaround/lte"
)

// Every body starts with the same four bytes. Sizes are in bits.
//
//	| priority (8) | burst (4) | set (4) | value (6) | hops (3) | quantity (5) | trouble (1) | datagrams (1) |
const (
	priorityAt = 0
	burstAt    = 1
	figuresAt  = 2
	commonSize = 4

	burstShift = 4
	setMask    = 1<<burstShift - 1

	// These are places in the 16 bits at figuresAt.
	valueShift    = 10
	hopsShift     = 7
	quantityShift = 2
	troubleBit    = 1 << 1
	datagramsBit  = 1 << 0
)

// What follows depends on the type. Each frame comes behind its length, which is a varint.
//
//	Media       | beat (8)   | sequence (16) | frames               |
//	Text        | other (24) | sequence (16) | one frame            |
//	Beacon      | one frame                                         |
//	Gateway     | other (24) | beat (8)      | one frame, or none   |
//	signalling  | other (24) | in use (8)    | candidates (24 each) |
const (
	idSize       = 3
	sequenceSize = 2

	beatAt          = commonSize
	mediaSequenceAt = beatAt + 1
	mediaFramesAt   = mediaSequenceAt + sequenceSize

	otherAt        = commonSize
	textSequenceAt = otherAt + idSize
	textFrameAt    = textSequenceAt + sequenceSize

	gatewayBeatAt = otherAt + idSize

	inUseAt      = otherAt + idSize
	candidatesAt = inUseAt + 1
)

func (m *Message) appendBody(b []byte) []byte {
	if m.Type == Post {
		return append(append(b, m.Packet...), make([]byte, max(LeastPacket-len(m.Packet), 0))...)
	}
	b = m.appendCommon(b)
	switch m.Type {
	case Media:
		b = append(b, m.Beat)
		b = binary.BigEndian.AppendUint16(b, m.Sequence)
	case Text:
		b = appendID(b, m.Other)
		b = binary.BigEndian.AppendUint16(b, m.Sequence)
	case Beacon:
	case Gateway:
		b = append(appendID(b, m.Other), m.Beat)
	default:
		b = appendID(b, m.Other)
		b = append(b, m.InUse)
		for _, id := range m.Candidates {
			b = appendID(b, id)
		}
	}
	for _, frame := range m.Frames {
		b = binary.AppendUvarint(b, uint64(len(frame)))
		b = append(b, frame...)
	}
	return b
}

func (m *Message) readBody(b []byte) error {
	if len(b) < m.Type.leastBodySize() {
		return ErrMalformed
	}
	if m.Type == Post {
		m.Packet = b
		return nil
	}
	m.readCommon(b)
	switch m.Type {
	case Media:
		m.Beat = b[beatAt]
		m.Sequence = binary.BigEndian.Uint16(b[mediaSequenceAt:])
		return m.readFrames(b[mediaFramesAt:])
	case Text:
		m.Other = readID(b[otherAt:])
		m.Sequence = binary.BigEndian.Uint16(b[textSequenceAt:])
		return m.readFrames(b[textFrameAt:])
	case Beacon:
		return m.readFrames(b[commonSize:])
	case Gateway:
		m.Other = readID(b[otherAt:])
		m.Beat = b[gatewayBeatAt]
		return m.readFrames(b[gatewayBeatAt+1:])
	default:
		m.Other = readID(b[otherAt:])
		m.InUse = b[inUseAt]
		for rest := b[candidatesAt:]; len(rest) >= idSize; rest = rest[idSize:] {
			m.Candidates = append(m.Candidates, readID(rest))
		}
		return nil
	}
}

func (t Type) leastBodySize() int {
	switch t {
	case Media:
		return mediaFramesAt
	case Text:
		return textFrameAt
	case Beacon:
		return commonSize
	default:
		return candidatesAt
	}
}

// appendCommon sends a figure that is past its bound as the bound.
func (m *Message) appendCommon(b []byte) []byte {
	value := min(max(m.Figures.Value, 0), MaxValue)
	hops := min(m.Figures.Hops, MaxHops)
	quantity := min(m.Figures.Quantity, MaxQuantity)
	packed := value<<valueShift | hops<<hopsShift | quantity<<quantityShift
	if m.Trouble {
		packed |= troubleBit
	}
	if m.Datagrams {
		packed |= datagramsBit
	}
	b = append(b, byte(m.Priority), m.Burst<<burstShift|byte(m.Set&setMask))
	return binary.BigEndian.AppendUint16(b, uint16(packed))
}

func (m *Message) readCommon(b []byte) {
	m.Priority = lte.FloorPriority(b[priorityAt])
	m.Burst = b[burstAt] >> burstShift
	m.Set = int(b[burstAt] & setMask)
	packed := int(binary.BigEndian.Uint16(b[figuresAt:]))
	m.Figures = Figures{
		Value:    packed >> valueShift,
		Hops:     packed >> hopsShift & MaxHops,
		Quantity: packed >> quantityShift & MaxQuantity,
	}
	m.Trouble = packed&troubleBit != 0
	m.Datagrams = packed&datagramsBit != 0
}

func (m *Message) readFrames(rest []byte) error {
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
