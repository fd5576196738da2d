package callserver

import (
	"net/netip"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
	"github.com/talkaround-lte/talkaround/internal/wire/userplane"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	mapEvery = 500 * time.Millisecond
	// mapStagger spreads the calls' Maps over mapEvery, so that Floor Taken never queues behind all of them.
	mapStagger = 190 * time.Millisecond
	unmaps     = 3
	// A call stays on its bearers for lingering after it has fallen below the threshold.
	lingering = 5 * time.Second
	// headerKbps is what IP, UDP and RTP add to fifty frames a second, and sealKbps what SRTP does.
	headerKbps, sealKbps = 16, 10
	// On the bearers, Map goes to generalPort. Each call has a port for media above it, and the next for the floor.
	generalPort, portPairs = 20000, 16384
)

// The addresses of packets on the bearers. The source is the dummy address of RFC 7600.
var source, multicast = netip.AddrFrom4([4]byte{192, 0, 0, 8}), netip.AddrFrom4([4]byte{239, 192, 0, 1})

// mapping is one call on the bearers of one cell.
type mapping struct {
	call *call
	area *area
	// control is the same as media where one bearer carries both.
	control, media *bearer
	port           uint16
	// turn is its place in the period of the Maps.
	turn          int
	mapAt, paidAt time.Time
	// unmapsLeft is above zero once the call is off the air.
	unmapsLeft int
}

func (m *mapping) carried() bool { return m.control.active() && m.media.active() }

func (c *call) kbps() int {
	if c.Secure {
		return c.Kbps + headerKbps + sealKbps
	}
	return c.Kbps + headerKbps
}

func (s *Server) broadcast(b *bearer, port uint16, data []byte) {
	datagram := userplane.Datagram{From: netip.AddrPortFrom(source, port), To: netip.AddrPortFrom(multicast, port), Payload: data}
	if ip, err := datagram.Marshal(); err == nil {
		s.send(packet.Packet{Kind: packet.MB2U, From: s.cfg.Media, To: b.address, Data: ip})
	}
}

func (s *Server) broadcastState(m *mapping) {
	state := s.state(m.call)
	state.SSRC = s.ssrc
	s.broadcast(m.control, m.port+1, state.Marshal())
}

func (c *call) mappingIn(cell lte.ECGI) *mapping {
	if at := slices.IndexFunc(c.mappings, func(m *mapping) bool { return m.area.ECGI == cell }); at >= 0 {
		return c.mappings[at]
	}
	return nil
}

func (s *Server) locate(p *participant, cell lte.ECGI) {
	if p.cell != cell {
		p.cell = cell
		s.finishStay(p, "has moved")
		s.beginStay(p)
		s.unicast(p)
	}
	if m := p.call.mappingIn(cell); m != nil && p.listening == nil {
		s.announceBearers(p, m)
	}
}

func (s *Server) announceBearers(p *participant, m *mapping) {
	var usage sipbody.Usage
	for _, b := range slices.Compact([]*bearer{m.control, m.media}) {
		announcement := sipbody.Announcement{TMGI: b.tmgi, QCI: uint8(b.qci()), Areas: []uint16{m.area.Area}, General: b == m.control}
		usage.Announcements = append(usage.Announcements, announcement)
	}
	message := &sipmsg.Message{
		Method: sipmsg.Instant, URI: p.target, CallID: s.sip.Token(), CSeq: 1,
		From: sipmsg.Party{URI: s.uri(sipmsg.Service), Tag: s.sip.Token()}, To: sipmsg.Party{URI: s.uri(p.user)},
	}
	s.sip.Request(s.now, p.peer, message.Carrying(sipbody.Join(
		sipbody.Part{Type: sipbody.TypeSDP, Data: sipbody.AnnouncementSDP(s.cfg.Media.Addr(), netip.AddrPortFrom(multicast, generalPort))},
		sipbody.Part{Type: sipbody.TypeUsage, Data: usage.Marshal()},
	)), nil)
}

func (s *Server) noteListening(p *participant, report sipbody.Listening) {
	if m := p.call.mappingIn(p.cell); !report.Listening || m == nil || !slices.Contains(report.TMGIs, m.media.tmgi) {
		s.unicast(p)
	} else if p.listening != m {
		p.listening = m
		p.listenedAt = s.now
	}
}

// unicast brings a listener that has lost its bearers up to date. It drops the frames that it already has.
func (s *Server) unicast(p *participant) {
	if p.listening == nil {
		return
	}
	p.listening = nil
	switch c := p.call; {
	case c.burst != nil:
		s.recall(p, c.burst)
	case c.last != nil && s.now.Sub(c.quietSince) < recallFor:
		s.recall(p, c.last)
		fallthrough
	default:
		s.tell(p, s.state(c))
	}
}

