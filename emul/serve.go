package emul

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/agent"
	"github.com/talkaround-lte/talkaround/emul/internal/cell"
	"github.com/talkaround-lte/talkaround/emul/internal/spec"
	"github.com/talkaround-lte/talkaround/internal/base/socket"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/air"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/userplane"
)

// serveLag is how long after a subframe another process may still hand in its block for it.
const serveLag instant = 12

const (
	// clientQueue is how many messages may wait for another process to read them.
	clientQueue = 8192
	// workQueue is how many jobs from connections may wait for the world.
	workQueue = 1024
)

// servedActions are the scenario's events that Serve performs. The others are for its own agents and handsets.
var servedActions = []string{"move", "handover", "power-off", "power-on", "link"}

// ServeOptions says where other processes find the emulator.
type ServeOptions struct {
	// Dir gets each cell's control socket, and the files that agents and handsets need, unless they are there.
	Dir string
	// Air is the address for handsets: HOST:PORT, or the path of a Unix socket. It is 127.0.0.1:4771 when empty.
	Air string
	// X2Port is the UDP port of the first cell's agent, 9899 when zero. The others follow.
	X2Port int
	// SIPPort is the server's, 5060 when zero. The cells' bearer managers have the TCP ports from X2Port on.
	SIPPort int
	// Capture, unless nil, gets a pcap of the messages.
	Capture io.Writer
	// Ready is called once everything listens, with the air's address, and Say for each line of the timeline. Either
	// may be nil.
	Ready func(air string)
	Say   func(Line)
}

// server runs a world in real time.
type server struct {
	*world
	ctx context.Context
	// work carries what connections want done, since the world belongs to one goroutine.
	work chan func()
}

// Serve runs the scenario's cells, air and movements in real time, for agents and handsets that are other processes,
// until the context ends. The report has what the air saw.
func Serve(ctx context.Context, s *Scenario, opts ServeOptions) (*Report, error) {
	for _, u := range s.spec.Drawn().UEs {
		if u.Unmodified {
			err := fmt.Errorf("UE %q is unmodified, which only a run in virtual time can emulate", u.Name)
			return nil, badInput{err}
		}
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	srv := newServer(ctx, s, opts.Capture, opts.Say)
	srv.air.lag = serveLag
	if err := os.MkdirAll(opts.Dir, 0o700); err != nil {
		return nil, err
	}
	for _, site := range srv.sites {
		listener, err := socket.ListenPrivate(filepath.Join(opts.Dir, agent.FileName(site.Name)+".sock"))
		if err != nil {
			return nil, err
		}
		defer listener.Close()
		if err := srv.listenM1U(site); err != nil {
			return nil, err
		}
		go srv.accept(listener, func(conn net.Conn) { srv.serveAgent(site, conn) })
	}
	listener, err := listenAir(cmp.Or(opts.Air, air.DefaultAddress))
	if err != nil {
		return nil, err
	}
	defer listener.Close()
	go srv.accept(listener, srv.serveRemote)
	if err := srv.writeLab(opts); err != nil {
		return nil, err
	}
	if opts.Ready != nil {
		opts.Ready(listener.Addr().String())
	}
	srv.begin(func(e spec.Event) bool { return slices.Contains(servedActions, e.Do) })
	srv.keepTime(func() bool { return true })
	return srv.report(), srv.capture.Err()
}

// badInput marks an error as the user's to correct.
type badInput struct{ error }

func (badInput) BadInput() bool { return true }

func newServer(ctx context.Context, s *Scenario, pcap io.Writer, say func(Line)) *server {
	now := time.Now()
	// Unlike Truncate, this keeps the monotonic clock.
	origin := now.Add(-time.Duration(now.Nanosecond()) % time.Millisecond)
	srv := &server{world: newWorld(s.spec, origin, pcap), ctx: ctx, work: make(chan func(), workQueue)}
	if say != nil {
		srv.record.onNote = func(note model.Note) { say(srv.lineOf(note)) }
	}
	return srv
}

// listenM1U gives a cell that can broadcast a real address, on loopback.
func (s *server) listenM1U(site *site) error {
	if site.mbsfn == nil {
		return nil
	}
	conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return err
	}
	site.mbsfn.M1U = conn.LocalAddr().String()
	context.AfterFunc(s.ctx, func() { _ = conn.Close() })
	go func() {
		for {
			datagram := make([]byte, 2*userplane.MaxPacket)
			n, err := conn.Read(datagram)
			if err != nil {
				return
			}
			s.do(func() { site.receiveM1U(datagram[:n]) })
		}
	}()
	return nil
}

func listenAir(address string) (net.Listener, error) {
	network, where := air.Network(address)
	if network == "unix" {
		return socket.ListenPrivate(where)
	}
	return net.Listen(network, where)
}

// keepTime runs each subframe once it has begun, while the condition holds.
func (s *server) keepTime(while func() bool) {
	ticker := time.NewTicker(time.Millisecond)
	defer ticker.Stop()
	for while() {
		var do func()
		select {
		case <-s.ctx.Done():
			return
		case do = <-s.work:
		case <-ticker.C:
		}
		for !time.Now().Before(s.time()) && while() {
			s.step()
		}
		if do != nil {
			do()
		}
	}
}

// do hands work to the world's goroutine, and doesn't wait for it to be done.
func (s *server) do(work func()) {
	select {
	case s.work <- work:
	case <-s.ctx.Done():
	}
}

func (s *server) accept(listener net.Listener, serve func(net.Conn)) {
	socket.Accept(listener, func(conn net.Conn) {
		defer context.AfterFunc(s.ctx, func() { _ = conn.Close() })()
		serve(conn)
	})
}

// serveAgent carries the control protocol between a cell and an agent's connection.
func (s *server) serveAgent(site *site, conn net.Conn) {
	var client *cell.Client
	s.do(func() {
		outbox := socket.NewOutbox(conn, clientQueue)
		client = site.cell.Connect(func(line []byte) {
			if line == nil {
				outbox.Close()
			} else {
				outbox.Send(line)
			}
		})
	})
	for lines := control.NewScanner(conn); lines.Scan(); {
		line := slices.Clone(lines.Bytes())
		s.do(func() { client.Receive(line) })
	}
	s.do(func() { client.Close() })
}
