// Package mbms runs one cell's bearer manager: Diameter MB2-C and MB2-U towards the group-call server, and a plan of
// bearers and M1-U towards the cell. An agent runs it when its configuration has an mbms section.
package mbms

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/socket"
	"github.com/talkaround-lte/talkaround/internal/core/bearers"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/mb2"
	"github.com/talkaround-lte/talkaround/internal/wire/userplane"
	"github.com/talkaround-lte/talkaround/lte"
)

const maxPeers = 16

// Config describes a manager. The tags give the defaults of a file.
type Config struct {
	// Listen is the address for MB2-C, whose port is 3868 unless given. MB2-U comes to other ports of the same host.
	Listen string `yaml:"listen" default:"127.0.0.1"`
	// Servers lists the hosts that may connect. Empty means loopback only.
	Servers []netip.Addr `yaml:"servers"`
	// Area is the cell's MBMS service area.
	Area uint16 `yaml:"area" default:"1"`
	// RobustMCS is for floor control, and MediaMCS for speech.
	RobustMCS lte.MCS `yaml:"robust_mcs" default:"2"`
	MediaMCS  lte.MCS `yaml:"media_mcs" default:"9"`
}

// Check returns the key of the first setting that is wrong, and why.
func (c Config) Check() (key string, err error) {
	if _, err := socket.Host(c.Listen, mb2.Port); err != nil {
		return "listen", err
	}
	if c.MediaMCS < 0 || c.MediaMCS > control.MaxPMCHMCS {
		return "media_mcs", fmt.Errorf("%d is outside 0 to %d", c.MediaMCS, control.MaxPMCHMCS)
	}
	if c.RobustMCS < 0 || c.RobustMCS > c.MediaMCS {
		return "robust_mcs", fmt.Errorf("%d is outside 0 to media_mcs, which is %d", c.RobustMCS, c.MediaMCS)
	}
	return "", nil
}

// A Manager is safe for concurrent use.
type Manager struct {
	cfg      Config
	listener net.Listener
	ports    []*net.UDPConn
	toCell   chan []byte

	mu    sync.Mutex
	core  *bearers.Manager
	m1u   net.Conn
	peers map[net.Conn]bool
}

// Open listens.
func Open(cfg Config) (*Manager, error) {
	if _, err := cfg.Check(); err != nil {
		return nil, err
	}
	address, _ := socket.Host(cfg.Listen, mb2.Port)
	listener, err := net.Listen("tcp", address.String())
	if err != nil {
		return nil, fmt.Errorf("MB2-C: %w", err)
	}
	m := &Manager{cfg: cfg, listener: listener, toCell: make(chan []byte, 1), peers: map[net.Conn]bool{}}
	core := bearers.Config{Area: cfg.Area, RobustMCS: cfg.RobustMCS, MediaMCS: cfg.MediaMCS}
	for range control.MaxLCID {
		port, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(address.Addr(), 0)))
		if err != nil {
			return nil, errors.Join(err, m.Close())
		}
		m.ports, core.Ports = append(m.ports, port), append(core.Ports, socket.Address(port.LocalAddr()))
	}
	m.core = bearers.New(core)
	for i := range m.ports {
		go m.forward(i)
	}
	go socket.Accept(listener, m.serve)
	return m, nil
}

// ToCell gives the newest request for the cell, as a line of the control protocol.
func (m *Manager) ToCell() <-chan []byte { return m.toCell }

// FromCell takes a line of the control protocol. It needs the welcome, the errors, and a report now and then.
func (m *Manager) FromCell(line []byte) {
	message, _ := control.Decode(line)
	m.with(func(now time.Time) {
		m.core.FromCell(message)
		m.core.Advance(now)
		if _, welcome := message.(control.Welcome); welcome {
			if m.m1u != nil {
				_ = m.m1u.Close()
			}
			m.m1u, _ = net.Dial("udp", m.core.M1U()) // A cell with no such address refuses every plan.
		}
	})
}

func (m *Manager) with(input func(now time.Time)) {
	m.mu.Lock()
	defer m.mu.Unlock()
	input(time.Now())
	if plan, due := m.core.Plan(); due {
		select {
		case <-m.toCell:
		default:
		}
		m.toCell <- control.Encode(plan)
	}
}

func (m *Manager) forward(port int) {
	buf := make([]byte, 2*userplane.MaxPacket)
	for {
		n, from, err := m.ports[port].ReadFromUDPAddrPort(buf)
		if err != nil {
			return
		}
		m.with(func(now time.Time) {
			if datagram := m.core.Forward(now, port, from.Addr().Unmap(), buf[:n]); datagram != nil && m.m1u != nil {
				_, _ = m.m1u.Write(datagram)
			}
		})
	}
}

func (m *Manager) serve(conn net.Conn) {
	const queue = 256
	host := socket.Address(conn.RemoteAddr()).Addr()
	outbox := socket.NewOutbox(conn, queue)
	defer outbox.Close()
	if !m.admit(conn, host) {
		return
	}
	peer := &bearers.Peer{Address: host, Send: outbox.Send}
	defer m.with(func(time.Time) {
		m.core.Gone(peer)
		delete(m.peers, conn)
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

func (m *Manager) admit(conn net.Conn, host netip.Addr) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	known := slices.Contains(m.cfg.Servers, host) || len(m.cfg.Servers) == 0 && host.IsLoopback()
	if !known || m.peers == nil || len(m.peers) == maxPeers {
		return false
	}
	m.peers[conn] = true
	return true
}

// Counters returns by name how much the manager has dropped: Diameter that it could not read, and MB2-U for no bearer.
func (m *Manager) Counters() map[string]uint64 {
	m.mu.Lock()
	defer m.mu.Unlock()
	return map[string]uint64{"mb2c_malformed": m.core.Malformed, "mb2u_dropped": m.core.Dropped}
}

// Close ends the connections.
func (m *Manager) Close() error {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, port := range m.ports {
		_ = port.Close()
	}
	for conn := range m.peers {
		_ = conn.Close()
	}
	m.peers = nil
	if m.m1u != nil {
		_ = m.m1u.Close()
	}
	return m.listener.Close()
}
