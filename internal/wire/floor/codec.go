package floor

import (
	"errors"
	"fmt"
	"slices"

	"github.com/pion/rtcp"
)

// MaxSize is the size of the longest datagram that Parse reads.
const MaxSize = 1500

const (
	wantsAckBit = 16
	// From this identifier on, a field's length takes two bytes.
	firstLongField = 192
)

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
	b := append(make([]byte, 0, 64), 0x80|byte(p.Type)&31, byte(rtcp.TypeApplicationDefined), 0, 0)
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
	be.PutUint16(b[2:], uint16(len(b)/4-1))
	return b
}

func appendField(b []byte, id uint8, value []byte) []byte {
	if id >= firstLongField {
		b = be.AppendUint16(append(b, id), uint16(len(value)))
	} else {
		value = value[:min(len(value), 255)]
		b = append(b, id, byte(len(value)))
	}
	b = append(b, value...)
	return append(b, make([]byte, -len(b)&3)...)
}

// Parse decodes the first of our messages in a datagram, which may be compound RTCP.
//
//	|V=2|P| subtype |    PT=204     |            length             |
//	|                             SSRC                              |
//	|                             name                              |
//	|   field ID    |    length     |  value, padded to 4 bytes ... |
func Parse(datagram []byte) (Packet, error) {
	if len(datagram) == 0 || len(datagram) > MaxSize {
		return Packet{}, fmt.Errorf("%w: %d bytes, not 1 to %d", ErrMalformed, len(datagram), MaxSize)
	}
	for len(datagram) > 0 {
		var header rtcp.Header
		if err := header.Unmarshal(datagram); err != nil {
			return Packet{}, fmt.Errorf("%w: %w", ErrMalformed, err)
		}
		size := 4 * (int(header.Length) + 1)
		if size > len(datagram) {
			return Packet{}, fmt.Errorf("%w: the header promises %d bytes, and there are %d", ErrMalformed, size, len(datagram))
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
		if len(b) < 4 {
			return Packet{}, fmt.Errorf("%w: %d stray bytes after the last field", ErrMalformed, len(b))
		}
		id := b[0]
		start := 2
		length := int(b[1])
		if id >= firstLongField {
			start = 3
			length = int(be.Uint16(b[1:]))
		}
		end := start + length
		if end > len(b) {
			return Packet{}, fmt.Errorf("%w: field %d promises %d bytes, and there are %d", ErrMalformed, id, length, len(b)-start)
		}
		if !f.take(&p, id, b[start:end]) {
			return Packet{}, fmt.Errorf("%w: field %d of %v cannot be %x", ErrMalformed, id, p.Type, b[start:end])
		}
		b = b[min(len(b), (end+3)&^3):]
	}
	return p, nil
}

func (f *family) take(p *Packet, id uint8, value []byte) bool {
	for _, field := range f.fields {
		if field.id == id {
			return len(value) >= field.size && field.get(p, value)
		}
	}
	p.Unknown = append(p.Unknown, Field{ID: id, Value: slices.Clone(value)})
	return true
}
