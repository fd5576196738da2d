package call

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/mb2"
	"github.com/talkaround-lte/talkaround/lte"
)

// A bearer's purpose.
const floorOnly, mediaOnly, shared = "floor", "media", "shared"

const (
	// The classes for mission-critical signalling and voice (TS 23.203).
	signallingQCI, voiceQCI mb2.QCI = 69, 65
	// Calls share a media bearer up to its rate.
	floorKbps, mediaKbps = 64, 128
	// An unanswered or refused request is made again after this long.
	askAgain = 5 * time.Second
)

// Cell is a cell that can broadcast.
type Cell struct {
	ECGI lte.ECGI
	// Area is the service area of its bearer manager.
	Area uint16
	// Single puts floor control and media on the same robust bearer.
	Single bool
}

type area struct {
	Cell
	index    int
	open     bool
	sequence uint32
	bearers  []*bearer
	mappings []*mapping
}

type bearer struct {
	purpose string
	qci     mb2.QCI
	kbps    int
	// request is the Diameter identifier that it was asked for with, at askedAt. usedAt is when a call last wanted it.
	request                    uint32
	askedAt, usedAt, refreshAt time.Time
	tmgi                       lte.TMGI
	lifetime                   time.Duration
	// address is set while it is active.
	address netip.AddrPort
}

func (b *bearer) active() bool { return b.address.IsValid() }

func (s *Server) identity() mb2.Identity {
	return mb2.Identity{Host: "server." + s.cfg.Domain, Realm: model.Realm}
}

func (s *Server) toManager(a *area, m mb2.Message) {
	if pdu, err := m.Marshal(); err == nil {
		s.out.Diameter = append(s.out.Diameter, Diameter{a.index, pdu})
	}
}

func (s *Server) ask(a *area, m mb2.Message) uint32 {
	a.sequence++
	m.Request, m.Origin, m.HopByHop, m.EndToEnd = true, s.identity(), a.sequence, s.ssrc+a.sequence
	m.Command = cmp.Or(m.Command, mb2.GCSAction)
	if m.Command == mb2.GCSAction {
		m.Session, m.Destination.Realm = fmt.Sprintf("%s;%d;%d", m.Origin.Host, s.ssrc, a.sequence), model.Realm
	}
	s.toManager(a, m)
	return a.sequence
}

// ManagerUp reports a new connection to the bearer manager of the cell at an index of Config.Cells.
func (s *Server) ManagerUp(now time.Time, cell int) {
	s.ManagerDown(now, cell)
	s.ask(s.areas[cell], mb2.Message{Command: mb2.CapabilitiesExchange, Address: s.cfg.SIP.Addr(), Product: "Talkaround", OffersMB2: true})
}

// ManagerDown reports that it is gone, and its bearers with it.
func (s *Server) ManagerDown(now time.Time, cell int) {
	s.at(now)
	s.areas[cell].open = false
	s.lose(s.areas[cell], func(*bearer) bool { return true })
}

func (s *Server) lose(a *area, lost func(*bearer) bool) {
	a.bearers = slices.DeleteFunc(a.bearers, func(b *bearer) bool {
		gone := lost(b)
		if gone {
			b.address = netip.AddrPort{}
		}
		return gone
	})
	a.mappings = slices.DeleteFunc(a.mappings, func(m *mapping) bool { return (!m.media.active() || !m.control.active()) && !s.advanceMapping(m) })
}

// FromManager takes one Diameter message.
func (s *Server) FromManager(now time.Time, cell int, pdu []byte) {
	s.at(now)
	a := s.areas[cell]
	switch m, err := mb2.Parse(pdu); {
	case err != nil:
		s.counters.Malformed++
	case m.Request:
		s.lose(a, func(b *bearer) bool {
			return slices.Contains(m.Expired, b.tmgi) || slices.ContainsFunc(m.Events, func(e mb2.BearerEvent) bool { return e.TMGI == b.tmgi })
		})
		s.toManager(a, m.Answer(s.identity(), mb2.Success))
	case m.Command == mb2.CapabilitiesExchange:
		a.open = m.Result == mb2.Success
	case len(m.Responses) > 0:
		at, r := slices.IndexFunc(a.bearers, func(b *bearer) bool { return b.request == m.HopByHop }), m.Responses[0]
		if at >= 0 && r.Result.OK() && r.TMGI != nil {
			b := a.bearers[at]
			b.tmgi, b.address, b.lifetime, b.refreshAt = *r.TMGI, r.Address, r.Lifetime, now.Add(r.Lifetime/2)
		} else if at >= 0 {
			s.note(nil, "cell %s refused a %s bearer: %s", a.ECGI, a.bearers[at].purpose, cmp.Or(m.Error, r.Result.String()))
		}
	}
}

// bearerFor returns one with room for the rate, which it asks for if there is none.
func (s *Server) bearerFor(a *area, purpose string, kbps int) *bearer {
	for _, b := range a.bearers {
		room := b.kbps
		for _, m := range a.mappings {
			if m.media == b {
				room -= m.call.kbps()
			}
		}
		if b.purpose == purpose && room >= kbps {
			b.usedAt = s.now
			return b
		}
	}
	b := &bearer{purpose: purpose, qci: signallingQCI, kbps: max(mediaKbps, kbps), askedAt: s.now, usedAt: s.now}
	switch purpose {
	case floorOnly:
		b.kbps = floorKbps
	case mediaOnly:
		b.qci = voiceQCI
	}
	b.request = s.ask(a, mb2.Message{Requests: []mb2.BearerRequest{{QoS: &mb2.QoS{QCI: b.qci, Guaranteed: uint32(b.kbps) * 1000}, Areas: []uint16{a.Area}}}})
	a.bearers = append(a.bearers, b)
	return b
}

func (s *Server) tendBearers(a *area) {
	for _, m := range a.mappings {
		m.control.usedAt, m.media.usedAt = s.now, s.now
	}
	s.lose(a, func(b *bearer) bool {
		switch {
		case !b.active():
			return s.now.Sub(b.askedAt) > askAgain
		case s.now.Sub(b.usedAt) > time.Second:
			s.ask(a, mb2.Message{Requests: []mb2.BearerRequest{{Action: mb2.Stop, TMGI: &b.tmgi}}, Deallocate: &mb2.DeallocationRequest{TMGIs: []lte.TMGI{b.tmgi}}})
			return true
		case b.lifetime > 0 && !s.now.Before(b.refreshAt):
			b.refreshAt = s.now.Add(b.lifetime / 2)
			s.ask(a, mb2.Message{Allocate: &mb2.AllocationRequest{Refresh: []lte.TMGI{b.tmgi}}})
		}
		return false
	})
}
