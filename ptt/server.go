// Package ptt runs the group-call server: SIP over UDP, TCP and TLS, floor control, RTP, and MB2 to the cells' bearer managers.
package ptt

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"golang.org/x/net/ipv4"

	"github.com/talkaround-lte/talkaround/internal/capture"
	"github.com/talkaround-lte/talkaround/internal/core/call"
	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/keys"
	"github.com/talkaround-lte/talkaround/internal/socket"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
)

// Options is what a server gets from its program.
type Options struct {
	// Logger is slog's default when nil.
	Logger *slog.Logger
	// Capture, unless nil, gets a pcap of everything that is sent and received, speech included.
	Capture io.Writer
}

type server struct {
	log     *slog.Logger
	capture *capture.Writer
	// udp holds the socket of each kind of packet. MB2-U leaves by that of media.
	udp     [packet.MB2U + 1]*ipv4.PacketConn
	closers []io.Closer

	mu       sync.Mutex
	core     *call.Server
	streams  map[siptx.Peer]*socket.Outbox
	managers []*socket.Outbox
	batch    []ipv4.Message
}

// Run serves until the context ends, and then says goodbye to every participant.
func Run(ctx context.Context, cfg Config, opts Options) error {
	core, managers, err := cfg.resolve(nil)
	if err != nil {
		return err
	}
	s := &server{log: cmp.Or(opts.Logger, slog.Default()), streams: map[siptx.Peer]*socket.Outbox{}, managers: make([]*socket.Outbox, len(managers))}
	if opts.Capture != nil {
		s.capture = capture.NewWriter(opts.Capture)
	}
	defer s.close()
	listeners, err := s.listen(cfg, &core)
	if err != nil {
		return err
	}
	core.Rand = keys.NewRand()
	s.core = call.New(core)
	for kind, address := range map[packet.Kind]netip.AddrPort{packet.SIP: core.SIP, packet.Floor: core.Floor, packet.Media: core.Media} {
		go s.readDatagrams(kind, address)
	}
	for transport, listener := range listeners {
		go socket.Accept(listener, func(conn net.Conn) { s.readStream(transport, conn) })
	}
	for i, address := range managers {
		go s.keepManager(ctx, i, core.SIP.Addr(), address)
	}
	s.log.Info("started", "sip", core.SIP, "media", core.Media, "floor", core.Floor, "users", len(cfg.Users), "groups", len(cfg.Groups))
	ticker := time.NewTicker(call.Tick)
	defer ticker.Stop()
	for ctx.Err() == nil {
		<-ticker.C
		s.with(s.core.Advance)
	}
	s.with(func(now time.Time) {
		s.core.Stop(now)
		s.log.Info("stopped", "counters", s.core.Status().Counters)
	})
	return s.capture.Err()
}

func (s *server) listen(cfg Config, core *call.Config) (map[packet.Transport]net.Listener, error) {
	const room = 4 << 20
	host := core.SIP.Addr()
	core.Floor, core.Media = netip.AddrPortFrom(host, cfg.FloorPort), netip.AddrPortFrom(host, cfg.MediaPort)
	for kind, address := range [...]*netip.AddrPort{packet.SIP: &core.SIP, packet.Floor: &core.Floor, packet.Media: &core.Media} {
		conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(*address))
		if err != nil {
			return nil, err
		}
		_ = conn.SetReadBuffer(room) // The system may allow less.
		*address, s.udp[kind], s.closers = socket.Address(conn.LocalAddr()), ipv4.NewPacketConn(conn), append(s.closers, conn)
	}
	s.udp[packet.MB2U] = s.udp[packet.Media]
	plain, err := net.Listen("tcp", core.SIP.String())
	if err != nil {
		return nil, err
	}
	listeners := map[packet.Transport]net.Listener{packet.TCP: plain}
	if s.closers = append(s.closers, plain); cfg.TLS == nil {
		return listeners, nil
	}
	certificate, err := tls.LoadX509KeyPair(cfg.TLS.Certificate, cfg.TLS.Key)
	if err != nil {
		return nil, err
	}
	listeners[packet.TLS], err = tls.Listen("tcp", netip.AddrPortFrom(host, cfg.TLS.Port).String(), &tls.Config{Certificates: []tls.Certificate{certificate}})
	if err == nil {
		s.closers = append(s.closers, listeners[packet.TLS])
	}
	return listeners, err
}

func (s *server) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, closer := range s.closers {
		_ = closer.Close()
	}
	var closing []<-chan struct{}
	for _, outbox := range s.streams {
		closing = append(closing, outbox.Close())
	}
	for _, done := range closing {
		<-done
	}
	s.streams = nil
}

func (s *server) record(now time.Time, p packet.Packet) {
	if p.Transport == packet.UDP {
		s.capture.UDP(now, capture.Dissector(p.Kind.Dissector()), p.From, p.To, p.Data)
	} else {
		s.capture.TCP(now, capture.SIP, p.From, p.To, p.Data)
	}
}

// with gives the core an input and sends what follows, with one system call for each run of datagrams of a kind.
func (s *server) with(input func(now time.Time)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := time.Now()
	input(now)
	out := s.core.Drain()
	for i, p := range out.Packets {
		if s.record(now, p); p.Transport == packet.UDP {
			s.batch = append(s.batch, ipv4.Message{Buffers: [][]byte{p.Data}, Addr: net.UDPAddrFromAddrPort(p.To)})
		} else if stream := s.streams[siptx.Peer{Address: p.To, Transport: p.Transport}]; stream != nil {
			stream.Send(p.Data)
		}
		if i+1 == len(out.Packets) || out.Packets[i+1].Kind != p.Kind {
			for rest := s.batch; len(rest) > 0; {
				sent, _ := s.udp[p.Kind].WriteBatch(rest, 0)
				rest = rest[max(sent, 1):] // One that can't be sent is lost, as it might be on the way.
			}
			s.batch = s.batch[:0]
		}
	}
	for _, d := range out.Diameter {
		if s.capture.PDU(now, capture.Diameter, d.PDU); s.managers[d.Cell] != nil {
			s.managers[d.Cell].Send(d.PDU)
		}
	}
	for _, note := range out.Notes {
		s.log.Info(note.Text, "group", note.Group)
	}
}

func (s *server) receive(now time.Time, p packet.Packet) {
	s.record(now, p)
	s.core.Receive(now, p)
}

func (s *server) readDatagrams(kind packet.Kind, local netip.AddrPort) {
	const batch = 32
	messages := make([]ipv4.Message, batch)
	for i := range messages {
		messages[i].Buffers = [][]byte{make([]byte, packet.MaxSIP)}
	}
	for {
		n, err := s.udp[kind].ReadBatch(messages, 0)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		s.with(func(now time.Time) {
			for _, m := range messages[:max(n, 0)] {
				s.receive(now, packet.Packet{Kind: kind, From: socket.Address(m.Addr), To: local, Data: slices.Clone(m.Buffers[0][:m.N])})
			}
		})
	}
}
