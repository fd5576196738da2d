package callserver_test

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/bearers"
	"github.com/talkaround-lte/talkaround/internal/core/callserver"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/mb2"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/userplane"
	"github.com/talkaround-lte/talkaround/lte"
)

var (
	town    = lte.ECGI{PLMN: lte.PLMN{MCC: "001", MNC: "01"}, Cell: 0x101}
	village = lte.ECGI{PLMN: town.PLMN, Cell: 0x201}
)

const (
	firstPort        = 30000
	firstManagerHost = 99
)

// radio is the cells, which broadcast with no delay. It embeds the first, where users are until they move.
type radio struct {
	*station
	stations []*station
	moved    map[*user]*station
	// beyond is out of the bearers' reach.
	beyond *user
	// counts holds how many of each floor message it has carried.
	counts map[floor.Type]int
	// mapped and unmapped are the last Map and the last Unmap that it has carried.
	mapped, unmapped floor.Packet
}

// station is one cell with the real bearer manager, whose TMGIs last 4 s unless they are refreshed.
type station struct {
	callserver.Cell
	index   int
	manager *bearers.Manager
	peer    bearers.Peer
	plan    control.MBMS
	// starts holds the requests to start a bearer, and speech the frames that were broadcast.
	starts []mb2.BearerRequest
	speech [][]byte
	// refusal, unless nil, says how a start is refused in the manager's place. Zero passes it on.
	refusal func(mb2.BearerRequest) mb2.BearerResult
	hung    bool
}

func cellsOfOneArea(ecgis ...lte.ECGI) (cells []callserver.Cell) {
	for _, ecgi := range ecgis {
		cells = append(cells, callserver.Cell{ECGI: ecgi, Area: 1})
	}
	return cells
}

// radioRig has a station for each of the configuration's cells, and no client.
func radioRig(g model.Group, cfg callserver.Config) *rig {
	r := emptyRig(g, cfg)
	r.radio = &radio{moved: map[*user]*station{}, counts: map[floor.Type]int{}}
	for i, cell := range cfg.Cells {
		s := &station{Cell: cell, index: i}
		r.radio.stations = append(r.radio.stations, s)
		s.restart(r)
	}
	r.radio.station = r.radio.stations[0]
	r.settle()
	return r
}

func (s *station) host() netip.Addr { return addresses(firstManagerHost + byte(s.index)).SIP.Addr() }

func (s *station) restart(r *rig) {
	cfg := bearers.Config{Area: s.Area, RobustMCS: 2, MediaMCS: 9, Lifetime: 4 * time.Second}
	for i := range uint16(control.MaxLCID) {
		cfg.Ports = append(cfg.Ports, netip.AddrPortFrom(s.host(), firstPort+i))
	}
	s.manager = bearers.New(cfg)
	s.peer = bearers.Peer{Address: server.SIP.Addr()}
	s.manager.FromCell(control.Welcome{Cell: control.Cell{
		ECGI:   s.ECGI,
		Layout: lte.Layout{Bandwidth: 25},
		MBSFN:  &control.MBSFN{AreaID: 1, Subframes: []int{1, 2, 3}, SignallingMCS: 2},
	}})
	r.ManagerUp(r.now, s.index)
}

// tmgis returns those on the air, with the floor bearer's first.
func (s *station) tmgis() (list []lte.TMGI) {
	for _, pmch := range s.plan.PMCHs {
		for _, b := range pmch.Bearers {
			list = append(list, b.TMGI)
		}
	}
	return list
}

func (r *rig) move(u *user, to *station) {
	r.radio.moved[u] = to
	u.Connected(r.now, u.own, to.ECGI)
	r.settle()
}

func (a *radio) carry(r *rig, requests []callserver.Diameter, packets []packet.Packet) {
	for _, d := range requests {
		a.stations[d.Cell].ask(r, d.PDU)
	}
	for _, s := range a.stations {
		s.answer(r)
		elsewhere := func(u *user) bool { return u == a.beyond || cmp.Or(a.moved[u], a.station) != s }
		reached := slices.DeleteFunc(slices.Clone(r.users), elsewhere)
		for _, u := range reached {
			u.MCCH(r.now, s.plan.MCCH)
		}
		for _, p := range packets {
			if p.Kind == packet.MB2U && p.To.Addr() == s.host() {
				a.broadcast(r, s, p, reached)
			}
		}
	}
}

func (s *station) ask(r *rig, pdu []byte) {
	m, _ := mb2.Parse(pdu)
	var result mb2.BearerResult
	if len(m.Requests) > 0 && m.Requests[0].Action == mb2.Start {
		s.starts = append(s.starts, m.Requests[0])
		if s.refusal != nil {
			result = s.refusal(m.Requests[0])
		}
	}
	if result != 0 {
		answer := m.Answer(mb2.Identity{Host: "manager", Realm: "x"}, mb2.Success)
		answer.Responses = []mb2.BearerResponse{{Result: result}}
		refusal, _ := answer.Marshal()
		r.FromManager(r.now, s.index, refusal)
	} else if !s.hung {
		s.manager.Receive(r.now, &s.peer, pdu)
	}
}

func (s *station) answer(r *rig) {
	s.manager.Advance(r.now)
	out := s.manager.Drain()
	for _, d := range out.Diameter {
		r.FromManager(r.now, s.index, d.PDU)
	}
	if out.Plan != nil {
		s.plan = *out.Plan
	}
}

func (a *radio) broadcast(r *rig, s *station, p packet.Packet, reached []*user) {
	s.manager.Forward(r.now, int(p.To.Port()-firstPort), p.From.Addr(), p.Data)
	service, ip, _ := userplane.ParseGTP(slices.Concat(s.manager.Drain().M1U...))
	datagram, _ := userplane.ParseDatagram(ip)
	if m, err := floor.Parse(datagram.Payload); err == nil {
		a.counts[m.Type]++
		switch m.Type {
		case floor.Map:
			a.mapped = m
		case floor.Unmap:
			a.unmapped = m
		}
	} else if len(ip) > 0 {
		s.speech = append(s.speech, datagram.Payload)
	}
	tmgi := lte.TMGI{PLMN: town.PLMN, Service: service}
	for _, u := range reached {
		if wanted := u.Wanted(); slices.Contains(wanted[:], tmgi) {
			u.Broadcast(r.now, tmgi, ip)
		}
	}
}
