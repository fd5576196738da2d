package floor

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pion/rtcp"
)

// MaxSize is the size of the longest datagram that Parse reads.
const MaxSize = 1500

// An APP packet (RFC 3550 6.7) holds a row of fields (TS 24.380 8.1):
//
//	 0                   1                   2                   3
//	 0 1 2 3 4 5 6 7 8 9 0 1 2 3 4 5 6 7 8 9 0 1 2 3 4 5 6 7 8 9 0 1
//	|V=2|P| subtype |    PT=204     |   length in words, less one   |
//	|                             SSRC                              |
//	|                             name                              |
//	|   field ID    |    length     |  value, padded to a word ...  |
const (
	wordSize    = 4
	versionBits = 2 << 6
	subtypeMask = 0x1f
	wantsAckBit = 0x10
	lengthAt    = 2

	// These count from the start of a field.
	fieldLengthAt = 1
	shortValueAt  = 2
	longValueAt   = 3
	// From this identifier on, a field's length takes two bytes.
	firstLongField = 192
)

var be = binary.BigEndian

// padding returns how many bytes fill up the last word.
func padding(size int) int { return -size & (wordSize - 1) }

var (
	// ErrMalformed wraps every fault in a packet.
	ErrMalformed = errors.New("malformed RTCP")
	// ErrOther means well-formed RTCP that holds none of our messages, such as
	// a receiver report.
	ErrOther = errors.New("RTCP without a floor-control message")
)

// Marshal encodes the packet. A value that is too long for its field is cut.
func (p Packet) Marshal() []byte {
	f := p.Type.family()
	if f == mcmc && p.Legacy {
		f = mccp
	}
	b := make([]byte, wordSize, 64) // Most packets fit.
	b[0] = versionBits | byte(p.Type)&subtypeMask
	b[1] = byte(rtcp.TypeApplicationDefined)
	if p.WantsAck {
		b[0] |= wantsAckBit
	}
	b = append(be.AppendUint32(b, p.SSRC), f.name...)
	for _, field := range f.fields {
		if value := field.put(&p); value != nil {
			b = appendField(b, field.id, value)
		}
	}
	for _, field := range p.Unknown {
		b = appendField(b, field.ID, field.Value)
	}
	be.PutUint16(b[lengthAt:], uint16(len(b)/wordSize-1))
	return b
}

func appendField(b []byte, id uint8, value []byte) []byte {
	if id >= firstLongField {
		b = be.AppendUint16(append(b, id), uint16(len(value)))
	} else {
		value = value[:min(len(value), math.MaxUint8)]
		b = append(b, id, byte(len(value)))
	}
	b = append(b, value...)
	return append(b, make([]byte, padding(len(b)))...)
}

// Parse decodes the first of our messages in a datagram, which may be compound RTCP.
func Parse(datagram []byte) (Packet, error) {
	if len(datagram) == 0 || len(datagram) > MaxSize {
		return Packet{}, fmt.Errorf("%w: %d bytes, not 1 to %d", ErrMalformed, len(datagram), MaxSize)
	}
	for len(datagram) > 0 {
		var header rtcp.Header
		if err := header.Unmarshal(datagram); err != nil {
			return Packet{}, fmt.Errorf("%w: %w", ErrMalformed, err)
		}
		size := wordSize * (int(header.Length) + 1)
		if size > len(datagram) {
			return Packet{}, fmt.Errorf("%w: the header promises %d bytes, and there are %d",
				ErrMalformed, size, len(datagram))
		}
		if header.Type == rtcp.TypeApplicationDefined {
			var app rtcp.ApplicationDefined
			if err := app.Unmarshal(datagram[:size]); err != nil {
				return Packet{}, fmt.Errorf("%w: %w", ErrMalformed, err)
			}
			if f := families[app.Name]; f != nil {
				return f.parse(app)
			}
		}
		datagram = datagram[size:]
	}
	return Packet{}, ErrOther
}

func (f *family) parse(app rtcp.ApplicationDefined) (Packet, error) {
	p := Packet{Type: f.base | Type(app.SubType), SSRC: app.SSRC, Legacy: f == mccp}
	if f == mcpt {
		p.Type &^= wantsAckBit
		p.WantsAck = app.SubType&wantsAckBit != 0
	}
	for b := app.Data; len(b) > 0; {
		if len(b) < wordSize {
			return Packet{}, fmt.Errorf("%w: %d stray bytes after the last field", ErrMalformed, len(b))
		}
		id := b[0]
		start := shortValueAt
		length := int(b[fieldLengthAt])
		if id >= firstLongField {
			start = longValueAt
			length = int(be.Uint16(b[fieldLengthAt:]))
		}
		end := start + length
		if end > len(b) {
			return Packet{}, fmt.Errorf("%w: field %d promises %d bytes, and there are %d",
				ErrMalformed, id, length, len(b)-start)
		}
		if !f.take(&p, id, b[start:end]) {
			return Packet{}, fmt.Errorf("%w: field %d of %v cannot be %x", ErrMalformed, id, p.Type, b[start:end])
		}
		b = b[min(len(b), end+padding(end)):]
	}
	return p, nil
}

// take puts one field in the packet, and reports whether its value is well formed.
func (f *family) take(p *Packet, id uint8, value []byte) bool {
	for _, field := range f.fields {
		if field.id == id {
			return len(value) >= field.leastSize && field.get(p, value)
		}
	}
	p.Unknown = append(p.Unknown, Field{ID: id, Value: slices.Clone(value)})
	return true
}
