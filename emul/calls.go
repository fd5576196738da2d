package emul

import (
	"net/netip"
	"slices"

	"github.com/talkaround-lte/talkaround/emul/internal/spec"
	"github.com/talkaround-lte/talkaround/internal/base/capture"
	"github.com/talkaround-lte/talkaround/internal/base/model"
	"github.com/talkaround-lte/talkaround/internal/core/bearers"
	"github.com/talkaround-lte/talkaround/internal/core/callserver"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/mb2"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/lte"
)

// backhaul is the delay between the server and a cell.
const backhaul instant = 5

const firstMB2UPort = 30000

var (
	serverHost     = netip.AddrFrom4([4]byte{10, 0, 0, 1})
	serverDiameter = netip.AddrPortFrom(serverHost, 40000)
)

// calls stands for the process of the group-call server.
type calls struct {
	w    *world
	core *callserver.Server
	sip  netip.AddrPort
	// cells holds the sites that can broadcast, in the order of the server's configuration.
	cells   []*site
	callers map[netip.AddrPort]*caller
}

func listing(g spec.Group) model.Group {
	listed := model.Group{
		Name: g.Name, Secure: g.Secure, Queueing: g.Queueing, WakeQuorum: g.WakeQuorum, Timers: g.Timers,
		Kbps: 8 * frameBytes / int(frameTime), Priority: g.Priority, RelaySets: g.RelaySets,
	}
	for _, m := range g.Members {
		listed.Members = append(listed.Members, model.GroupMember{User: m.Name, Priority: m.Priority})
	}
	return listed
}

func (w *world) callDirectory() (d model.Directory) {
	users := map[string]bool{}
	for _, g := range w.groups {
		if g.Mode != spec.Network {
			continue
		}
		for _, m := range g.Members {
			if !users[m.Name] {
				users[m.Name] = true
				d.Users = append(d.Users, model.User{Name: m.Name, Digest: model.Digest(m.Name, w.password(w.byName.ues[m.Name]))})
			}
		}
		d.Groups = append(d.Groups, listing(g.Group))
	}
	return d
}

func (w *world) startCalls() {
	cfg := callserver.Config{
		SIP: netip.AddrPortFrom(serverHost, 5060), Media: netip.AddrPortFrom(serverHost, 5000), Floor: netip.AddrPortFrom(serverHost, 5002),
		Directory: w.callDirectory(), Rand: w.random("server"),
	}
	if len(cfg.Directory.Groups) == 0 {
		return
	}
	c := &calls{w: w, sip: cfg.SIP, callers: map[netip.AddrPort]*caller{}}
	for _, s := range w.sites {
		if s.mbsfn != nil {
			c.cells = append(c.cells, s)
			cfg.Cells = append(cfg.Cells, callserver.Cell{ECGI: s.ecgi, Area: 1, Single: s.MBMS == spec.Single})
		}
	}
	c.core, w.calls = callserver.New(cfg), c
	c.tick()
}

func (c *calls) tick() {
	c.with(func() { c.core.Advance(c.w.time()) })
	c.w.after(instantOf(callserver.Tick), c.tick)
}

func (c *calls) record(p packet.Packet) {
	c.w.capture.UDP(c.w.time(), capture.Dissector(p.Kind.Dissector()), p.From, p.To, p.Data)
}

func (c *calls) receive(p packet.Packet) {
	c.record(p)
	c.with(func() { c.core.Receive(c.w.time(), p) })
}

func (c *calls) with(input func()) {
	input()
	out := c.core.Drain()
	for _, p := range out.Packets {
		c.record(p)
		if p.Kind != packet.MB2U {
			c.callers[p.To].deliver(p)
		} else if at := slices.IndexFunc(c.cells, func(s *site) bool { return s.address(0).Addr() == p.To.Addr() }); at >= 0 {
			c.w.after(backhaul, func() { c.cells[at].host.bearers.forward(p) })
		}
	}
	for _, d := range out.Diameter {
		c.cells[d.Cell].host.bearers.fromServer(d.PDU)
	}
	for _, note := range out.Notes {
		c.w.note("server", note.Group, "%s", note.Text)
	}
	for _, r := range out.Records {
		c.w.record.usage(r)
	}
}

func (c *calls) purposeOf(tmgi lte.TMGI) string {
	if c != nil {
		for _, b := range c.core.Bearers() {
			if b.TMGI == tmgi {
				return b.Purpose
			}
		}
	}
	return ""
}

// bearerHost is the bearer manager in an agent's process, and its connection to the server. A nil one does nothing.
type bearerHost struct {
	calls *calls
	host  *host
	// index is the cell's in the server's configuration.
	index   int
	core    *bearers.Manager
	peer    bearers.Peer
	stopped bool
}

func (c *calls) newBearerHost(h *host) *bearerHost {
	if c == nil || h.site.mbsfn == nil {
		return nil
	}
	cfg := bearers.Config{Area: 1, RobustMCS: bearers.DefaultRobustMCS, MediaMCS: bearers.DefaultMediaMCS}
	for i := range uint16(control.MaxLCID) {
		cfg.Ports = append(cfg.Ports, h.site.address(firstMB2UPort+i))
	}
	b := &bearerHost{calls: c, host: h, index: slices.Index(c.cells, h.site), core: bearers.New(cfg)}
	b.peer = bearers.Peer{Address: serverHost, Send: func(pdu []byte) {
		b.carry(h.site.address(mb2.Port), serverDiameter, pdu, func() {
			c.with(func() { c.core.FromManager(c.w.time(), b.index, pdu) })
		})
	}}
	c.w.after(backhaul, func() { c.with(func() { c.core.ManagerUp(c.w.time(), b.index) }) })
	return b
}

func (b *bearerHost) carry(from, to netip.AddrPort, pdu []byte, deliver func()) {
	b.calls.w.capture.TCP(b.calls.w.time(), capture.Diameter, from, to, pdu)
	b.calls.w.after(backhaul, func() {
		if !b.stopped {
			deliver()
		}
	})
}

func (b *bearerHost) fromServer(pdu []byte) {
	b.carry(serverDiameter, b.host.site.address(mb2.Port), pdu, func() {
		b.core.Receive(b.calls.w.time(), &b.peer, pdu)
		b.sendPlan()
	})
}

func (b *bearerHost) fromCell(message control.Message) {
	if b != nil {
		b.core.FromCell(message)
		b.core.Advance(b.calls.w.time())
		b.sendPlan()
	}
}

func (b *bearerHost) sendPlan() {
	if plan, due := b.core.Plan(); due {
		b.host.site.countBearers()
		b.host.client.Receive(control.Encode(plan))
	}
}

func (b *bearerHost) forward(p packet.Packet) {
	datagram := b.core.Forward(b.calls.w.time(), int(p.To.Port()-firstMB2UPort), p.From.Addr(), p.Data)
	if datagram != nil && !b.stopped {
		b.host.site.receiveM1U(datagram)
	}
}

func (b *bearerHost) stop() {
	if b != nil {
		b.stopped = true
		b.calls.with(func() { b.calls.core.ManagerDown(b.calls.w.time(), b.index) })
	}
}
