package bearers

import (
	"cmp"
	"net/netip"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/mb2"
	"github.com/talkaround-lte/talkaround/internal/wire/userplane"
	"github.com/talkaround-lte/talkaround/lte"
)

// DefaultLifetime is how long a TMGI is held without being refreshed.
const DefaultLifetime = time.Hour

// Config describes a manager.
type Config struct {
	// Identity is the manager's in Diameter. Zero gives a fixed one.
	Identity mb2.Identity
	// Area is the cell's MBMS service area.
	Area uint16
	// RobustMCS is for classes that may lose one packet in a million, and MediaMCS for those that may lose more.
	RobustMCS, MediaMCS lte.MCS
	// Lifetime is that of a TMGI. Zero means DefaultLifetime.
	Lifetime time.Duration
	// Ports takes MB2-U, one for each bearer that there can be.
	Ports []netip.AddrPort
}

// Peer is one Diameter connection. Whoever drives the manager makes one for each, and names it by its pointer.
type Peer struct {
	// Address is the only one whose MB2-U is taken for its bearers.
	Address netip.Addr
	// open says that the exchange of capabilities has succeeded.
	open bool
	// identity is the one that it gave in that exchange.
	identity mb2.Identity
}

// Output is what a Manager has to say. It is valid until the next input.
type Output struct {
	Diameter []Diameter
	// Plan, unless nil, is for the cell, and replaces every earlier one.
	Plan *control.MBMS
	// M1U holds GTP-U datagrams for the address that Manager.M1U gives.
	M1U [][]byte
}

// Diameter is one MB2-C message for a server.
type Diameter struct {
	To  *Peer
	PDU []byte
}

// A Manager is not safe for concurrent use.
type Manager struct {
	// Dropped counts MB2-U datagrams that were not passed on.
	Dropped uint64
	// Malformed counts Diameter messages that could not be read.
	Malformed uint64

	cfg Config
	// cell is nil until the first welcome.
	cell     *control.Cell
	services []*service
	// lastSerial is the low byte of the newest TMGI.
	lastSerial uint32
	// notifications numbers the manager's own Diameter requests.
	notifications uint32
	plan          control.MBMS
	out           Output
}

var _ core.Core[Output] = (*Manager)(nil)

// New returns a manager that refuses bearers until it knows its cell.
func New(cfg Config) *Manager {
	cfg.Identity = cmp.Or(cfg.Identity, mb2.Identity{Host: "bmsc.talkaround.invalid", Realm: model.Realm})
	cfg.Lifetime = cmp.Or(cfg.Lifetime, DefaultLifetime)
	return &Manager{cfg: cfg}
}

// FromCell takes a message of the control protocol. Every bearer ends if the cell refuses the plan, or comes back with
// too little room for it.
func (m *Manager) FromCell(message control.Message) {
	switch message := message.(type) {
	case control.Welcome:
		m.cell = &message.Cell
		if m.replan() != nil {
			m.endAllBearers()
		}
	case control.Error:
		if message.ID == m.plan.ID && len(m.plan.PMCHs) > 0 {
			m.endAllBearers()
		}
	}
}

// Forward takes an MB2-U datagram that came to the port at an index of Config.Ports. It passes on only an IP packet
// for a bearer that has started, from that bearer's owner.
func (m *Manager) Forward(now time.Time, port int, from netip.Addr, packet []byte) {
	s := m.bearerAt(port)
	if s == nil || s.owner.Address != from || now.Before(s.startAt) || !userplane.IsIP(packet) {
		m.Dropped++
		return
	}
	m.out.M1U = append(m.out.M1U, userplane.MarshalGTP(s.tmgi.Service, packet))
}

// Gone releases the services of a connection that has closed.
func (m *Manager) Gone(p *Peer) { m.release(func(s *service) bool { return s.owner == p }) }

// Advance takes back the TMGIs that were not refreshed.
func (m *Manager) Advance(now time.Time) {
	expired := func(s *service) bool { return !now.Before(s.expires) }
	for _, s := range m.services {
		if expired(s) {
			m.notify(s.owner, mb2.Message{Expired: []lte.TMGI{s.tmgi}})
		}
	}
	m.release(expired)
}

// Drain returns what there is to say.
func (m *Manager) Drain() Output {
	out := m.out
	m.out = Output{M1U: out.M1U[:0]}
	return out
}

// Deadline returns when the first TMGI expires, or zero if none is held.
func (m *Manager) Deadline() time.Time {
	var first time.Time
	for _, s := range m.services {
		first = core.Earliest(first, s.expires)
	}
	return first
}

// M1U returns where the cell takes M1-U. It is empty while the cell is unknown, and for one that can't broadcast.
func (m *Manager) M1U() string {
	if m.cell == nil || m.cell.MBSFN == nil {
		return ""
	}
	return m.cell.MBSFN.M1U
}
