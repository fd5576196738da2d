// Package mbms runs one cell's bearer manager: Diameter MB2-C and MB2-U towards the group-call server, and a plan of
// bearers and M1-U towards the cell. An agent runs it when its configuration has an mbms section.
package mbms

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/socket"
	"github.com/talkaround-lte/talkaround/internal/core/bearers"
	"github.com/talkaround-lte/talkaround/internal/runtime/lifecycle"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/mb2"
	"github.com/talkaround-lte/talkaround/internal/wire/userplane"
)

const (
	// maxPeers is how many servers may be connected at once.
	maxPeers = 16
	// peerQueue is how many messages may wait for a server before its connection is closed.
	peerQueue = 256
)

// A Manager runs from Open until Close. It is safe for concurrent use.
type Manager struct {
	cfg      Config
	listener net.Listener
	// ports holds the MB2-U socket of each logical channel.
	ports  []*net.UDPConn
	toCell chan []byte
	// stop ends the context of the tasks, which are all of the manager's goroutines.
	stop  context.CancelFunc
	tasks sync.WaitGroup

	mu     sync.Mutex
	core   *bearers.Manager
	alarm  *lifecycle.Alarm
	closed bool
	// m1u is nil until a cell has given an address for it.
	m1u   net.Conn
	peers map[*bearers.Peer]*socket.Outbox
	// drops counts, by name, what is dropped outside the core.
	drops map[string]uint64
}

// Open checks the settings, opens the sockets and starts serving.
func Open(cfg Config) (*Manager, error) {
	if key, err := cfg.Check(); err != nil {
		return nil, fmt.Errorf("%s: %w", key, err)
	}
	address, _ := socket.Host(cfg.Listen, mb2.Port) // Check has read it.
	listener, err := net.Listen("tcp", address.String())
	if err != nil {
		return nil, fmt.Errorf("MB2-C: %w", err)
	}
	ctx, stop := context.WithCancel(context.Background())
	m := &Manager{
		cfg:      cfg,
		listener: listener,
		toCell:   make(chan []byte, 1),
		stop:     stop,
		alarm:    lifecycle.NewAlarm(),
		peers:    map[*bearers.Peer]*socket.Outbox{},
		drops:    map[string]uint64{},
	}
	settings := bearers.Config{Area: cfg.Area, RobustMCS: cfg.RobustMCS, MediaMCS: cfg.MediaMCS}
	for range control.MaxLCID {
		port, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(address.Addr(), 0)))
		if err != nil {
			return nil, errors.Join(err, m.Close())
		}
		m.ports = append(m.ports, port)
		settings.Ports = append(settings.Ports, socket.Address(port.LocalAddr()))
	}
	m.core = bearers.New(settings)
	for i := range m.ports {
		m.tasks.Go(func() { m.readMB2U(i) })
	}
	m.tasks.Go(func() { lifecycle.Serve(listener, func(conn net.Conn) { m.readMB2C(ctx, conn) }) })
	m.tasks.Go(func() {
		for m.alarm.Wait(ctx) {
			m.with(m.core.Advance)
		}
	})
	return m, nil
}

// ToCell gives the newest request for the cell, as a line of the control protocol.
func (m *Manager) ToCell() <-chan []byte { return m.toCell }

// FromCell takes a line of the control protocol. It needs the welcome and the errors, and ignores other messages.
func (m *Manager) FromCell(line []byte) {
	message, err := control.Decode(line)
	m.with(func(time.Time) {
		if err != nil {
			m.drops["control_malformed"]++
			return
		}
		m.core.FromCell(message)
		if _, welcome := message.(control.Welcome); welcome && !m.closed {
			m.closeM1U()
			m.m1u, _ = net.Dial("udp", m.core.M1U()) // If it fails, each packet counts as unsent.
		}
	})
}

// with gives the core an input, and carries out what follows.
func (m *Manager) with(input func(now time.Time)) {
	m.mu.Lock()
	defer m.mu.Unlock()
	input(time.Now())
	out := m.core.Drain()
	for _, d := range out.Diameter {
		m.peers[d.To].Send(d.PDU)
	}
	if out.Plan != nil {
		select {
		case <-m.toCell: // A plan that nobody has read is out of date.
		default:
		}
		m.toCell <- control.Encode(*out.Plan)
	}
	for _, datagram := range out.M1U {
		if !m.sendM1U(datagram) {
			m.drops["m1u_unsent"]++
		}
	}
	m.alarm.Set(m.core.Deadline())
}

func (m *Manager) sendM1U(datagram []byte) bool {
	if m.m1u == nil {
		return false
	}
	_, err := m.m1u.Write(datagram)
	return err == nil
}

func (m *Manager) closeM1U() {
	if m.m1u != nil {
		_ = m.m1u.Close()
		m.m1u = nil
	}
}

func (m *Manager) readMB2U(port int) {
	buf := make([]byte, 2*userplane.MaxPacket) // With room to spare, one that is too long is not cut to fit.
	for {
		n, from, err := m.ports[port].ReadFromUDPAddrPort(buf)
		if err != nil {
			return
		}
		m.with(func(now time.Time) { m.core.Forward(now, port, from.Addr().Unmap(), buf[:n]) })
	}
}

// readMB2C serves one server's connection until either end closes it.
func (m *Manager) readMB2C(ctx context.Context, conn net.Conn) {
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	outbox := socket.NewOutbox(conn, peerQueue)
	defer func() { <-outbox.Close() }()
	peer := &bearers.Peer{Address: socket.Address(conn.RemoteAddr()).Addr()}
	if !m.admit(peer, outbox) {
		return
	}
	defer m.with(func(time.Time) {
		m.core.Gone(peer)
		delete(m.peers, peer)
	})
	for {
		pdu, err := mb2.Read(conn)
		if _, unframed := errors.AsType[*mb2.Error](err); unframed {
			m.with(func(time.Time) { m.core.Malformed++ })
		}
		if err != nil {
			return
		}
		m.with(func(now time.Time) { m.core.Receive(now, peer, pdu) })
	}
}

func (m *Manager) admit(peer *bearers.Peer, outbox *socket.Outbox) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	if !m.cfg.allows(peer.Address) || len(m.peers) == maxPeers {
		m.drops["mb2c_refused"]++
		return false
	}
	m.peers[peer] = outbox
	return true
}

// Counters returns by name how much the manager has dropped. The last three are left out while they are zero.
//
//	mb2c_malformed      Diameter that could not be read
//	mb2u_dropped        packets for no bearer, or not from its owner
//	mb2c_refused        connections from a host that Config.Servers doesn't allow, or beyond the sixteenth
//	m1u_unsent          packets that could not be sent to the cell
//	control_malformed   lines given to FromCell that could not be read
func (m *Manager) Counters() map[string]uint64 {
	m.mu.Lock()
	defer m.mu.Unlock()
	counters := map[string]uint64{"mb2c_malformed": m.core.Malformed, "mb2u_dropped": m.core.Dropped}
	maps.Copy(counters, m.drops)
	return counters
}

// Close ends the connections, and returns once the ports are free and the goroutines have ended.
// Calling it again does nothing more.
func (m *Manager) Close() error {
	defer m.tasks.Wait()
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.closed {
		return nil
	}
	m.closed = true
	m.stop()
	for _, port := range m.ports {
		_ = port.Close()
	}
	m.closeM1U()
	return m.listener.Close()
}
