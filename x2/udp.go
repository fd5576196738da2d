package x2

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pion/logging"
	"github.com/pion/sctp"

	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// udpSocket shares one UDP port among its associations, one for each remote address.
type udpSocket struct {
	udp      *net.UDPConn
	admit    func(netip.AddrPort) bool
	accepted chan conn
	done     chan struct{}

	mu    sync.Mutex
	paths map[netip.AddrPort]*path
}

const maxPaths = 256

var errConnecting = errors.New("the peer is connecting to us")

func openUDP(local netip.AddrPort, admit func(netip.AddrPort) bool) (socket, error) {
	udp, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(local))
	if err != nil {
		return nil, fmt.Errorf("X2: %w", err)
	}
	s := &udpSocket{
		udp:      udp,
		admit:    admit,
		accepted: make(chan conn),
		done:     make(chan struct{}),
		paths:    map[netip.AddrPort]*path{},
	}
	go s.receive()
	return s, nil
}

func (s *udpSocket) receive() {
	defer close(s.done)
	buf := make([]byte, 1<<16)
	for {
		n, from, err := s.udp.ReadFromUDPAddrPort(buf)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil || !intact(buf[:n]) {
			continue
		}
		from = netip.AddrPortFrom(from.Addr().Unmap(), from.Port())
		p, created := s.route(from, buf[:n])
		if created {
			go s.serve(p)
		}
		if p != nil {
			p.deliver(slices.Clone(buf[:n]))
		}
	}
}

// route returns the path that a packet is for, or nil. An INIT where there is an association already is from a peer
// that has restarted. pion would take that in silence, so the new association gets a path of its own, as a successor.
func (s *udpSocket) route(from netip.AddrPort, packet []byte) (p *path, created bool) {
	begins := packet[chunkTypeAt] == chunkInit && s.admit != nil && s.admit(from)
	p, created = s.path(from, begins)
	if p == nil || !p.established.Load() {
		return p, created
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if begins && p.successor == nil && s.paths[from] == p {
		p.successor = newPath(s, from)
		return p.successor, true
	}
	if p.successor != nil && (begins || p.successor.owns(packet)) {
		return p.successor, false
	}
	return p, false
}

func (s *udpSocket) path(remote netip.AddrPort, create bool) (p *path, created bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	p = s.paths[remote]
	if p != nil || !create || len(s.paths) == maxPaths {
		return p, false
	}
	s.paths[remote] = newPath(s, remote)
	return s.paths[remote], true
}

func (s *udpSocket) forget(p *path) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch first := s.paths[p.remote]; {
	case first == p && p.successor != nil:
		s.paths[p.remote] = p.successor
	case first == p:
		delete(s.paths, p.remote)
	case first != nil && first.successor == p:
		first.successor = nil
	}
}

// establish notes that a path's handshake is complete, and ends any association that it succeeds.
func (s *udpSocket) establish(p *path) {
	s.mu.Lock()
	first := s.paths[p.remote]
	succeeds := first != nil && first.successor == p
	s.mu.Unlock()
	if succeeds {
		first.end(errRestarted)
	}
	p.established.Store(true)
}

func options[T any](p *path) (list []T) {
	quiet := logging.NewDefaultLoggerFactory()
	quiet.DefaultLogLevel = logging.LogLevelDisabled
	for _, option := range []sctp.AssociationOption{
		sctp.WithNetConn(p), sctp.WithLoggerFactory(quiet), sctp.WithEnableInterleaving(false),
		sctp.WithMaxMessageSize(readSize), sctp.WithRTOMax(float64(heartbeat.Milliseconds())),
	} {
		list = append(list, option.(T))
	}
	return list
}

func (s *udpSocket) serve(p *path) {
	giveUp := time.AfterFunc(handshake, func() { _ = p.Close() })
	association, err := sctp.ServerWithOptions(options[sctp.ServerOption](p)...)
	giveUp.Stop()
	c, err := newUDPConn(p, association, err)
	if err != nil {
		return
	}
	select {
	case s.accepted <- c:
	case <-s.done:
		c.close()
	}
}

// dial also succeeds when the peer dials at the same moment: SCTP makes one association of the two.
func (s *udpSocket) dial(ctx context.Context, remote netip.AddrPort) (conn, error) {
	p, created := s.path(remote, true)
	if !created {
		return nil, errConnecting
	}
	ctx, cancel := context.WithTimeout(ctx, handshake)
	defer cancel()
	association, err := sctp.ClientContext(ctx, options[sctp.ClientOption](p)...)
	if errors.Is(err, context.DeadlineExceeded) {
		err = fmt.Errorf("no answer from UDP %s", remote)
	}
	return newUDPConn(p, association, err)
}

