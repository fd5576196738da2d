package capture

import (
	"fmt"
	"net/netip"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
)

// IPv6's header (RFC 8200 3), the start of an extension header (4), a fragment header (4.5), and UDP's header.
// Sizes are in bits.
//
//	| version (4) | class, flow (28) | payload length (16) | next header (8) | hops (8) | from (128) | to (128) |
//	| next header (8) | length (8) | ...
//	| next header (8) | unused (8) | offset (13) | unused (2) | more (1) | identification (32) |
//	| source port (16) | destination port (16) | length (16) | checksum (16) |
const (
	ipv6LengthAt = 4
	ipv6NextAt   = 6
	ipv6FromAt   = 8
	ipv6ToAt     = 24
	ipv6Header   = 40

	leastExtension   = 8
	fragmentOffsetAt = 2
	fragmentIDAt     = 4

	udpLengthAt = 4
	udpHeader   = 8
)

// ends are a packet's two ends. The ports are UDP's, or zero outside UDP.
type ends struct{ from, to netip.AddrPort }

func (e ends) reversed() ends { return ends{from: e.to, to: e.from} }

// withPorts takes the ports from the start of a UDP or SCTP packet.
func (e ends) withPorts(packet []byte) ends {
	return ends{
		from: netip.AddrPortFrom(e.from.Addr(), be.Uint16(packet)),
		to:   netip.AddrPortFrom(e.to.Addr(), be.Uint16(packet[2:])),
	}
}

func (e ends) hasPort(port uint16) bool { return e.from.Port() == port || e.to.Port() == port }

func hosts(from, to []byte) ends {
	source, _ := netip.AddrFromSlice(from)
	destination, _ := netip.AddrFromSlice(to)
	return ends{from: netip.AddrPortFrom(source, 0), to: netip.AddrPortFrom(destination, 0)}
}

// An ipPacket is what follows an IP header.
type ipPacket struct {
	ends
	protocol layers.IPProtocol
	payload  []byte
	// short says that the header promised a longer payload.
	short bool
}

func (r *Reader) readIP(data []byte) {
	switch {
	case len(data) > 0 && data[0]>>4 == 4:
		r.readIPv4(data)
	case len(data) >= ipv6Header && data[0]>>4 == 6:
		length := int(be.Uint16(data[ipv6LengthAt:]))
		payload := data[ipv6Header:]
		if length == 0 { // The network card was to cut the packet up, and fill this in.
			length = len(payload)
		}
		r.readPayload(ipPacket{
			ends:     hosts(data[ipv6FromAt:ipv6ToAt], data[ipv6ToAt:ipv6Header]),
			protocol: layers.IPProtocol(data[ipv6NextAt]),
			payload:  payload[:min(length, len(payload))],
			short:    length > len(payload),
		})
	default:
		r.skipShort()
	}
}

func (r *Reader) readIPv4(data []byte) {
	var ip layers.IPv4
	if ip.DecodeFromBytes(data, gopacket.NilDecodeFeedback) != nil {
		r.skipShort()
		return
	}
	p := ipPacket{
		ends:     hosts(ip.SrcIP, ip.DstIP),
		protocol: ip.Protocol,
		payload:  ip.Payload,
		short:    int(ip.Length) > len(data),
	}
	place := fragment{
		id:     uint32(ip.Id),
		offset: int(ip.FragOffset) * fragmentUnit,
		more:   ip.Flags&layers.IPv4MoreFragments != 0,
	}
	if r.makeWhole(&p, place) {
		r.readPayload(p)
	}
}

// makeWhole reports whether a packet is whole, which it may be now that this fragment has come.
func (r *Reader) makeWhole(p *ipPacket, place fragment) bool {
	if place.offset == 0 && !place.more {
		return true
	}
	if p.short {
		r.skipShort()
		return false
	}
	p.payload = r.datagrams.add(*p, place, r.frame)
	return p.payload != nil
}

func (r *Reader) readPayload(p ipPacket) {
	for isExtension(p.protocol) {
		if !r.passExtension(&p) {
			return
		}
	}
	switch p.protocol {
	case layers.IPProtocolSCTP:
		r.readSCTP(p)
	case layers.IPProtocolUDP:
		r.readUDP(p)
	default:
		name, known := protocolNames[p.protocol]
		if !known {
			name = fmt.Sprintf("packets of IP protocol %d", p.protocol)
		}
		r.Skip(name)
	}
}

var protocolNames = map[layers.IPProtocol]string{
	layers.IPProtocolTCP:    "TCP packets",
	layers.IPProtocolICMPv4: "ICMP packets",
	layers.IPProtocolICMPv6: "ICMP packets",
	layers.IPProtocolIGMP:   "IGMP packets",
	layers.IPProtocolESP:    "IPsec packets, which are encrypted",
	layers.IPProtocolGRE:    "GRE packets, whose tunnels are not opened",
	layers.IPProtocolIPv4:   "IP-in-IP packets, whose tunnels are not opened",
	layers.IPProtocolIPv6:   "IP-in-IP packets, whose tunnels are not opened",
}

func isExtension(protocol layers.IPProtocol) bool {
	switch protocol {
	case layers.IPProtocolIPv6HopByHop, layers.IPProtocolIPv6Routing, layers.IPProtocolIPv6Destination,
		layers.IPProtocolIPv6Fragment, layers.IPProtocolAH:
		return true
	}
	return false
}

// passExtension takes one extension header off, and reports whether there is something to go on with.
func (r *Reader) passExtension(p *ipPacket) bool {
	header := p.payload
	kind := p.protocol
	size := leastExtension
	switch {
	case len(header) < size, kind == layers.IPProtocolIPv6Fragment:
	case kind == layers.IPProtocolAH:
		size += 4 * int(header[1]) // RFC 4302 2.2
	default:
		size += 8 * int(header[1])
	}
	if len(header) < size {
		r.skipShort()
		return false
	}
	p.protocol = layers.IPProtocol(header[0])
	p.payload = header[size:]
	if kind != layers.IPProtocolIPv6Fragment {
		return true
	}
	word := be.Uint16(header[fragmentOffsetAt:])
	return r.makeWhole(p, fragment{id: be.Uint32(header[fragmentIDAt:]), offset: int(word &^ 7), more: word&1 != 0})
}

func (r *Reader) readUDP(p ipPacket) {
	if len(p.payload) < udpHeader {
		r.skipShort()
		return
	}
	p.ends = p.withPorts(p.payload)
	if length := int(be.Uint16(p.payload[udpLengthAt:])); length >= udpHeader && length < len(p.payload) {
		p.payload = p.payload[:length]
	}
	p.payload = p.payload[udpHeader:]
	const gtpPort, vxlanPort = 2152, 4789
	switch {
	case isSCTP(p):
		r.readSCTP(p)
	case p.short && r.frame.cut:
		r.Skip("UDP packets, cut short by the snap length")
	case p.hasPort(gtpPort):
		r.Skip("GTP-U packets")
	case p.hasPort(vxlanPort):
		r.Skip("VXLAN packets, whose tunnels are not opened")
	default:
		r.Skip("UDP packets that are not SCTP")
	}
}
