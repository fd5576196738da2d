package capture

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"time"
)

// A pcapng file is a row of blocks. Sizes are in bits.
//
//	| type (32) | whole length (32) | body ... | whole length (32) |
const (
	blockHeader   = 8
	blockLengthAt = 4
	blockTrailer  = 4

	blockSection   = 0x0a0d0d0a
	blockInterface = 1
	blockOldPacket = 2
	blockSimple    = 3
	blockPacket    = 6
)

// The bodies.
//
//	section    | byte-order mark (32) | version (16 + 16) | length (64) | options
//	interface  | link type (16) | unused (16) | snap length (32) | options
//	packet     | interface (32) | time (32 + 32) | captured length (32) | length on the wire (32) | packet | options
//	old packet | interface (16) | drops (16) | and on as a packet
//	simple     | length on the wire (32) | packet
//	an option  | code (16) | length (16) | value, padded to 32 bits |
const (
	byteOrderMark    = 0x1a2b3c4d
	sectionVersionAt = 4
	pcapngVersion    = 1

	interfaceSnapAt    = 4
	interfaceOptionsAt = 8
	optionHeader       = 4
	optionResolution   = 9
	optionTimeOffset   = 14

	packetTimeAt     = 4
	packetCapturedAt = 12
	packetLengthAt   = 16
	packetDataAt     = 20
	simpleDataAt     = 4

	mostInterfaces = 1 << 16
)

var leastBody = map[uint32]int{
	blockSection: 16, blockInterface: interfaceOptionsAt,
	blockPacket: packetDataAt, blockOldPacket: packetDataAt, blockSimple: simpleDataAt,
}

// numberedBlocks hold no packet, but Wireshark numbers them as frames: journal entries, Sysdig's events, custom blocks.
var numberedBlocks = map[uint32]bool{9: true, 0x204: true, 0x216: true, 0x221: true, 0xbad: true, 0x40000bad: true}

type pcapngFile struct {
	in         *bufio.Reader
	order      binary.ByteOrder
	interfaces []pcapngInterface
	buffer     []byte
}

type pcapngInterface struct {
	link           linkType
	snapLength     uint32
	ticksPerSecond uint64 // zero if there are too many to count
	offsetSeconds  int64
}

func openPcapng(in *bufio.Reader) (format, error) {
	p := &pcapngFile{in: in, buffer: make([]byte, packetDataAt+snapLength)}
	_, body, err := p.readBlock()
	if err != nil {
		return nil, err
	}
	return p, p.beginSection(body)
}

func (p *pcapngFile) next() (frame, error) {
	for {
		kind, body, err := p.readBlock()
		switch {
		case err != nil:
		case kind == blockSection:
			err = p.beginSection(body)
		case kind == blockInterface:
			err = p.addInterface(body)
		case kind == blockPacket:
			return p.packet(p.order.Uint32(body), body), nil
		case kind == blockOldPacket:
			return p.packet(uint32(p.order.Uint16(body)), body), nil
		case kind == blockSimple:
			return p.simplePacket(body), nil
		case numberedBlocks[kind]:
			return frame{link: linkNoPacket}, nil
		}
		if err != nil {
			return frame{}, err
		}
	}
}

// readBlock returns as much of a block's body as the buffer holds, and passes over the rest.
func (p *pcapngFile) readBlock() (kind uint32, body []byte, err error) {
	var header [blockHeader]byte
	if _, err := io.ReadFull(p.in, header[:]); err != nil {
		return 0, nil, err
	}
	if be.Uint32(header[:]) == blockSection {
		if err := p.learnByteOrder(); err != nil {
			return 0, nil, err
		}
	}
	kind = p.order.Uint32(header[:])
	length := p.order.Uint32(header[blockLengthAt:])
	size := int64(length) - blockHeader - blockTrailer
	if size < int64(leastBody[kind]) {
		return 0, nil, fmt.Errorf("a block of type %#x claims only %d bytes", kind, length)
	}
	size += -size & 3 // Some writers leave the padding out of the length.
	body = p.buffer[:min(size, int64(len(p.buffer)))]
	if err := readFull(p.in, body); err != nil {
		return 0, nil, err
	}
	if _, err := io.CopyN(io.Discard, p.in, size-int64(len(body))); err != nil {
		return 0, nil, unexpected(err)
	}
	trailer := header[:blockTrailer]
	if err := readFull(p.in, trailer); err != nil {
		return 0, nil, err
	}
	if again := p.order.Uint32(trailer); again != length {
		return 0, nil, fmt.Errorf("a block gives its length as %d and then as %d", length, again)
	}
	return kind, body, nil
}