func (s *udpSocket) accept() (conn, error) {
	select {
	case c := <-s.accepted:
		return c, nil
	case <-s.done:
		return nil, net.ErrClosed
	}
}

func (s *udpSocket) close() { _ = s.udp.Close() }

type udpConn struct {
	path        *path
	association *sctp.Association
	stream      *sctp.Stream
	// ueStream is the first other stream that the peer has used and also takes, or nil.
	ueStream atomic.Pointer[sctp.Stream]
	// pdus is closed when the association has ended and every stream is read to its end.
	pdus chan []byte
	// released is closed by close, after which nothing more is read.
	released          chan struct{}
	shutOnce, release sync.Once
}

func newUDPConn(p *path, association *sctp.Association, err error) (conn, error) {
	c := &udpConn{path: p, association: association, pdus: make(chan []byte), released: make(chan struct{})}
	if err == nil {
		c.stream, err = association.OpenStream(0, ppid)
	}
	if err != nil {
		return nil, errors.Join(err, p.Close())
	}
	p.socket.establish(p)
	go c.readStreams()
	go c.watch()
	return c, nil
}

// readStreams reads stream 0, and those on which a standard peer sends what concerns one UE.
func (c *udpConn) readStreams() {
	var readers sync.WaitGroup
	readers.Go(func() { c.readStream(c.stream) })
	for range mostStreams {
		stream, err := c.association.AcceptStream()
		if err != nil {
			break
		}
		if stream == c.stream {
			continue
		}
		if uint32(stream.StreamIdentifier()) < c.path.peerStreams.Load() {
			c.ueStream.CompareAndSwap(nil, stream)
		}
		readers.Go(func() { c.readStream(stream) })
	}
	readers.Wait()
	close(c.pdus)
}

// readStream goes on after the association has ended, since the peer was told that what pion holds has arrived.
func (c *udpConn) readStream(stream *sctp.Stream) {
	defer c.shutDown()
	buf := make([]byte, readSize)
	for {
		n, _, err := stream.ReadSCTP(buf)
		if err != nil {
			return
		}
		select {
		case c.pdus <- slices.Clone(buf[:n]):
		case <-c.released:
			return
		}
	}
}

// watch sends the heartbeats that pion leaves to its user.
func (c *udpConn) watch() {
	ticker := time.NewTicker(heartbeat)
	defer ticker.Stop()
	for c.path.silence() < deadAfter {
		select {
		case <-ticker.C:
			c.ping()
		case <-c.path.closed:
			return
		}
	}
	c.path.end(errLost)
	c.shutDown()
}

func (c *udpConn) ping() { c.association.ActiveHeartbeat() }

func (c *udpConn) heard() uint64 { return uint64(c.path.heardAt.Load()) }

func (c *udpConn) read() ([]byte, error) {
	select {
	case pdu, more := <-c.pdus:
		if more {
			return pdu, nil
		}
	case <-c.released:
	}
	return nil, c.path.why
}

func (c *udpConn) write(pdu []byte) error { return c.writeOn(c.stream, pdu) }

// writeForUE keeps to stream 0 for as long as the peer does, since a simple peer inside UDP may read no other.
func (c *udpConn) writeForUE(pdu []byte) error {
	return c.writeOn(cmp.Or(c.ueStream.Load(), c.stream), pdu)
}

func (c *udpConn) writeOn(stream *sctp.Stream, pdu []byte) error {
	const mostUnsent = 64 * x2ap.MaxSize
	if c.association.BufferedAmount() > mostUnsent {
		return errors.New("the peer doesn't read")
	}
	_, err := stream.WriteSCTP(pdu, ppid)
	return err
}

func (c *udpConn) close() {
	c.shutDown()
	c.release.Do(func() { close(c.released) })
}

func (c *udpConn) shutDown() {
	c.shutOnce.Do(func() {
		ctx, cancel := context.WithTimeout(context.Background(), heartbeat/4)
		defer cancel()
		_ = c.association.Shutdown(ctx)
		_ = c.association.Close()
		_ = c.path.Close()
	})
}

func (c *udpConn) addresses() (local, remote netip.AddrPort) {
	local = c.path.socket.udp.LocalAddr().(*net.UDPAddr).AddrPort()
	return netip.AddrPortFrom(local.Addr().Unmap(), local.Port()), c.path.remote
}
