package voice

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
)

// An Ogg page (RFC 3533, 6):
//
//	"OggS" | version | flags | granule (8) | serial (4) | sequence (4) | CRC (4) | segments | lacing values | data
type page struct {
	flags    byte
	granule  uint64
	serial   uint32
	sequence uint32
	lacing   []byte
	data     []byte
}

const (
	pageMagic = "OggS"

	versionOffset  = 4
	flagsOffset    = 5
	granuleOffset  = 6
	serialOffset   = 14
	sequenceOffset = 18
	crcOffset      = 22
	segmentsOffset = 26
	pageHeaderSize = 27

	maxSegments = 255 // in a page
	fullSegment = 255 // a shorter segment ends its packet

	flagFirst = 2
	flagLast  = 4

	crcPolynomial = 0x04c11db7
)

var errCutShort = errors.New("the file is cut short")

// parsePage returns the page at the start of b, and its size.
func parsePage(b []byte) (page, int, error) {
	if len(b) < pageHeaderSize {
		return page{}, 0, errCutShort
	}
	if !bytes.HasPrefix(b, []byte(pageMagic)) || b[versionOffset] != 0 {
		return page{}, 0, errors.New("no Ogg page starts here")
	}
	start := pageHeaderSize + int(b[segmentsOffset])
	if len(b) < start {
		return page{}, 0, errCutShort
	}
	end := start
	for _, n := range b[pageHeaderSize:start] {
		end += int(n)
	}
	if len(b) < end {
		return page{}, 0, errCutShort
	}
	got := binary.LittleEndian.Uint32(b[crcOffset:])
	if want := pageCRC(b[:end]); got != want {
		return page{}, 0, fmt.Errorf("the page is damaged: its checksum is %08x, not %08x", got, want)
	}
	return page{
		flags:    b[flagsOffset],
		granule:  binary.LittleEndian.Uint64(b[granuleOffset:]),
		serial:   binary.LittleEndian.Uint32(b[serialOffset:]),
		sequence: binary.LittleEndian.Uint32(b[sequenceOffset:]),
		lacing:   b[pageHeaderSize:start],
		data:     b[start:end],
	}, end, nil
}

func (p *page) add(packet []byte) {
	for range len(packet) / fullSegment {
		p.lacing = append(p.lacing, fullSegment)
	}
	p.lacing = append(p.lacing, byte(len(packet)%fullSegment))
	p.data = append(p.data, packet...)
}

func (p *page) hasRoomFor(packet []byte) bool {
	return len(p.lacing)+len(packet)/fullSegment+1 <= maxSegments
}

func (p *page) marshal() []byte {
	b := append([]byte(pageMagic), 0, p.flags)
	b = binary.LittleEndian.AppendUint64(b, p.granule)
	b = binary.LittleEndian.AppendUint32(b, p.serial)
	b = binary.LittleEndian.AppendUint32(b, p.sequence)
	b = append(b, 0, 0, 0, 0, byte(len(p.lacing)))
	b = append(append(b, p.lacing...), p.data...)
	binary.LittleEndian.PutUint32(b[crcOffset:], pageCRC(b))
	return b
}

// Ogg's CRC isn't bit-reflected, so hash/crc32 can't compute it.
var crcTable = func() (table [256]uint32) {
	for i := range table {
		r := uint32(i) << 24
		for range 8 {
			r = r<<1 ^ (r>>31)*crcPolynomial
		}
		table[i] = r
	}
	return table
}()

// pageCRC reads the checksum's own field as zero.
func pageCRC(b []byte) uint32 {
	var crc uint32
	for i, v := range b {
		if i >= crcOffset && i < segmentsOffset {
			v = 0
		}
		crc = crc<<8 ^ crcTable[byte(crc>>24)^v]
	}
	return crc
}