func (p *pcapngFile) learnByteOrder() error {
	switch mark, err := p.in.Peek(magicSize); {
	case err != nil:
		return unexpected(err)
	case be.Uint32(mark) == byteOrderMark:
		p.order = be
	case binary.LittleEndian.Uint32(mark) == byteOrderMark:
		p.order = binary.LittleEndian
	default:
		return errors.New("a pcapng section has no byte-order mark")
	}
	return nil
}

func (p *pcapngFile) beginSection(body []byte) error {
	if version := p.order.Uint16(body[sectionVersionAt:]); version != pcapngVersion {
		return fmt.Errorf("a section is pcapng of version %d, not %d", version, pcapngVersion)
	}
	p.interfaces = p.interfaces[:0]
	return nil
}

func (p *pcapngFile) addInterface(body []byte) error {
	if len(p.interfaces) == mostInterfaces {
		return fmt.Errorf("a section has more than %d interfaces", mostInterfaces)
	}
	added := pcapngInterface{
		link:           linkType(p.order.Uint16(body)),
		snapLength:     p.order.Uint32(body[interfaceSnapAt:]),
		ticksPerSecond: 1e6,
	}
	for rest := body[interfaceOptionsAt:]; len(rest) >= optionHeader; {
		code := p.order.Uint16(rest)
		end := optionHeader + int(p.order.Uint16(rest[2:]))
		value := rest[optionHeader:min(end, len(rest))]
		if code == optionResolution && len(value) == 1 {
			added.ticksPerSecond = ticksPerSecond(value[0])
		} else if code == optionTimeOffset && len(value) == 8 {
			added.offsetSeconds = int64(p.order.Uint64(value))
		}
		rest = rest[min(padded(end), len(rest)):]
	}
	p.interfaces = append(p.interfaces, added)
	return nil
}

// ticksPerSecond reads a resolution: a power of ten, or of two if the top bit is set.
func ticksPerSecond(resolution byte) uint64 {
	const binaryBit, mostDigits = 0x80, 19
	if resolution&binaryBit != 0 {
		return 1 << (resolution &^ binaryBit)
	}
	if resolution > mostDigits {
		return 0
	}
	ticks := uint64(1)
	for range resolution {
		ticks *= 10
	}
	return ticks
}

func (i pcapngInterface) time(ticks uint64) time.Time {
	if i.ticksPerSecond == 0 {
		return time.Time{}
	}
	high, low := bits.Mul64(ticks%i.ticksPerSecond, uint64(time.Second))
	nanoseconds, _ := bits.Div64(high, low, i.ticksPerSecond)
	return time.Unix(int64(ticks/i.ticksPerSecond)+i.offsetSeconds, int64(nanoseconds))
}

func (p *pcapngFile) packet(index uint32, body []byte) frame {
	if index >= uint32(len(p.interfaces)) {
		return frame{link: linkUndescribed}
	}
	ticks := uint64(p.order.Uint32(body[packetTimeAt:]))<<32 | uint64(p.order.Uint32(body[packetTimeAt+4:]))
	data := body[packetDataAt:]
	captured := min(p.order.Uint32(body[packetCapturedAt:]), uint32(len(data)))
	return frame{
		time: p.interfaces[index].time(ticks),
		link: p.interfaces[index].link,
		data: data[:captured],
		cut:  captured < p.order.Uint32(body[packetLengthAt:]),
	}
}

func (p *pcapngFile) simplePacket(body []byte) frame {
	if len(p.interfaces) == 0 {
		return frame{link: linkUndescribed}
	}
	length := p.order.Uint32(body)
	data := body[simpleDataAt:]
	captured := min(length, uint32(len(data)))
	if snap := p.interfaces[0].snapLength; snap != 0 {
		captured = min(captured, snap)
	}
	return frame{link: p.interfaces[0].link, data: data[:captured], cut: captured < length}
}

// padded rounds a size up to four bytes.
func padded(size int) int { return (size + 3) &^ 3 }
