// Package capture writes pcap files that Wireshark opens with no settings, and finds the messages in pcap and pcapng.
//
// Every packet that a [Writer] writes is an exported-PDU record: a few tags that name the dissector
// and the endpoints, then one whole message.
//
// A [Reader] takes those, and X2AP as it was on the wire. Each layer has a file: pcap.go and pcapng.go, link.go, ip.go
// with ip_fragments.go, and sctp.go with sctp_flows.go and sctp_pieces.go. It leaves only IPv4's header to gopacket,
// whose file readers allocate what a file tells them to and keep 8 bits of a link type, and whose SCTP and IPv6 layers
// trust the lengths in a packet.
package capture

import (
	"encoding/binary"
	"fmt"
	"io"
	"net/netip"
	"sync"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"
)

// Dissector is Wireshark's name for the decoder of a message.
type Dissector string

// The dissectors for what Talkaround sends.
const (
	BCCH     Dissector = "lte-rrc.bcch.dl.sch"
	ULDCCH   Dissector = "lte-rrc.ul.dcch"
	MCCH     Dissector = "lte-rrc.mcch"
	X2AP     Dissector = "x2ap"
	SIP      Dissector = "sip"
	RTP      Dissector = "rtp"
	RTCP     Dissector = "rtcp"
	Diameter Dissector = "diameter"
	GTP      Dissector = "gtp"
	IP       Dissector = "ip"
	Data     Dissector = "data"
)

const (
	linkTypeExportedPDU layers.LinkType = 252
	snapLength                          = 1 << 18 // Wireshark refuses a file with a longer record
)

// The tags of an exported-PDU record. Sizes are in bits.
//
//	| tag (16) | length (16) | value, padded | more tags ... | tagEnd (16) | 0 (16) | message |
const (
	tagEnd        = 0
	tagDissector  = 12
	tagIPv4Source = 20
	tagIPv4Dest   = 21
	tagIPv6Source = 22
	tagIPv6Dest   = 23
	tagPortType   = 24
	tagSourcePort = 25
	tagDestPort   = 26
	tagProtocol   = 33
)

type portType uint32

const (
	portSCTP portType = 1
	portTCP  portType = 2
	portUDP  portType = 3
)

// Writer appends messages to a capture. It is safe for concurrent use, and a
// nil *Writer does nothing. After a failed write it writes no more; ask [Writer.Err].
type Writer struct {
	mu     sync.Mutex
	pcap   *pcapgo.Writer
	record []byte
	err    error
}

// NewWriter starts a capture on w. It buffers nothing, so the capture can be
// read while it grows.
func NewWriter(w io.Writer) *Writer {
	pcap := pcapgo.NewWriter(w)
	return &Writer{pcap: pcap, err: pcap.WriteFileHeader(snapLength, linkTypeExportedPDU)}
}

// PDU records a message that has no addresses, such as one on the air.
func (w *Writer) PDU(at time.Time, d Dissector, pdu []byte) {
	w.write(at, d, "", 0, netip.AddrPort{}, netip.AddrPort{}, pdu)
}

// UDP records the payload of a datagram.
func (w *Writer) UDP(at time.Time, d Dissector, from, to netip.AddrPort, payload []byte) {
	w.write(at, d, "", portUDP, from, to, payload)
}

// Titled is UDP with a title, which Wireshark shows as the protocol and can filter by.
func (w *Writer) Titled(at time.Time, d Dissector, title string, from, to netip.AddrPort, payload []byte) {
	w.write(at, d, title, portUDP, from, to, payload)
}

// TCP records one whole message of a stream.
func (w *Writer) TCP(at time.Time, d Dissector, from, to netip.AddrPort, message []byte) {
	w.write(at, d, "", portTCP, from, to, message)
}

// SCTP records one message of an association.
func (w *Writer) SCTP(at time.Time, d Dissector, from, to netip.AddrPort, message []byte) {
	w.write(at, d, "", portSCTP, from, to, message)
}

// Err returns the first error that writing met.
func (w *Writer) Err() error {
	if w == nil {
		return nil
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.err != nil {
		return fmt.Errorf("write capture: %w", w.err)
	}
	return nil
}

func (w *Writer) write(at time.Time, d Dissector, title string, ports portType, from, to netip.AddrPort, pdu []byte) {
	if w == nil {
		return
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.err != nil {
		return
	}
	b := appendTag(w.record[:0], tagDissector, []byte(d))
	if title != "" {
		b = appendTag(b, tagProtocol, []byte(title))
	}
	if ports != 0 {
		b = appendAddress(b, tagIPv4Source, tagIPv6Source, from.Addr())
		b = appendAddress(b, tagIPv4Dest, tagIPv6Dest, to.Addr())
		b = appendNumber(b, tagPortType, uint32(ports))
		b = appendNumber(b, tagSourcePort, uint32(from.Port()))
		b = appendNumber(b, tagDestPort, uint32(to.Port()))
	}
	w.record = append(appendTag(b, tagEnd, nil), pdu...)
	kept := w.record[:min(len(w.record), snapLength)]
	info := gopacket.CaptureInfo{Timestamp: at, CaptureLength: len(kept), Length: len(w.record)}
	w.err = w.pcap.WritePacket(info, kept)
}

// appendTag pads the value to four bytes, which older Wiresharks require.
func appendTag(b []byte, tag uint16, value []byte) []byte {
	padding := -len(value) & 3
	b = binary.BigEndian.AppendUint16(b, tag)
	b = binary.BigEndian.AppendUint16(b, uint16(len(value)+padding))
	return append(append(b, value...), make([]byte, padding)...)
}

func appendNumber(b []byte, tag uint16, n uint32) []byte {
	return appendTag(b, tag, binary.BigEndian.AppendUint32(nil, n))
}

func appendAddress(b []byte, tag4, tag6 uint16, a netip.Addr) []byte {
	a = a.Unmap()
	switch {
	case a.Is4():
		return appendTag(b, tag4, a.AsSlice())
	case a.Is6():
		return appendTag(b, tag6, a.AsSlice())
	}
	return b
}
