// Package ptt runs the group-call server: SIP over UDP, TCP and TLS, floor control, RTP, and MB2 to the cells' bearer managers.
package ptt

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"golang.org/x/net/ipv4"

	"github.com/talkaround-lte/talkaround/internal/base/capture"
	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/base/model"
	"github.com/talkaround-lte/talkaround/internal/base/socket"
	"github.com/talkaround-lte/talkaround/internal/core/callserver"
	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
)

type (
	// Directory is users and groups.
	Directory = model.Directory
	// Record is a usage record.
	Record = model.Record
	// Snapshot holds the server's calls, bearers, counters and timeline.
	Snapshot = model.Snapshot
)

// Options is what a server gets from its program.
type Options struct {
	// Logger is slog's default when nil.
	Logger *slog.Logger
	// Capture, unless nil, gets a pcap of everything that is sent and received, speech included.
	Capture io.Writer
	// Record, unless nil, gets each usage record as it begins and as it ends. It must not block.
	Record func(Record)
	// Leases, unless nil, makes the server one of several nodes.
	Leases Leases
}

// A Server runs once. Its methods are safe for concurrent use.
type Server struct {
	opts     Options
	log      *slog.Logger
	capture  *capture.Writer
	settings callserver.Config
	node     Node
	// udp holds the socket of each kind of packet. MB2-U leaves by that of media.
	udp       [packet.MB2U + 1]*ipv4.PacketConn
	listeners map[packet.Transport]net.Listener
	closers   []io.Closer
	addresses []string

	mu       sync.Mutex
	core     *callserver.Server
	streams  map[siptx.Peer]*socket.Outbox
	managers []*socket.Outbox
	batch    batch
	notes    []model.Note
}

// New checks the settings and opens the sockets, which Run closes.
func New(cfg Config, opts Options) (*Server, error) {
	core, managers, err := cfg.resolve(nil)
	if err != nil {
		return nil, err
	}
	s := &Server{
		opts: opts, log: cmp.Or(opts.Logger, slog.Default()), streams: map[siptx.Peer]*socket.Outbox{},
		addresses: managers, managers: make([]*socket.Outbox, len(managers)),
	}
	if opts.Capture != nil {
		s.capture = capture.NewWriter(opts.Capture)
	}
	if s.listeners, err = s.listen(cfg, &core); err != nil {
		s.close()
		return nil, err
	}
	s.node.SIP = core.SIP.String()
	if cfg.TLS != nil {
		s.node.TLS = s.listeners[packet.TLS].Addr().String()
	}
	core.Rand = keys.NewRand()
	core.Leased = opts.Leases != nil
	s.settings, s.core = core, callserver.New(core)
	return s, nil
}

// Node returns the addresses that it listens at.
func (s *Server) Node() Node { return s.node }

// SetDirectory gives it users and groups beside those of its Config, which they replace where the names are the same.
func (s *Server) SetDirectory(d Directory) error {
	d = d.Over(s.settings.Directory)
	err := d.Validate()
	if err == nil {
		s.with(func(now time.Time) { s.core.SetDirectory(now, d) })
	}
	return err
}

// Snapshot returns how things stand.
func (s *Server) Snapshot() (snapshot Snapshot) {
	s.with(func(now time.Time) {
		snapshot = Snapshot{At: now, Server: new(s.core.Status()), Notes: slices.Clone(s.notes)}
	})
	return snapshot
}

// Run serves until the context ends, and then says goodbye to every participant.
func (s *Server) Run(ctx context.Context) error {
	defer s.close()
	core := s.settings
	var leasing sync.WaitGroup
	if s.opts.Leases != nil {
		s.renew(ctx)
		leasing.Go(func() { s.keepLease(ctx) })
	}
	for kind, address := range map[packet.Kind]netip.AddrPort{packet.SIP: core.SIP, packet.Floor: core.Floor, packet.Media: core.Media} {
		go s.readDatagrams(kind, address)
	}
	for transport, listener := range s.listeners {
		go socket.Accept(listener, func(conn net.Conn) { s.readStream(transport, conn) })
	}
	for i, address := range s.addresses {
		go s.keepManager(ctx, i, core.SIP.Addr(), address)
	}
	s.log.Info("started", "sip", core.SIP, "media", core.Media, "floor", core.Floor)
	ticker := time.NewTicker(callserver.Tick)
	defer ticker.Stop()
	for ctx.Err() == nil {
		<-ticker.C
		s.with(s.core.Advance)
	}
	s.with(func(now time.Time) {
		s.core.Stop(now)
		s.log.Info("stopped", "counters", s.core.Status().Counters)
	})
	leasing.Wait()
	return s.capture.Err()
}

func (s *Server) listen(cfg Config, core *callserver.Config) (map[packet.Transport]net.Listener, error) {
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
	s.closers = append(s.closers, plain)
	if cfg.TLS == nil {
		return listeners, nil
	}
	certificate, err := tls.LoadX509KeyPair(cfg.TLS.Certificate, cfg.TLS.Key)
	if err != nil {
		return nil, fmt.Errorf("tls: %s and %s: %w", cfg.TLS.Certificate, cfg.TLS.Key, err)
	}
	settings := &tls.Config{Certificates: []tls.Certificate{certificate}}
	listeners[packet.TLS], err = tls.Listen("tcp", netip.AddrPortFrom(host, cfg.TLS.Port).String(), settings)
	if err == nil {
		s.closers = append(s.closers, listeners[packet.TLS])
	}
	return listeners, err
}

func (s *Server) close() {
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

func (s *Server) record(now time.Time, p packet.Packet) {
	if p.Transport == packet.UDP {
		s.capture.UDP(now, capture.Dissector(p.Kind.Dissector()), p.From, p.To, p.Data)
	} else {
		s.capture.TCP(now, capture.SIP, p.From, p.To, p.Data)
	}
}

// with gives the core an input and sends what follows, with one system call for each run of datagrams of a kind.
func (s *Server) with(input func(now time.Time)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := time.Now()
	input(now)
	out := s.core.Drain()
	for i, p := range out.Packets {
		s.record(now, p)
		if p.Transport == packet.UDP {
			s.batch.add(s.udp[p.Kind], p.To, p.Data)
		} else if stream := s.streams[siptx.Peer{Address: p.To, Transport: p.Transport}]; stream != nil {
			stream.Send(p.Data)
		}
		if i+1 == len(out.Packets) || out.Packets[i+1].Kind != p.Kind {
			s.batch.flush(s.udp[p.Kind])
		}
	}
	for _, d := range out.Diameter {
		s.capture.PDU(now, capture.Diameter, d.PDU)
		if s.managers[d.Cell] != nil {
			s.managers[d.Cell].Send(d.PDU)
		}
	}
	for _, note := range out.Notes {
		s.notes = model.Noted(s.notes, note)
		s.log.Info(note.Text, "group", note.Group)
	}
	for i := 0; s.opts.Record != nil && i < len(out.Records); i++ {
		s.opts.Record(out.Records[i])
	}
	for _, group := range out.Claims {
		go s.claim(group)
	}
}

func (s *Server) receive(now time.Time, p packet.Packet) {
	s.record(now, p)
	s.core.Receive(now, p)
}

func (s *Server) readDatagrams(kind packet.Kind, local netip.AddrPort) {
	const atOnce = 32
	messages := make([]ipv4.Message, atOnce)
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
