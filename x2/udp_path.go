package x2

import (
	"encoding/binary"
	"hash/crc32"
	"net"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// An SCTP packet (RFC 9260 3.1):
//
//	| source port | destination port | verification tag (32) | checksum (32) | chunks |
const (
	commonHeader = 12
	checksumAt   = 8
	chunkInit    = 1
	chunkInitAck = 2
	// pionPort is the only port that pion's client uses.
	pionPort = 5000
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func checksum(packet []byte) uint32 {
	sum := crc32.Update(0, castagnoli, packet[:checksumAt])
	sum = crc32.Update(sum, castagnoli, make([]byte, 4))
	return crc32.Update(sum, castagnoli, packet[commonHeader:])
}

func intact(packet []byte) bool {
	return len(packet) >= commonHeader+4 && binary.LittleEndian.Uint32(packet[checksumAt:]) == checksum(packet)
}

func readdress(packet []byte, source, destination uint16) []byte {
	binary.BigEndian.PutUint16(packet, source)
	binary.BigEndian.PutUint16(packet[2:], destination)
	binary.LittleEndian.PutUint32(packet[checksumAt:], checksum(packet))
	return packet
}

// withoutAddresses drops the parameters of an INIT or INIT ACK that list addresses or their types, which pion rejects.
// Inside UDP an association has one path anyway.
func withoutAddresses(packet []byte) []byte {
	const fixed, ipv4, ipv6, addressTypes = commonHeader + 20, 5, 6, 12
	end := commonHeader + int(binary.BigEndian.Uint16(packet[commonHeader+2:]))
	if end < fixed || end > len(packet) {
		return packet
	}
	kept := slices.Clone(packet[:fixed])
	length := fixed
	for rest := packet[fixed:end]; len(rest) >= 4; {
		kind := binary.BigEndian.Uint16(rest)
		size := int(binary.BigEndian.Uint16(rest[2:]))
		if size < 4 || size > len(rest) {
			return packet
		}
		if kind != ipv4 && kind != ipv6 && kind != addressTypes {
			kept = append(kept, rest[:size]...)
			length = len(kept)
			kept = append(kept, make([]byte, -size&3)...)
		}
		rest = rest[min(size+-size&3, len(rest)):]
	}
	binary.BigEndian.PutUint16(kept[commonHeader+2:], uint16(length-commonHeader))
	return kept
}

// path is the net.Conn on which pion runs one association. It gives the packets X2's real ports.
type path struct {
	socket  *udpSocket
	remote  netip.AddrPort
	packets chan []byte
	closed  chan struct{}
	once    sync.Once
	// peerPort is the peer's SCTP port, and heardAt the time from began to its last packet.
	peerPort atomic.Uint32
	began    time.Time
	heardAt  atomic.Int64
}

func newPath(s *udpSocket, remote netip.AddrPort) *path {
	p := &path{socket: s, remote: remote, packets: make(chan []byte, 256), closed: make(chan struct{}), began: time.Now()}
	p.peerPort.Store(sctpPort)
	return p
}

func (p *path) silence() time.Duration { return time.Since(p.began) - time.Duration(p.heardAt.Load()) }

func (p *path) deliver(packet []byte) {
	if binary.BigEndian.Uint16(packet[2:]) != sctpPort {
		return
	}
	if kind := packet[commonHeader]; kind == chunkInit || kind == chunkInitAck {
		p.peerPort.Store(uint32(binary.BigEndian.Uint16(packet)))
		packet = withoutAddresses(packet)
	}
	// An INIT comes from a peer that has restarted, so it is no sign that the association lives.
	if packet[commonHeader] != chunkInit {
		p.heardAt.Store(int64(time.Since(p.began)))
	}
	select {
	case p.packets <- readdress(packet, pionPort, pionPort):
	default: // SCTP sends it again.
	}
}

func (p *path) Read(b []byte) (int, error) {
	select {
	case packet := <-p.packets:
		return copy(b, packet), nil
	case <-p.closed:
	case <-p.socket.done:
	}
	return 0, net.ErrClosed
}

// Write loses a packet that can't be sent, as the network might.
func (p *path) Write(b []byte) (int, error) {
	_, _ = p.socket.udp.WriteToUDPAddrPort(readdress(slices.Clone(b), sctpPort, uint16(p.peerPort.Load())), p.remote)
	return len(b), nil
}

func (p *path) Close() error {
	p.once.Do(func() {
		p.socket.forget(p)
		close(p.closed)
	})
	return nil
}

func (p *path) LocalAddr() net.Addr  { return p.socket.udp.LocalAddr() }
func (p *path) RemoteAddr() net.Addr { return net.UDPAddrFromAddrPort(p.remote) }

// pion sets a deadline only to end a read, on its way to Close.
func (p *path) SetDeadline(time.Time) error      { return nil }
func (p *path) SetReadDeadline(time.Time) error  { return nil }
func (p *path) SetWriteDeadline(time.Time) error { return nil }
