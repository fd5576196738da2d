package bearers

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/mb2"
	"github.com/talkaround-lte/talkaround/lte"
)

// A TMGI's 24-bit service identity is the low 16 bits of the eNB's identity and then a serial number from 1, so that
// no two managers of one network allocate the same TMGI.
const (
	enbMask    = 1<<16 - 1
	serialBits = 8
	maxTMGIs   = 1<<serialBits - 1
)

// service is a TMGI that a server holds, and its bearer if it has one.
type service struct {
	tmgi    lte.TMGI
	owner   *Peer
	expires time.Time

	// qos is nil while there is no bearer.
	qos *mb2.QoS
	// port is the bearer's index in Config.Ports, and its logical channel less one.
	port int
	// startAt is when the bearer begins to carry packets.
	startAt time.Time
}

func (s *service) active() bool { return s.qos != nil }

func (s *service) startBearer(r mb2.BearerRequest, port int) {
	s.qos = r.QoS
	s.port = port
	s.startAt = r.StartTime
}

func (s *service) endBearer() { s.qos = nil }

// find returns the service with a TMGI, if it is the owner's.
func (m *Manager) find(owner *Peer, tmgi lte.TMGI) *service {
	for _, s := range m.services {
		if s.tmgi == tmgi && s.owner == owner {
			return s
		}
	}
	return nil
}

// bearerAt returns the service whose bearer has a port, or nil.
func (m *Manager) bearerAt(port int) *service {
	for _, s := range m.services {
		if s.active() && s.port == port {
			return s
		}
	}
	return nil
}

// freePort returns the first port that no bearer has.
func (m *Manager) freePort() (port int, found bool) {
	for port := range m.cfg.Ports {
		if m.bearerAt(port) == nil {
			return port, true
		}
	}
	return 0, false
}

// mayAdopt reports whether a server may bring a TMGI that another cell's manager has allocated. One of this manager's
// own range counts too: the other cells still use it if this manager has restarted.
func (m *Manager) mayAdopt(tmgi lte.TMGI) bool {
	ofThisNetwork := m.cell == nil || tmgi.PLMN == m.cell.ECGI.PLMN
	return ofThisNetwork && !m.held(tmgi)
}

func (m *Manager) held(tmgi lte.TMGI) bool {
	return slices.ContainsFunc(m.services, func(s *service) bool { return s.tmgi == tmgi })
}

// hold returns a new service, or nil if the cell is unknown or there are too many. With no TMGI to adopt, it allocates
// one.
func (m *Manager) hold(now time.Time, owner *Peer, adopted *lte.TMGI) *service {
	if m.cell == nil || len(m.services) == maxTMGIs {
		return nil
	}
	s := &service{owner: owner, expires: now.Add(m.cfg.Lifetime)}
	if adopted != nil {
		s.tmgi = *adopted
	} else {
		s.tmgi = m.nextTMGI()
	}
	m.services = append(m.services, s)
	return s
}

// nextTMGI takes the serial numbers in turn, and passes over those that are held.
func (m *Manager) nextTMGI() lte.TMGI {
	enb := m.cell.ECGI.Cell.ENB() & enbMask
	for {
		m.lastSerial = m.lastSerial%maxTMGIs + 1
		tmgi := lte.TMGI{PLMN: m.cell.ECGI.PLMN, Service: enb<<serialBits | m.lastSerial}
		if !m.held(tmgi) {
			return tmgi
		}
	}
}

// release forgets the chosen services, with their bearers.
func (m *Manager) release(chosen func(*service) bool) {
	before := len(m.services)
	m.services = slices.DeleteFunc(m.services, chosen)
	if len(m.services) < before {
		_ = m.replan() // Fewer bearers always fit.
	}
}

// endAllBearers tells each owner, who keeps the TMGI.
func (m *Manager) endAllBearers() {
	for _, s := range m.services {
		if s.active() {
			s.endBearer()
			m.notify(s.owner, mb2.Message{Events: []mb2.BearerEvent{{TMGI: s.tmgi, Event: mb2.BearerTerminated}}})
		}
	}
	_ = m.replan() // With no bearers, only a cell that can't broadcast fails.
}
