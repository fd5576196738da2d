// Package ptt runs the group-call server: SIP over UDP, TCP and TLS, floor control, RTP, and MB2 to the cells' bearer
// managers.
//
// A program takes a Config from DefaultConfig or LoadConfig, makes a Server with New, defers Close, and calls Run.
// Users and groups come from the Config, and from a directory.Directory. Package ueside/network is the client.
package ptt

import (
	"cmp"
	"context"
	"io"
	"log/slog"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/talkaround-lte/talkaround/directory"
	"github.com/talkaround-lte/talkaround/internal/base/capture"
	"github.com/talkaround-lte/talkaround/internal/base/claim"
	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/base/socket"
	"github.com/talkaround-lte/talkaround/internal/core/callserver"
	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/runtime/lifecycle"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
)

// ErrClosed says that the server was closed, or has finished its run.
var ErrClosed = lifecycle.ErrClosed

// ErrRunning is what a second Run returns while the first goes on.
var ErrRunning = lifecycle.ErrRunning

// warnUnsentEvery keeps a dead link from flooding the log.
const warnUnsentEvery = 5 * time.Second

// Options is what a server gets from its program. The zero value will do.
type Options struct {
	// Logger is slog's default when nil.
	Logger *slog.Logger
	// Capture, unless nil, gets a pcap of everything that is sent and received, speech included.
	Capture io.Writer
	// Record, unless nil, gets each usage record as it begins, changes and ends. It must not block, or call the server.
	Record func(Record)
	// Leases, unless nil, makes the server one of several nodes.
	Leases Leases
}

// A Server runs once. Its methods are safe for concurrent use.
type Server struct {
	opts     Options
	log      *slog.Logger
	capture  *capture.Writer
	settings resolved
	sockets  sockets
	node     Node
	life     *lifecycle.Life
	// tasks are all the goroutines that Run starts.
	tasks sync.WaitGroup
	// statePath is Config.State, and stateChanged wakes its writer.
	statePath    string
	stateChanged chan struct{}
	// stateClaim keeps other servers from the file until the first Close, or the end of Run.
	stateClaim   *claim.Claim
	releaseState sync.Once

	// given holds the settings in force with their users and groups, and the last directory. It is locked before mu.
	given struct {
		sync.Mutex
		cfg           Config
		filed, listed directory.Directory
	}

	mu    sync.Mutex
	core  *callserver.Server
	alarm *lifecycle.Alarm
	// running is Run's context, which ends the claims that the core asks for.
	running context.Context
	// streams holds the clients' TCP and TLS connections. It is nil once the server is closed.
	streams map[siptx.Peer]*socket.Outbox
	// releases holds the Floor Releases that wait for earlier speech, by sender. It is nil once the server has stopped.
	releases map[netip.AddrPort]*heldRelease
	// managers holds the connection to each cell's bearer manager, or nil while there is none.
	managers []*socket.Outbox
	batch    batch
	notes    []Note
	// warnedUnsent is when the log last told of datagrams that found no room.
	warnedUnsent time.Time
}

// New checks the settings and opens the sockets. They stay open until Run returns or Close is called.
func New(cfg Config, opts Options) (*Server, error) {
	settings, err := cfg.resolve(nil)
	if err != nil {
		return nil, err
	}
	s := &Server{
		opts:     opts,
		log:      cmp.Or(opts.Logger, slog.Default()),
		life:     lifecycle.New(),
		alarm:    lifecycle.NewAlarm(),
		streams:  map[siptx.Peer]*socket.Outbox{},
		releases: map[netip.AddrPort]*heldRelease{},
		managers: make([]*socket.Outbox, len(settings.managers)),

		statePath:    cfg.State,
		stateChanged: make(chan struct{}, 1),
	}
	if opts.Capture != nil {
		s.capture = capture.NewWriter(opts.Capture)
	}
	settings.core.Before = s.loadState()
	if err := s.sockets.open(settings.core.SIP, cfg, settings.core.Before.Floor.Port()); err != nil {
		s.sockets.close()
		return nil, err
	}
	if err := s.claimState(); err != nil {
		s.sockets.close()
		return nil, err
	}
	settings.warnOfZeros(s.log)
	settings.core.SIP = s.sockets.local[packet.SIP]
	settings.core.Floor = s.sockets.local[packet.Floor]
	settings.core.Media = s.sockets.local[packet.Media]
	settings.core.Rand = keys.NewRand()
	settings.core.Leased = opts.Leases != nil
	if cfg.TLS != nil {
		settings.core.TLS = socket.Address(s.sockets.listeners[packet.TLS].Addr())
		s.node.TLS = settings.core.TLS.String()
	}
	s.settings = settings
	s.given.cfg = cfg.clone()
	s.given.filed = settings.core.Directory
	s.core = callserver.New(settings.core)
	s.node.SIP = settings.core.SIP.String()
	return s, nil
}

// Node returns the addresses that it listens at.
func (s *Server) Node() Node { return s.node }

