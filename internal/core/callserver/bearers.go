package callserver

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/model"
	"github.com/talkaround-lte/talkaround/internal/wire/mb2"
	"github.com/talkaround-lte/talkaround/lte"
)

// purpose is what a bearer carries.
type purpose string

const floorOnly, mediaOnly, shared purpose = "floor", "media", "shared"

const (
	// The classes for mission-critical signalling and voice (TS 23.203).
	signallingQCI, voiceQCI mb2.QCI = 69, 65
	// Calls share a bearer up to its rate. There are then more media bearers, while the one floor bearer grows.
	floorKbps, mediaKbps = 64, 128
	// callFloorKbps is what one call's Maps and floor messages take.
	callFloorKbps = 4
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
	index int
	open  bool
	// tight is set once the cell has refused a bearer, which is then asked for with no room to spare.
	tight    bool
	sequence uint32
	bearers  []*bearer
	mappings []*mapping
	lastPair uint16
}

type bearer struct {
	purpose purpose
	// kbps is its rate, and askedKbps the one last asked for, at askedAt and with the Diameter identifier request.
	kbps, askedKbps int
	request         uint32
	// usedAt is when a call last wanted it.
	askedAt, usedAt, refreshAt time.Time
	tmgi                       lte.TMGI
	lifetime                   time.Duration
	// address is set while it is active.
	address netip.AddrPort
}

func (b *bearer) active() bool { return b.address.IsValid() }

func (b *bearer) qci() mb2.QCI {
	if b.purpose == mediaOnly {
		return voiceQCI
	}
	return signallingQCI
}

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
		m.Session = fmt.Sprintf("%s;%d;%d", m.Origin.Host, s.ssrc, a.sequence)
		m.Destination.Realm = model.Realm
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
	s.areas[cell].open, s.areas[cell].tight = false, false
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
	a.mappings = slices.DeleteFunc(a.mappings, func(m *mapping) bool {
		if !m.carried() {
			s.endMapping(m)
		}
		return !m.carried()
	})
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
			ended := func(e mb2.BearerEvent) bool { return e.TMGI == b.tmgi && e.Event&mb2.BearerTerminated != 0 }
			return slices.Contains(m.Expired, b.tmgi) || slices.ContainsFunc(m.Events, ended)
		})
		s.toManager(a, m.Answer(s.identity(), mb2.Success))
	case m.Command == mb2.CapabilitiesExchange:
		a.open = m.Result == mb2.Success
	case len(m.Responses) > 0:
		if at := slices.IndexFunc(a.bearers, func(b *bearer) bool { return b.request == m.HopByHop }); at >= 0 {
			s.answered(a, a.bearers[at], m.Responses[0], m.Error)
		}
	}
}

func (s *Server) answered(a *area, b *bearer, r mb2.BearerResponse, why string) {
	switch {
	case r.Result.OK() && b.active():
		b.kbps = b.askedKbps
	case r.Result.OK() && r.TMGI != nil:
		b.tmgi, b.address, b.lifetime, b.refreshAt = *r.TMGI, r.Address, r.Lifetime, s.now.Add(r.Lifetime/2)
	case r.Result == mb2.ResourcesExceeded && !b.active() && !a.tight:
		a.tight = true
		s.lose(a, func(other *bearer) bool { return other == b })
	default:
		s.note(nil, "cell %s refused a %s bearer: %s", a.ECGI, b.purpose, cmp.Or(why, r.Result.String()))
	}
	s.mapCalls(a, s.paying()[a.ECGI])
}

// need returns the rate that a call takes of a bearer.
func (p purpose) need(c *call) int {
	if p == floorOnly {
		return callFloorKbps
	}
	return c.kbps()
}

func (a *area) room(b *bearer) int {
	room := b.kbps
	for _, m := range a.mappings {
		if m.media == b || m.control == b {
			room -= b.purpose.need(m.call)
		}
	}
	return room
}

// bearerFor returns an active bearer with room for the call, or else nil, and sees that one is asked for.
func (s *Server) bearerFor(a *area, p purpose, c *call) *bearer {
	need := p.need(c)
	at := slices.IndexFunc(a.bearers, func(b *bearer) bool { return b.purpose == p && (p == floorOnly || a.room(b) >= need) })
	if at < 0 {
		b := &bearer{purpose: p, kbps: a.rateFor(p, need), usedAt: s.now}
		a.bearers = append(a.bearers, b)
		s.askFor(a, b, mb2.BearerRequest{Action: mb2.Start, Areas: []uint16{a.Area}}, b.kbps)
		return nil
	}
	b := a.bearers[at]
	b.usedAt = s.now
	switch {
	case !b.active():
	case a.room(b) >= need:
		return b
	case b.askedKbps == b.kbps || s.now.Sub(b.askedAt) > askAgain:
		s.askFor(a, b, mb2.BearerRequest{Action: mb2.Update, TMGI: &b.tmgi}, b.kbps+a.rateFor(p, need))
	}
	return nil
}

func (a *area) rateFor(p purpose, need int) int {
	switch {
	case a.tight && p == mediaOnly:
		return need
	case a.tight:
		return need + 2*callFloorKbps // A floor message can't wait for the average rate.
	case p == floorOnly:
		return floorKbps
	}
	return max(mediaKbps, need)
}

func (s *Server) askFor(a *area, b *bearer, r mb2.BearerRequest, kbps int) {
	r.QoS = &mb2.QoS{QCI: b.qci(), Guaranteed: uint32(kbps) * 1000}
	b.askedKbps, b.askedAt, b.request = kbps, s.now, s.ask(a, mb2.Message{Requests: []mb2.BearerRequest{r}})
}

func (s *Server) tendBearers(a *area) {
	for _, m := range a.mappings {
		m.control.usedAt = s.now
		m.media.usedAt = s.now
	}
	s.lose(a, func(b *bearer) bool {
		switch {
		case !b.active():
			return s.now.Sub(b.askedAt) > askAgain
		case s.now.Sub(b.usedAt) > time.Second:
			s.ask(a, mb2.Message{
				Requests:   []mb2.BearerRequest{{Action: mb2.Stop, TMGI: &b.tmgi}},
				Deallocate: &mb2.DeallocationRequest{TMGIs: []lte.TMGI{b.tmgi}},
			})
			return true
		case b.lifetime > 0 && !s.now.Before(b.refreshAt):
			b.refreshAt = s.now.Add(b.lifetime / 2)
			s.ask(a, mb2.Message{Allocate: &mb2.AllocationRequest{Refresh: []lte.TMGI{b.tmgi}}})
		}
		return false
	})
	a.tight = a.tight && len(a.bearers) > 0
}
