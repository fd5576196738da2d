// Package bearers is one cell's bearer manager, in the roles of the BM-SC and the MCE: it answers MB2-C, plans the
// PMCHs, and turns MB2-U into M1-U. It does no I/O and reads no clock.
package bearers

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/model"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/mb2"
	"github.com/talkaround-lte/talkaround/internal/wire/userplane"
	"github.com/talkaround-lte/talkaround/lte"
)

// The defaults.
const (
	DefaultRobustMCS lte.MCS = 2
	DefaultMediaMCS  lte.MCS = 9
	DefaultLifetime          = time.Hour
)

const (
	maxTMGIs = 255
	// longestPeriod is the last that keeps speech under 300 ms from mouth to ear. A longer one would admit a little more.
	longestPeriod lte.Subframe = 160
	// FirstRequest keeps the manager's requests apart from the agent's on the control connection that they share.
	FirstRequest control.RequestID = 1 << 40
)

// Config describes a manager.
type Config struct {
	Identity mb2.Identity
	Area     uint16
	// RobustMCS is for classes that may lose one packet in a million, and MediaMCS for those that may lose more.
	RobustMCS, MediaMCS lte.MCS
	Lifetime            time.Duration
	// Ports takes MB2-U, one for each bearer that there can be.
	Ports []netip.AddrPort
}

// Peer is one Diameter connection.
type Peer struct {
	// Address is the only one whose MB2-U is taken for its bearers.
	Address netip.Addr
	Send    func(pdu []byte)
	open    bool
}

type service struct {
	tmgi    lte.TMGI
	owner   *Peer
	expires time.Time
	// A service that has a bearer has its qos and port, which is also its logical channel less one.
	qos     *mb2.QoS
	port    int
	startAt time.Time
}

// A Manager is not safe for concurrent use.
type Manager struct {
	cfg      Config
	cell     *control.Cell
	services []*service
	last     uint32
	sequence uint32
	revision uint64
	plan     control.MBMS
	// due says that the cell needs the plan.
	due bool
	// Dropped counts MB2-U datagrams that were not passed on, and Malformed Diameter messages that could not be read.
	Dropped, Malformed uint64
}

// New returns a manager that refuses bearers until it knows its cell.
func New(cfg Config) *Manager {
	cfg.Identity = cmp.Or(cfg.Identity, mb2.Identity{Host: "bmsc.talkaround.invalid", Realm: model.Realm})
	cfg.Lifetime = cmp.Or(cfg.Lifetime, DefaultLifetime)
	return &Manager{cfg: cfg}
}

// FromCell takes a message of the control protocol. A plan that the cell refuses ends every bearer.
func (m *Manager) FromCell(message control.Message) {
	switch message := message.(type) {
	case control.Welcome:
		m.cell = &message.Cell
		if m.replan() != nil {
			m.endAll()
		}
	case control.Error:
		if message.ID == m.plan.ID && len(m.plan.PMCHs) > 0 {
			m.endAll()
		}
	}
}

func (m *Manager) endAll() {
	for _, s := range m.services {
		if s.qos != nil {
			s.qos = nil
			m.notify(s.owner, mb2.Message{Events: []mb2.BearerEvent{{TMGI: s.tmgi, Event: mb2.BearerTerminated}}})
		}
	}
	_ = m.replan() // With no bearers, only a cell that can't broadcast fails.
}

// M1U returns where the cell takes M1-U, or nothing.
func (m *Manager) M1U() string {
	if m.cell == nil || m.cell.MBSFN == nil {
		return ""
	}
	return m.cell.MBSFN.M1U
}

// Plan returns the plan if the cell needs it.
func (m *Manager) Plan() (control.MBMS, bool) {
	due := m.due
	m.due = false
	return m.plan, due
}

// Forward turns a datagram that came to one of the ports into M1-U, or drops it and returns nil.
func (m *Manager) Forward(now time.Time, port int, from netip.Addr, packet []byte) []byte {
	for _, s := range m.services {
		if s.qos != nil && s.port == port && s.owner.Address == from && !now.Before(s.startAt) && userplane.IsIP(packet) {
			return userplane.MarshalGTP(s.tmgi.Service, packet)
		}
	}
	m.Dropped++
	return nil
}

// Advance takes back the TMGIs that were not refreshed.
func (m *Manager) Advance(now time.Time) {
	m.release(func(s *service) bool {
		expired := !now.Before(s.expires)
		if expired {
			m.notify(s.owner, mb2.Message{Expired: []lte.TMGI{s.tmgi}})
		}
		return expired
	})
}

// Gone ends the bearers of a connection that has closed.
func (m *Manager) Gone(p *Peer) { m.release(func(s *service) bool { return s.owner == p }) }

func (m *Manager) release(gone func(*service) bool) {
	before := len(m.services)
	m.services = slices.DeleteFunc(m.services, gone)
	if len(m.services) < before {
		_ = m.replan() // Less always fits.
	}
}

// mcsFor goes by the packet loss that each class allows (TS 23.203 table 6.1.7).
func (m *Manager) mcsFor(qci mb2.QCI) (lte.MCS, bool) {
	switch qci {
	case 4, 5, 6, 8, 9, 69, 70:
		return m.cfg.RobustMCS, true
	case 1, 2, 3, 7, 65, 66, 67, 75:
		return m.cfg.MediaMCS, true
	}
	return 0, false
}

// replan gives each scheme one PMCH, the most robust first, with the shortest period that fits. It changes nothing if none does.
func (m *Manager) replan() (err error) {
	if m.cell == nil || m.cell.MBSFN == nil {
		return errNoMBSFN
	}
	cell := *m.cell.MBSFN
	width := m.cell.Layout.Bandwidth
	plan := control.MBMS{AreaID: cell.AreaID, Subframes: cell.Subframes, MCCHPeriod: 320, SignallingMCS: cell.SignallingMCS}
	for _, s := range m.services {
		if s.qos == nil {
			continue
		}
		mcs, _ := m.mcsFor(s.qos.QCI)
		at, found := slices.BinarySearchFunc(plan.PMCHs, mcs, func(p control.PMCH, mcs lte.MCS) int { return cmp.Compare(p.MCS, mcs) })
		if !found {
			plan.PMCHs = slices.Insert(plan.PMCHs, at, control.PMCH{MCS: mcs, Subframes: 1})
		}
		bearer := control.Bearer{TMGI: s.tmgi, TEID: s.tmgi.Service, LCID: uint8(s.port + 1), Rate: lte.Kbps(s.qos.Guaranteed) / 1000}
		plan.PMCHs[at].Bearers = append(plan.PMCHs[at].Bearers, bearer)
	}
	for plan.Period = max(40, cell.ShortestPeriod); plan.Period <= max(longestPeriod, cell.ShortestPeriod); plan.Period *= 2 {
		for i := range plan.PMCHs {
			plan.PMCHs[i].Subframes = 1
		}
		err = plan.Encode() // The MCCH's size counts, and doesn't depend on the subframes.
		for i := range plan.PMCHs {
			plan.PMCHs[i].Subframes = min(plan.SubframesNeeded(i, width), plan.Room()+1)
		}
		if err = cmp.Or(err, plan.Encode(), plan.Check(width, cell)); err == nil {
			m.revision++
			plan.ID = FirstRequest + control.RequestID(m.revision)
			plan.Revision = m.revision
			m.plan = plan
			m.due = true
			return nil
		}
	}
	return err
}
