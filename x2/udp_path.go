package x2

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"net"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// An SCTP packet, and the start of its first chunk (RFC 9260 3.1 and 3.2). Sizes are in bits.
//
//	| source port (16) | destination port (16) | verification tag (32) | checksum (32) |
//	| chunk type (8) | flags (8) | chunk length (16) | ...
const (
	destinationPortAt = 2
	tagAt             = 4
	checksumAt        = 8
	checksumSize      = 4
	commonHeader      = 12
	chunkTypeAt       = commonHeader
	chunkLengthAt     = commonHeader + 2
	chunkHeader       = 4

	chunkInit      = 1
	chunkInitAck   = 2
	chunkHeartbeat = 4
	chunkAbort     = 6
)

// An INIT or INIT ACK chunk has 20 fixed bytes, and then parameters, each padded to four bytes (RFC 9260 3.2.1, 3.3.2).
//
//	| type (16) | length (16) | value ... |
const (
	initiateTagAt     = commonHeader + chunkHeader
	inboundStreamsAt  = commonHeader + 14
	parametersAt      = commonHeader + 20
	parameterLengthAt = 2
	parameterHeader   = 4

	parameterHeartbeatInfo = 1
	parameterIPv4          = 5
	parameterIPv6          = 6
	parameterAddressTypes  = 12
)