// SetDirectory replaces the users and groups that the server has from a directory. They stand beside those of its
// Config, and win where a name is the same. If the two together are invalid, it returns a *directory.Error and changes
// nothing. It may be called before Run, and keeps no part of d.
func (s *Server) SetDirectory(d directory.Directory) error {
	s.given.Lock()
	defer s.given.Unlock()
	return s.useDirectory(d, s.given.filed)
}

// Snapshot returns how things stand.
func (s *Server) Snapshot() (snapshot Snapshot) {
	s.with(func(now time.Time) {
		snapshot = Snapshot{At: now, Server: new(s.core.Status()), Notes: slices.Clone(s.notes)}
	})
	return snapshot
}

// Run serves until the context ends or Close is called. It then says goodbye to every participant, closes the sockets,
// and returns nil unless the capture could not be written. It returns ErrClosed if the server was closed before.
func (s *Server) Run(ctx context.Context) error { return s.life.Run(ctx, s.run) }

func (s *Server) run(ctx context.Context) error {
	s.with(func(time.Time) { s.running = ctx })
	s.startTasks(ctx)
	core := s.settings.core
	s.log.Info("started", "sip", core.SIP, "media", core.Media, "floor", core.Floor)
	s.with(s.core.Advance)
	for s.alarm.Wait(ctx) {
		s.with(s.core.Advance)
	}
	s.with(func(now time.Time) {
		s.passAllReleases(now)
		s.releases = nil
		s.core.Stop(now)
		s.log.Info("stopped", "counters", s.core.Status().Counters)
	})
	s.life.MarkClosed()
	s.closeConnections()
	s.tasks.Wait()
	s.saveLastChange()
	s.releaseState.Do(s.stateClaim.Release)
	if s.opts.Leases != nil { // This comes last, so that no renewal or claim can undo it.
		s.giveUpLease()
	}
	return s.capture.Err()
}

func (s *Server) startTasks(ctx context.Context) {
	if s.opts.Leases != nil {
		err := s.renew(ctx)
		s.tasks.Go(func() { s.keepLease(ctx, err) })
	}
	if s.statePath != "" {
		s.tasks.Go(func() { s.keepState(ctx) })
	}
	for _, kind := range datagramKinds {
		s.tasks.Go(func() { s.readDatagrams(kind) })
	}
	for transport, listener := range s.sockets.listeners {
		s.tasks.Go(func() { s.acceptStreams(transport, listener) })
	}
	for cell := range s.settings.managers {
		s.tasks.Go(func() { s.keepManager(ctx, cell) })
	}
}

// Close stops the server as the end of Run's context does, and waits until the ports are free and any leases are given
// up. It may be called before, during and after Run, and more than once. It returns nil: Run reports any failure.
func (s *Server) Close() error {
	s.life.Close()
	s.closeConnections()
	s.releaseState.Do(s.stateClaim.Release)
	return nil
}

// closeConnections closes the sockets, and each client's connection once what waits for it has been written.
func (s *Server) closeConnections() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sockets.close()
	var closing []<-chan struct{}
	for _, outbox := range s.streams {
		closing = append(closing, outbox.Close())
	}
	for _, done := range closing {
		<-done
	}
	s.streams = nil
}

// with gives the core an input, and carries out what follows.
func (s *Server) with(input func(now time.Time)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := time.Now()
	input(now)
	out := s.core.Drain()
	s.send(now, out.Packets)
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
	if s.opts.Record != nil {
		for _, record := range out.Records {
			s.opts.Record(record)
		}
	}
	for _, group := range out.Claims {
		s.tasks.Go(func() { s.claim(s.running, group) })
	}
	if out.StateChanged {
		select {
		case s.stateChanged <- struct{}{}:
		default:
		}
	}
	s.alarm.Set(s.core.Deadline())
}

// send makes one system call for each run of datagrams of a kind.
func (s *Server) send(now time.Time, packets []packet.Packet) {
	for i, p := range packets {
		s.capturePacket(now, p)
		if p.Transport == packet.UDP {
			s.batch.add(s.sockets.udp[p.Kind], p.To, p.Data)
		} else if stream := s.streams[siptx.Peer{Address: p.To, Transport: p.Transport}]; stream != nil {
			stream.Send(p.Data)
		}
		if i+1 == len(packets) || packets[i+1].Kind != p.Kind {
			s.batch.flush(s.sockets.udp[p.Kind])
		}
	}
	if s.batch.unsent > 0 && now.Sub(s.warnedUnsent) >= warnUnsentEvery {
		s.log.Warn(
			"speech is lost: the media socket's send buffer is full; if listeners on this network have vanished, "+
				"raise net.core.wmem_max",
			"packets",
			s.batch.unsent,
		)
		s.batch.unsent = 0
		s.warnedUnsent = now
	}
}

func (s *Server) receive(now time.Time, p packet.Packet) {
	s.capturePacket(now, p)
	s.core.Receive(now, p)
}

func (s *Server) capturePacket(now time.Time, p packet.Packet) {
	if p.Transport == packet.UDP {
		s.capture.UDP(now, capture.Dissector(p.Kind.Dissector()), p.From, p.To, p.Data)
	} else {
		s.capture.TCP(now, capture.SIP, p.From, p.To, p.Data)
	}
}
