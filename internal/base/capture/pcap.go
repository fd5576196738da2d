package capture

import (
	"encoding/binary"
	"fmt"
	"io"
	"time"
)

// A pcap file's header, and that of each record. Sizes are in bits.
//
//	| magic (32) | version (16 + 16) | unused (64) | snap length (32) | flags (16), link type (16) |
//	| seconds (32) | fraction (32) | captured length (32) | length on the wire (32) | packet ...
const (
	pcapHeader     = 24
	pcapVersionAt  = 4
	pcapLinkAt     = 20
	pcapVersion    = 2
	pcapRecord     = 16
	pcapFractionAt = 4
	pcapCapturedAt = 8
	pcapLengthAt   = 12
)

type pcapKind struct {
	tick       time.Duration
	recordSize int
}

var pcapKinds = map[uint32]pcapKind{
	0xa1b2c3d4: {time.Microsecond, pcapRecord},
	0xa1b23c4d: {time.Nanosecond, pcapRecord},
	0xa1b2cd34: {time.Microsecond, pcapRecord + 8}, // "modified pcap", which some routers write
}

type pcapFile struct {
	pcapKind
	in     io.Reader
	order  binary.ByteOrder
	link   linkType
	buffer []byte
}

func openPcap(in io.Reader, order binary.ByteOrder, kind pcapKind) (format, error) {
	header := make([]byte, pcapHeader)
	if err := readFull(in, header); err != nil {
		return nil, err
	}
	if version := order.Uint16(header[pcapVersionAt:]); version != pcapVersion {
		return nil, fmt.Errorf("it is pcap of version %d, not %d", version, pcapVersion)
	}
	link := linkType(uint16(order.Uint32(header[pcapLinkAt:])))
	return &pcapFile{pcapKind: kind, in: in, order: order, link: link, buffer: make([]byte, snapLength)}, nil
}

func (p *pcapFile) next() (frame, error) {
	header := p.buffer[:p.recordSize]
	if _, err := io.ReadFull(p.in, header); err != nil {
		return frame{}, err
	}
	captured := p.order.Uint32(header[pcapCapturedAt:])
	if captured > snapLength {
		return frame{}, fmt.Errorf("a packet claims %d bytes, and the most is %d", captured, snapLength)
	}
	fraction := time.Duration(p.order.Uint32(header[pcapFractionAt:])) * p.tick
	f := frame{
		time: time.Unix(int64(p.order.Uint32(header)), 0).Add(fraction),
		link: p.link,
		data: p.buffer[:captured],
		cut:  captured < p.order.Uint32(header[pcapLengthAt:]),
	}
	return f, readFull(p.in, f.data)
}