const (
	// pionPort is the only port that pion's client uses.
	pionPort = 5000
	// packetQueue is how many received packets may wait for pion.
	packetQueue = 256
	// mostStreams is how many a peer may send on. Each takes a goroutine and a buffer.
	mostStreams = 16
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func checksum(packet []byte) uint32 {
	sum := crc32.Update(0, castagnoli, packet[:checksumAt])
	sum = crc32.Update(sum, castagnoli, make([]byte, checksumSize))
	return crc32.Update(sum, castagnoli, packet[commonHeader:])
}

func intact(packet []byte) bool {
	return len(packet) >= commonHeader+chunkHeader &&
		binary.LittleEndian.Uint32(packet[checksumAt:]) == checksum(packet)
}

func isInitOrAck(packet []byte) bool {
	return len(packet) >= parametersAt && (packet[chunkTypeAt] == chunkInit || packet[chunkTypeAt] == chunkInitAck)
}

func readdress(packet []byte, source, destination uint16) []byte {
	binary.BigEndian.PutUint16(packet, source)
	binary.BigEndian.PutUint16(packet[destinationPortAt:], destination)
	binary.LittleEndian.PutUint32(packet[checksumAt:], checksum(packet))
	return packet
}

// withoutAddresses drops the parameters of an INIT or INIT ACK that list addresses or their types, which pion rejects.
// Inside UDP an association has one path anyway.
func withoutAddresses(packet []byte) []byte {
	end := commonHeader + int(binary.BigEndian.Uint16(packet[chunkLengthAt:]))
	if end < parametersAt || end > len(packet) {
		return packet
	}
	kept := slices.Clone(packet[:parametersAt])
	length := parametersAt
	for rest := packet[parametersAt:end]; len(rest) >= parameterHeader; {
		kind := binary.BigEndian.Uint16(rest)
		size := int(binary.BigEndian.Uint16(rest[parameterLengthAt:]))
		if size < parameterHeader || size > len(rest) {
			return packet
		}
		padding := -size & 3
		if kind != parameterIPv4 && kind != parameterIPv6 && kind != parameterAddressTypes {
			kept = append(kept, rest[:size]...)
			length = len(kept)
			kept = append(kept, make([]byte, padding)...)
		}
		rest = rest[min(size+padding, len(rest)):]
	}
	binary.BigEndian.PutUint16(kept[chunkLengthAt:], uint16(length-commonHeader))
	return kept
}

// withHeartbeatInfo returns a copy of a packet. To a HEARTBEAT it adds the parameter that pion leaves out, without
// which no peer answers (RFC 9260 3.3.5).
func withHeartbeatInfo(packet []byte) []byte {
	packet = slices.Clone(packet)
	if len(packet) == commonHeader+chunkHeader && packet[chunkTypeAt] == chunkHeartbeat {
		const infoSize = 4
		packet = binary.BigEndian.AppendUint16(packet, parameterHeartbeatInfo)
		packet = binary.BigEndian.AppendUint16(packet, parameterHeader+infoSize)
		packet = append(packet, make([]byte, infoSize)...)
		binary.BigEndian.PutUint16(packet[chunkLengthAt:], uint16(len(packet)-commonHeader))
	}
	return packet
}

// path is the net.Conn on which pion runs one association. It gives the packets X2's real ports.
type path struct {
	socket  *udpSocket
	remote  netip.AddrPort
	packets chan []byte
	closed  chan struct{}
	once    sync.Once
	// why says what ended the association, once closed is closed.
	why         error
	established atomic.Bool
	// successor is the path of a restart whose handshake is under way. The socket's lock guards it.
	successor *path
	// tag is the verification tag that this end gave in its INIT ACK.
	tag atomic.Uint32
	// peerPort is the peer's SCTP port.
	peerPort atomic.Uint32
	// peerStreams is how many streams the peer takes.
	peerStreams atomic.Uint32
	began       time.Time
	// heardAt is the time from began to the peer's last packet.
	heardAt atomic.Int64
}

func newPath(s *udpSocket, remote netip.AddrPort) *path {
	p := &path{
		socket:  s,
		remote:  remote,
		packets: make(chan []byte, packetQueue),
		closed:  make(chan struct{}),
		began:   time.Now(),
	}
	p.peerPort.Store(sctpPort)
	return p
}

func (p *path) silence() time.Duration { return time.Since(p.began) - time.Duration(p.heardAt.Load()) }

// owns reports whether a packet belongs to the association that this end has accepted on the path.
func (p *path) owns(packet []byte) bool {
	return binary.BigEndian.Uint32(packet[tagAt:]) == p.tag.Load()
}

func (p *path) deliver(packet []byte) {
	if binary.BigEndian.Uint16(packet[destinationPortAt:]) != sctpPort {
		return
	}
	if isInitOrAck(packet) {
		p.peerPort.Store(uint32(binary.BigEndian.Uint16(packet)))
		p.peerStreams.Store(uint32(binary.BigEndian.Uint16(packet[inboundStreamsAt:])))
		packet = withoutAddresses(packet)
	}
	// These two come from a peer that has restarted, so they are no sign that the association lives.
	if kind := packet[chunkTypeAt]; kind != chunkInit && kind != chunkAbort {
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
	select {
	case <-p.closed: // The peer's address may have a new association by now.
		return 0, net.ErrClosed
	default:
	}
	packet := withHeartbeatInfo(b)
	if isInitOrAck(packet) {
		binary.BigEndian.PutUint16(packet[inboundStreamsAt:], mostStreams) // pion always offers 65,535.
		if packet[chunkTypeAt] == chunkInitAck {
			p.tag.Store(binary.BigEndian.Uint32(packet[initiateTagAt:]))
		}
	}
	packet = readdress(packet, sctpPort, uint16(p.peerPort.Load()))
	_, _ = p.socket.udp.WriteToUDPAddrPort(packet, p.remote)
	return len(b), nil
}

func (p *path) Close() error {
	p.end(errors.New("the association has ended"))
	return nil
}

func (p *path) end(why error) {
	p.once.Do(func() {
		p.why = why
		p.socket.forget(p)
		close(p.closed)
	})
}

func (p *path) LocalAddr() net.Addr  { return p.socket.udp.LocalAddr() }
func (p *path) RemoteAddr() net.Addr { return net.UDPAddrFromAddrPort(p.remote) }

// pion sets a deadline only to end a read, on its way to Close.
func (p *path) SetDeadline(time.Time) error      { return nil }
func (p *path) SetReadDeadline(time.Time) error  { return nil }
func (p *path) SetWriteDeadline(time.Time) error { return nil }
