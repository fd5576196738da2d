package ptt

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/net/ipv4"

	"github.com/talkaround-lte/talkaround/internal/base/socket"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
)

const (
	// readBuffer is what each UDP socket asks of the kernel, in bytes, so that a burst waits and is not lost.
	readBuffer = 4 << 20
	// writeBuffer has room for what waits for the hardware address of listeners that have vanished, about 120 kB each.
	writeBuffer = 16 << 20
	// readAtOnce is the most datagrams that one system call reads.
	readAtOnce = 32
)

// datagramKinds are the kinds of packet that have a UDP socket of their own.
var datagramKinds = []packet.Kind{packet.SIP, packet.Floor, packet.Media}

// sockets are those that a server listens on.
type sockets struct {
	// udp holds the socket of each kind of packet. MB2-U leaves by that of media.
	udp [packet.MB2U + 1]*ipv4.PacketConn
	// local holds the address of each of datagramKinds.
	local     [packet.MB2U + 1]netip.AddrPort
	listeners map[packet.Transport]net.Listener
	// certificate is for each new TLS connection.
	certificate atomic.Pointer[tls.Certificate]
}

// open listens on the host of the SIP address. If it fails, some sockets may be open.
// Where the floor port is left to the system, it is the last run's if that is free.
func (s *sockets) open(sip netip.AddrPort, cfg Config, lastFloorPort uint16) error {
	host := sip.Addr()
	ports := [...]uint16{packet.SIP: sip.Port(), packet.Floor: cfg.FloorPort, packet.Media: cfg.MediaPort}
	for _, kind := range datagramKinds {
		wanted := ports[kind]
		if kind == packet.Floor && wanted == 0 && lastFloorPort != cfg.MediaPort {
			wanted = lastFloorPort
		}
		conn, err := listenUDP(host, wanted)
		if err != nil && wanted != ports[kind] {
			conn, err = listenUDP(host, ports[kind])
		}
		if err != nil {
			return err
		}
		_ = conn.SetReadBuffer(readBuffer) // The system may allow less.
		_ = conn.SetWriteBuffer(writeBuffer)
		s.local[kind] = socket.Address(conn.LocalAddr())
		var ready net.PacketConn = conn
		if kind == packet.Media {
			if ready, err = withoutPoller(conn); err != nil {
				return fmt.Errorf("the media socket: %w", err)
			}
		}
		s.udp[kind] = ipv4.NewPacketConn(ready)
	}
	s.udp[packet.MB2U] = s.udp[packet.Media]

	plain, err := net.Listen("tcp", s.local[packet.SIP].String())
	if err != nil {
		return err
	}
	s.listeners = map[packet.Transport]net.Listener{packet.TCP: plain}
	if cfg.TLS == nil {
		return nil
	}
	certificate, err := cfg.TLS.load()
	if err != nil {
		return err
	}
	s.certificate.Store(certificate)
	secure, err := tls.Listen("tcp", netip.AddrPortFrom(host, cfg.TLS.Port).String(), socket.ServeTLS(&s.certificate))
	if err != nil {
		return err
	}
	s.listeners[packet.TLS] = secure
	return nil
}

func listenUDP(host netip.Addr, port uint16) (*net.UDPConn, error) {
	return net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(host, port)))
}

func (t *TLS) load() (*tls.Certificate, error) {
	certificate, err := tls.LoadX509KeyPair(t.Certificate, t.Key)
	if err != nil {
		return nil, fmt.Errorf("tls: %s and %s: %w", t.Certificate, t.Key, err)
	}
	return &certificate, nil
}

// close may be called again.
func (s *sockets) close() {
	for _, kind := range datagramKinds {
		if conn := s.udp[kind]; conn != nil {
			_ = conn.Close()
		}
	}
	for _, listener := range s.listeners {
		_ = listener.Close()
	}
}

// readDatagrams gives the core what comes to one UDP socket, until that is closed.
func (s *Server) readDatagrams(kind packet.Kind) {
	messages := make([]ipv4.Message, readAtOnce)
	for i := range messages {
		messages[i].Buffers = [][]byte{make([]byte, packet.MaxSIP)}
	}
	local := s.sockets.local[kind]
	for {
		n, err := s.sockets.udp[kind].ReadBatch(messages, 0)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		s.with(func(now time.Time) {
			for _, m := range messages[:max(n, 0)] {
				data := slices.Clone(m.Buffers[0][:m.N])
				s.receiveInOrder(now, packet.Packet{Kind: kind, From: socket.Address(m.Addr), To: local, Data: data})
			}
		})
	}
}