func (s *Server) recall(p *participant, b *burst) {
	if p == b.talker {
		return
	}
	s.tell(p, s.taken(b))
	for _, f := range b.recent {
		if !f.at.Before(p.listenedAt) {
			s.sendMedia(b.talker, p, f.data)
		}
	}
}

func (s *Server) advanceArea(a *area, paying []*call) {
	s.mapCalls(a, paying)
	a.mappings = slices.DeleteFunc(a.mappings, func(m *mapping) bool { return !s.advanceMapping(m) })
	s.tendBearers(a)
}

// paying returns, for each cell, the calls that have enough participants there for broadcast to pay.
func (s *Server) paying() map[lte.ECGI][]*call {
	if len(s.areas) == 0 {
		return nil
	}
	calls := map[lte.ECGI][]*call{}
	present := map[lte.ECGI]int{}
	for _, c := range s.calls {
		if c.private {
			continue
		}
		clear(present)
		for _, p := range c.participants {
			present[p.cell]++
			if present[p.cell] == s.cfg.Threshold {
				calls[p.cell] = append(calls[p.cell], c)
			}
		}
	}
	return calls
}

func (s *Server) mapCalls(a *area, paying []*call) {
	for _, c := range paying {
		if m := c.mappingIn(a.ECGI); m != nil {
			m.paidAt = s.now
		} else if a.open {
			s.mapCall(a, c)
		}
	}
}

func (s *Server) mapCall(a *area, c *call) {
	m := &mapping{call: c, area: a, paidAt: s.now}
	if a.Single {
		m.media = s.bearerFor(a, shared, c)
		m.control = m.media
	} else {
		m.control, m.media = s.bearerFor(a, floorOnly, c), s.bearerFor(a, mediaOnly, c)
	}
	// Unmap names only the group, so those of its last mapping must be over.
	unmapping := slices.ContainsFunc(a.mappings, func(other *mapping) bool { return other.call.Name == c.Name })
	if m.control == nil || m.media == nil || unmapping {
		return
	}
	for slices.ContainsFunc(a.mappings, func(other *mapping) bool { return other.turn == m.turn }) {
		m.turn++
	}
	m.port, m.mapAt = a.nextPort(), s.now.Truncate(mapEvery).Add(time.Duration(m.turn)*mapStagger%mapEvery)
	a.mappings = append(a.mappings, m)
	c.mappings = append(c.mappings, m)
	s.note(c, "broadcast in cell %s, with speech on %s", a.ECGI, m.media.tmgi)
	for _, p := range c.participants {
		if p.cell == a.ECGI {
			s.announceBearers(p, m)
		}
	}
	s.sendMap(m)
}

// nextPort goes round them all before it gives one again, or a listener that missed its Unmap would hear another call.
func (a *area) nextPort() uint16 {
	for {
		a.lastPair = a.lastPair%portPairs + 1
		port := generalPort + 2*a.lastPair
		if !slices.ContainsFunc(a.mappings, func(m *mapping) bool { return m.port == port }) {
			return port
		}
	}
}

func (s *Server) repeatMap(m *mapping) {
	if !s.now.Before(m.mapAt) {
		s.sendMap(m)
	}
}

// sendMap also repeats the floor's state, for a listener that has missed it.
func (s *Server) sendMap(m *mapping) {
	if !s.now.Before(m.mapAt) { // It keeps its place in the period.
		m.mapAt = m.mapAt.Add(s.now.Sub(m.mapAt).Truncate(mapEvery) + mapEvery)
	}
	message := floor.Packet{Type: floor.Map, SSRC: s.ssrc, Group: s.uri(m.call.Name), TMGI: m.media.tmgi, Subchannel: floor.Subchannel{
		AudioLine: sipbody.AudioLine, FloorLine: sipbody.FloorLine, MediaPort: m.port, FloorPort: m.port + 1, Address: multicast,
	}}
	s.broadcast(m.control, generalPort, message.Marshal())
	s.broadcastState(m)
}

// advanceMapping is false once the mapping is over.
func (s *Server) advanceMapping(m *mapping) bool {
	if s.now.Sub(m.paidAt) > lingering {
		s.endMapping(m)
	}
	if m.unmapsLeft == 0 {
		return true
	}
	s.broadcast(m.control, generalPort, floor.Packet{Type: floor.Unmap, SSRC: s.ssrc, Group: s.uri(m.call.Name)}.Marshal())
	m.unmapsLeft--
	return m.unmapsLeft > 0
}

// endMapping takes the call off the air, unless it is off already.
func (s *Server) endMapping(m *mapping) {
	if m.unmapsLeft > 0 {
		return
	}
	c := m.call
	m.unmapsLeft, c.mappings = unmaps, slices.DeleteFunc(c.mappings, func(other *mapping) bool { return other == m })
	s.note(c, "no longer broadcast in cell %s", m.area.ECGI)
	for _, p := range c.participants {
		if p.listening == m {
			s.unicast(p)
		}
	}
}
