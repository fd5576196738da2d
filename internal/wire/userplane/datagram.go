// Package userplane holds what travels on an MBMS bearer: the multicast IP
// packet of MB2-U, and the GTP-U tunnel that takes it to a cell on M1-U.
package userplane

import (
	"errors"
	"fmt"
	"net/netip"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
)

// MaxPacket is the largest IP packet that a bearer carries.
const MaxPacket = 1500

const (
	hopLimit   = 64
	ipv4Header = 20
	ipv6Header = 40
	udpHeader  = 8
	// ipv6NextHeaderAt is where an IPv6 header names the protocol that follows it.
	ipv6NextHeaderAt = 6
)

// ErrMalformed is wrapped by every error about received bytes.
var ErrMalformed = errors.New("malformed packet")

// Datagram is a UDP datagram with its IPv4 or IPv6 header.
type Datagram struct {
	From, To netip.AddrPort
	Payload  []byte
}

type networkLayer interface {
	gopacket.NetworkLayer
	gopacket.SerializableLayer
}

// Marshal returns the whole IP packet, with checksums.
func (d Datagram) Marshal() ([]byte, error) {
	ip, size, err := header(d.From.Addr().Unmap(), d.To.Addr().Unmap())
	if err != nil {
		return nil, err
	}
	size += udpHeader
	if total := size + len(d.Payload); total > MaxPacket {
		return nil, fmt.Errorf("a packet of %d bytes is over a bearer's limit of %d", total, MaxPacket)
	}
	udp := &layers.UDP{SrcPort: layers.UDPPort(d.From.Port()), DstPort: layers.UDPPort(d.To.Port())}
	if err := udp.SetNetworkLayerForChecksum(ip); err != nil {
		return nil, err
	}
	buf := gopacket.NewSerializeBufferExpectedSize(size+len(d.Payload), 0)
	options := gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}
	if err := gopacket.SerializeLayers(buf, options, ip, udp, gopacket.Payload(d.Payload)); err != nil {
		return nil, err
	}
	return buf.Bytes(), nil
}

func header(from, to netip.Addr) (networkLayer, int, error) {
	switch {
	case from.Is4() && to.Is4():
		return &layers.IPv4{Version: 4, TTL: hopLimit, Flags: layers.IPv4DontFragment, Protocol: layers.IPProtocolUDP,
			SrcIP: from.AsSlice(), DstIP: to.AsSlice()}, ipv4Header, nil
	case from.Is6() && to.Is6():
		return &layers.IPv6{Version: 6, HopLimit: hopLimit, NextHeader: layers.IPProtocolUDP,
			SrcIP: from.AsSlice(), DstIP: to.AsSlice()}, ipv6Header, nil
	}
	return nil, 0, fmt.Errorf("%s and %s are not addresses of one IP version", from, to)
}

// ParseDatagram reads an IP packet that holds one whole UDP datagram. The
// payload shares the packet's memory.
func ParseDatagram(packet []byte) (Datagram, error) {
	from, to, rest, err := parseIP(packet)
	if err != nil {
		return Datagram{}, fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	var udp layers.UDP
	if err := udp.DecodeFromBytes(rest, gopacket.NilDecodeFeedback); err != nil {
		return Datagram{}, fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	if int(udp.Length) != len(rest) {
		return Datagram{}, fmt.Errorf("%w: UDP claims %d bytes of %d", ErrMalformed, udp.Length, len(rest))
	}
	return Datagram{
		From:    netip.AddrPortFrom(from, uint16(udp.SrcPort)),
		To:      netip.AddrPortFrom(to, uint16(udp.DstPort)),
		Payload: udp.Payload,
	}, nil
}

// IsIP says whether packet could be an IP packet that a bearer carries.
func IsIP(packet []byte) bool {
	if len(packet) < ipv4Header || len(packet) > MaxPacket {
		return false
	}
	version := ipVersion(packet)
	return version == 4 || version == 6
}

func ipVersion(packet []byte) byte { return packet[0] >> 4 }

func parseIP(packet []byte) (from, to netip.Addr, payload []byte, err error) {
	switch {
	case !IsIP(packet):
		err = fmt.Errorf("%d bytes are not an IP packet of at most %d", len(packet), MaxPacket)
	case ipVersion(packet) == 4:
		var ip layers.IPv4
		if err = ip.DecodeFromBytes(packet, gopacket.NilDecodeFeedback); err != nil {
			break
		}
		if ip.NextLayerType() != layers.LayerTypeUDP {
			return from, to, nil, errors.New("a fragment, or not UDP")
		}
		from = netip.AddrFrom4([4]byte(ip.SrcIP))
		to = netip.AddrFrom4([4]byte(ip.DstIP))
		payload = ip.Payload
	case len(packet) < ipv6Header || layers.IPProtocol(packet[ipv6NextHeaderAt]) != layers.IPProtocolUDP:
		// Refusing here keeps extension headers from gopacket, which can panic on them.
		err = errors.New("not UDP directly after a whole IPv6 header")
	default:
		var ip layers.IPv6
		if err = ip.DecodeFromBytes(packet, gopacket.NilDecodeFeedback); err != nil {
			break
		}
		from = netip.AddrFrom16([16]byte(ip.SrcIP))
		to = netip.AddrFrom16([16]byte(ip.DstIP))
		payload = ip.Payload
	}
	return from, to, payload, err
}
