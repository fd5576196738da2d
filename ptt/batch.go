package ptt

import (
	"errors"
	"net"
	"net/netip"

	"golang.org/x/net/ipv4"
)

// batchSize is within what Linux takes in one call. WriteBatch prepares all that it is given, sent or not.
const batchSize = 256

// errNoRoom says that a socket's send buffer has stayed full.
var errNoRoom = errors.New("the send buffer stays full")

// batch gathers datagrams for one system call, in storage that it uses again.
type batch struct {
	// unsent counts the datagrams that were given up for want of room.
	unsent   int
	count    int
	messages [batchSize]ipv4.Message
	slots    [batchSize]struct {
		data [1][]byte
		ip   [16]byte
		to   net.UDPAddr
	}
}

func (b *batch) add(conn *ipv4.PacketConn, to netip.AddrPort, data []byte) {
	slot := &b.slots[b.count]
	slot.data[0] = data
	slot.ip = to.Addr().As16()
	slot.to = net.UDPAddr{IP: slot.ip[:], Port: int(to.Port()), Zone: to.Addr().Zone()}
	b.messages[b.count] = ipv4.Message{Buffers: slot.data[:], Addr: &slot.to}
	b.count++
	if b.count == batchSize {
		b.flush(conn)
	}
}

func (b *batch) flush(conn *ipv4.PacketConn) {
	for rest := b.messages[:b.count]; len(rest) > 0; {
		sent, err := conn.WriteBatch(rest, 0)
		if errors.Is(err, errNoRoom) {
			b.unsent += len(rest)
			break
		}
		rest = rest[max(sent, 1):] // One that can't be sent is lost, as it might be on the way.
	}
	b.count = 0
}
