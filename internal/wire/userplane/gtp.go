package userplane

import (
	"fmt"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
)

// M1UPort is the UDP port on which srsenb takes M1-U.
const M1UPort = 2153

// A GTP-U header (TS 29.281 5.1). Sizes are in bits.
//
//	| version (3) | protocol (1) | spare (1) | E (1) | S (1) | PN (1) | type (8) | length (16) | TEID (32) |
const (
	gtpHeader     = 8
	gtpVersion    = 1
	gtpProtocol   = 1    // GTP, not GTP'
	gtpExtensions = 0x04 // the flag E
	gtpData       = 255  // G-PDU
)

// MarshalGTP puts an IP packet of at most MaxPacket bytes in the tunnel teid.
func MarshalGTP(teid uint32, packet []byte) []byte {
	buf := gopacket.NewSerializeBufferExpectedSize(gtpHeader+len(packet), 0)
	gtp := &layers.GTPv1U{Version: gtpVersion, MessageType: gtpData, MessageLength: uint16(len(packet)), TEID: teid}
	// Neither layer fails on a buffer that grows.
	_ = gopacket.SerializeLayers(buf, gopacket.SerializeOptions{}, gtp, gopacket.Payload(packet))
	return buf.Bytes()
}

// ParseGTP returns the tunnel and the IP packet of a G-PDU. The packet shares
// the datagram's memory. M1-U has no use for extension headers, and they are
// refused.
func ParseGTP(datagram []byte) (teid uint32, packet []byte, err error) {
	if len(datagram) < gtpHeader || datagram[0]&gtpExtensions != 0 {
		return 0, nil, fmt.Errorf("%w: no plain GTP header in %d bytes", ErrMalformed, len(datagram))
	}
	var gtp layers.GTPv1U
	if err := gtp.DecodeFromBytes(datagram, gopacket.NilDecodeFeedback); err != nil {
		return 0, nil, fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	size := len(datagram) - gtpHeader
	switch {
	case gtp.Version != gtpVersion || gtp.ProtocolType != gtpProtocol || gtp.MessageType != gtpData:
		return 0, nil, fmt.Errorf("%w: not a GTPv1 G-PDU", ErrMalformed)
	case int(gtp.MessageLength) != size:
		return 0, nil, fmt.Errorf("%w: GTP claims %d bytes of %d", ErrMalformed, gtp.MessageLength, size)
	case !IsIP(gtp.Payload):
		return 0, nil, fmt.Errorf("%w: the tunnel holds no IP packet of at most %d bytes", ErrMalformed, MaxPacket)
	}
	return gtp.TEID, gtp.Payload, nil
}
