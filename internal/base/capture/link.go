package capture

import (
	"bytes"
	"fmt"
	"net/netip"

	"github.com/google/gopacket/layers"
)

// linkType is tcpdump.org's number for the first header of a frame.
type linkType int32

const (
	linkNull        linkType = 0
	linkEthernet    linkType = 1
	linkOldRaw      linkType = 12
	linkOpenBSDRaw  linkType = 14
	linkRaw         linkType = 101
	linkLoop        linkType = 108
	linkCooked      linkType = 113
	linkIPv4        linkType = 228
	linkIPv6        linkType = 229
	linkSCTP        linkType = 248
	linkExportedPDU          = linkType(linkTypeExportedPDU)
	linkCooked2     linkType = 276

	// No file has these.
	linkNoPacket    linkType = -1
	linkUndescribed linkType = -2
)

// The sizes of link headers, and where each has its EtherType.
const (
	loopbackHeader = 4
	ethernetHeader = 14
	ethernetTypeAt = 12
	cookedHeader   = 16
	cookedTypeAt   = 14
	cooked2Header  = 20
	cooked2TypeAt  = 0
	vlanHeader     = 4
	vlanTypeAt     = 2

	etherTypeOldQinQ layers.EthernetType = 0x9100
	// leastEtherType is where types begin. A smaller number is a length.
	leastEtherType layers.EthernetType = 0x600
)

func (r *Reader) readLink() {
	switch data := r.frame.data; r.frame.link {
	case linkEthernet:
		r.readEtherType(data, ethernetTypeAt, ethernetHeader)
	case linkCooked:
		r.readEtherType(data, cookedTypeAt, cookedHeader)
	case linkCooked2:
		r.readEtherType(data, cooked2TypeAt, cooked2Header)
	case linkNull, linkLoop:
		// The header's number for IPv6 differs between systems, so the packet's own version decides.
		r.readIP(data[min(loopbackHeader, len(data)):])
	case linkRaw, linkOldRaw, linkOpenBSDRaw, linkIPv4, linkIPv6:
		r.readIP(data)
	case linkSCTP:
		r.readSCTP(ipPacket{payload: data, short: r.frame.cut})
	case linkExportedPDU:
		r.readExported(data)
	case linkNoPacket:
		r.Skip(skippedNoPacket)
	case linkUndescribed:
		r.Skip("packets of an interface that the file doesn't describe")
	default:
		r.Skip(fmt.Sprintf("packets of link type %d, which is not supported", r.frame.link))
	}
}

func (r *Reader) readEtherType(data []byte, typeAt, header int) {
	for len(data) >= header {
		kind := layers.EthernetType(be.Uint16(data[typeAt:]))
		data = data[header:]
		switch {
		case kind == layers.EthernetTypeDot1Q, kind == layers.EthernetTypeQinQ, kind == etherTypeOldQinQ:
			typeAt = vlanTypeAt
			header = vlanHeader
			continue
		case kind == layers.EthernetTypeIPv4, kind == layers.EthernetTypeIPv6:
			r.readIP(data)
		case kind == layers.EthernetTypeARP:
			r.Skip("ARP packets")
		case kind < leastEtherType:
			r.Skip("packets without an EtherType")
		default:
			r.Skip(fmt.Sprintf("packets of EtherType %#04x", uint16(kind)))
		}
		return
	}
	r.skipShort()
}

// readExported reads what [Writer] writes.
func (r *Reader) readExported(record []byte) {
	const tagHeader = 4
	var m Message
	for len(record) >= tagHeader && !r.frame.cut {
		tag := be.Uint16(record)
		end := tagHeader + int(be.Uint16(record[2:]))
		if end > len(record) {
			break
		}
		if tag == tagEnd {
			m.Data = record[end:]
			r.give(m)
			return
		}
		m.takeTag(tag, record[tagHeader:end])
		record = record[end:]
	}
	r.skipShort()
}

func (m *Message) takeTag(tag uint16, value []byte) {
	address, _ := netip.AddrFromSlice(value)
	var port uint16
	if len(value) == 4 {
		port = uint16(be.Uint32(value))
	}
	switch tag {
	case tagDissector:
		m.Dissector = Dissector(bytes.TrimRight(value, "\x00"))
	case tagIPv4Source, tagIPv6Source:
		m.From = netip.AddrPortFrom(address, m.From.Port())
	case tagIPv4Dest, tagIPv6Dest:
		m.To = netip.AddrPortFrom(address, m.To.Port())
	case tagSourcePort:
		m.From = netip.AddrPortFrom(m.From.Addr(), port)
	case tagDestPort:
		m.To = netip.AddrPortFrom(m.To.Addr(), port)
	}
}
