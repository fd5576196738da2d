// Package packet is what the group-call cores exchange with whatever drives
// them: one whole PDU with its addresses.
package packet

import "net/netip"

// Kind is the protocol of a packet.
type Kind uint8

// The kinds of packet.
const (
	SIP   Kind = iota
	Floor      // RTCP APP
	Media      // RTP
	MB2U       // a whole multicast IP packet on its way to a bearer
)

func (k Kind) String() string { return [...]string{"sip", "floor", "media", "mb2u"}[k] }

// Dissector is Wireshark's name for the protocol.
func (k Kind) Dissector() string { return [...]string{"sip", "rtcp", "rtp", "ip"}[k] }

// Transport is what carries a packet. Only SIP uses any but UDP.
type Transport uint8

// The transports.
const (
	UDP Transport = iota
	TCP
	TLS
)

// String gives the name as a Via header spells it.
func (t Transport) String() string { return [...]string{"UDP", "TCP", "TLS"}[t] }

// Packet is one PDU. Data is never modified, so several packets may share it.
type Packet struct {
	Kind      Kind
	Transport Transport
	From, To  netip.AddrPort
	Data      []byte
}
