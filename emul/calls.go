package emul

import (
	"net/netip"
	"slices"

	"github.com/talkaround-lte/talkaround/emul/internal/spec"
	"github.com/talkaround-lte/talkaround/internal/base/capture"
	"github.com/talkaround-lte/talkaround/internal/core/bearers"
	"github.com/talkaround-lte/talkaround/internal/core/callserver"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/mb2"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/lte"
	bearermanager "github.com/talkaround-lte/talkaround/mbms"
)

// backhaul is the delay between the server and a cell.
const backhaul instant = 5

// firstMB2UPort is that of a cell's first bearer. The others follow it.
const firstMB2UPort = 30000

// These are the server's addresses, as a capture shows them.
var (
	serverHost     = netip.AddrFrom4([4]byte{10, 0, 0, 1})
	serverSIP      = netip.AddrPortFrom(serverHost, 5060)
	serverMedia    = netip.AddrPortFrom(serverHost, 5000)
	serverFloor    = netip.AddrPortFrom(serverHost, 5002)
	serverDiameter = netip.AddrPortFrom(serverHost, 40000)
)

// calls stands for the process of the group-call server.
type calls struct {
	w *world
	// core is nil while the process is dead.
	core  *callserver.Server
	alarm alarm
	process
	sip netip.AddrPort
	// manager holds the settings of every cell's bearer manager, which but for the area are an agent's defaults.
	manager bearermanager.Config
	// cells holds the sites that can broadcast, in the order of the server's configuration.
	cells   []*site
	callers map[netip.AddrPort]*caller
}

// listing returns a scenario's group as a directory has it.
func listing(g spec.Group) model.Group {
	listed := model.Group{
		Name:          g.Name,
		Secure:        g.Secure,
		Queueing:      g.Queueing,
		NoEmergency:   g.NoEmergency,
		Gateways:      g.Gateways,
		WakeQuorum:    g.WakeQuorum,
		Timers:        g.Timers,
		Kbps:          8 * frameBytes / int(frameTime), // Bits in a millisecond are kbit/s.
		Priority:      g.Priority,
		RelaySets:     g.RelaySets,
		Preconfigured: g.Preconfigured,
	}
	for _, m := range g.Members {
		listed.Members = append(listed.Members, model.GroupMember{User: m.Name, Priority: m.Priority})
	}
	return listed
}

// callDirectory returns the groups that make network calls, and their members as users.
func (w *world) callDirectory() (d model.Directory) {
	users := map[string]bool{}
	for _, g := range w.groups {
		if g.Mode != spec.Network {
			continue
		}
		for _, m := range g.Members {
			if !users[m.Name] {
				users[m.Name] = true
				digest := model.Digest(m.Name, w.password(w.byName.ues[m.Name]))
				d.Users = append(d.Users, model.User{Name: m.Name, Digest: digest})
			}
		}
		d.Groups = append(d.Groups, listing(g.Group))
	}
	return d
}

// startCalls starts the server, if any group needs one.
func (w *world) startCalls() {
	cfg := callserver.Config{
		SIP:       serverSIP,
		Media:     serverMedia,
		Floor:     serverFloor,
		Directory: w.callDirectory(),
		Threshold: w.spec.BroadcastFrom.Or(callserver.Auto),
	}
	for _, kept := range w.spec.KeepBearers {
		cfg.Kept = append(cfg.Kept, callserver.KeptArea{Area: kept.Area, Start: w.timeAt(instantOf(kept.Start))})
	}
	if len(cfg.Directory.Groups) == 0 {
		return
	}
	c := &calls{w: w, sip: cfg.SIP, manager: bearermanager.DefaultConfig(), callers: map[netip.AddrPort]*caller{}}
	for _, s := range w.sites {
		if s.mbsfn != nil {
			c.cells = append(c.cells, s)
			single := s.MBMS == spec.Single
			cfg.Cells = append(cfg.Cells, callserver.Cell{ECGI: s.ecgi, Area: s.Area, Single: single, Width: s.PRB})
		}
	}
	c.config = cfg
	c.alarm = alarm{clock: &w.clock, ring: c.advance}
	w.calls = c
	c.start(w.random("server"))
}

func (c *calls) advance() { c.with(func() { c.core.Advance(c.w.time()) }) }

func (c *calls) record(p packet.Packet) {
	c.w.capture.UDP(c.w.time(), capture.Dissector(p.Kind.Dissector()), p.From, p.To, p.Data)
}

func (c *calls) receive(p packet.Packet) {
	c.record(p)
	c.with(func() { c.core.Receive(c.w.time(), p) })
}

// with gives a living core an input, and carries out what follows. A paused one gets it when it goes on.
func (c *calls) with(input func()) {
	if c.core == nil {
		return
	}
	if c.paused() {
		c.unread = append(c.unread, input)
		return
	}
	input()
	out := c.core.Drain()
	if out.StateChanged && !c.unsaved {
		c.unsaved = true
		c.w.after(0, c.save)
	}
	for _, p := range out.Packets {
		c.record(p)
		if p.Kind == packet.MB2U {
			c.sendMB2U(p)
		} else {
			c.callers[p.To].deliver(p)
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
	c.alarm.arm(c.core.Deadline())
}

// tally brings the usage records up to the end of the run. A nil calls has none.
func (c *calls) tally() {
	if c != nil && c.core != nil {
		c.core.Tally()
		for _, r := range c.core.Drain().Records {
			c.w.record.usage(r)
		}
	}
}

func (c *calls) sendMB2U(p packet.Packet) {
	at := slices.IndexFunc(c.cells, func(s *site) bool { return s.address(0).Addr() == p.To.Addr() })
	if at >= 0 {
		c.w.after(backhaul, func() { c.cells[at].host.bearers.forward(p) })
	}
}

// purposeOf returns what the server uses a cell's bearer for, or nothing if there is no such bearer or no server.
func (c *calls) purposeOf(cell lte.ECGI, tmgi lte.TMGI) string {
	if c == nil || c.core == nil {
		return ""
	}
	for _, b := range c.core.Bearers() {
		if b.Cell == cell && b.TMGI == tmgi {
			return b.Purpose
		}
	}
	return ""
}

// bearerHost is the bearer manager in an agent's process, and its connection to the server. A nil one does nothing.
type bearerHost struct {
	calls *calls
	host  *host
	// index is the cell's in the server's configuration.
	index int
	core  *bearers.Manager
	alarm alarm
	// peer is the present connection, or nil.
	peer *bearers.Peer
	// stopped says that the agent's process has been killed.
	stopped bool
}

func (c *calls) newBearerHost(h *host) *bearerHost {
	if c == nil || h.site.mbsfn == nil {
		return nil
	}
	cfg := bearers.Config{Area: h.site.Area, RobustMCS: c.manager.RobustMCS, MediaMCS: c.manager.MediaMCS}
	for i := range uint16(control.MaxLCID) {
		cfg.Ports = append(cfg.Ports, h.site.address(firstMB2UPort+i))
	}
	b := &bearerHost{
		calls: c,
		host:  h,
		index: slices.Index(c.cells, h.site),
		core:  bearers.New(cfg),
	}
	b.alarm = alarm{clock: &c.w.clock, ring: b.advance}
	b.connect()
	return b
}

// connect makes a new connection, if both ends are alive.
func (b *bearerHost) connect() {
	if b == nil || b.stopped || b.calls.core == nil {
		return
	}
	c := b.calls
	peer := &bearers.Peer{Address: serverHost}
	b.peer = peer
	c.w.after(backhaul, func() {
		if b.peer == peer {
			c.with(func() { c.core.ManagerUp(c.w.time(), b.index) })
		}
	})
}

// hangUp ends the connection of a server that has died, and its bearers with it.
func (b *bearerHost) hangUp() {
	b.with(func() {
		b.core.Gone(b.peer)
		b.peer = nil
	})
}

// with gives a living manager an input, and carries out what follows.
func (b *bearerHost) with(input func()) {
	if b == nil || b.stopped {
		return
	}
	input()
	out := b.core.Drain()
	for _, d := range out.Diameter {
		b.toServer(d.PDU)
	}
	if out.Plan != nil {
		b.host.site.countBearers()
		b.host.client.Receive(control.Encode(*out.Plan))
	}
	for _, datagram := range out.M1U {
		b.host.site.receiveM1U(datagram)
	}
	b.alarm.arm(b.core.Deadline())
}

func (b *bearerHost) advance() { b.with(func() { b.core.Advance(b.calls.w.time()) }) }

func (b *bearerHost) fromCell(message control.Message) { b.with(func() { b.core.FromCell(message) }) }

func (b *bearerHost) forward(p packet.Packet) {
	port := int(p.To.Port() - firstMB2UPort)
	b.with(func() { b.core.Forward(b.calls.w.time(), port, p.From.Addr(), p.Data) })
}

func (b *bearerHost) fromServer(pdu []byte) {
	b.carry(serverDiameter, b.host.site.address(mb2.Port), pdu, func() {
		b.with(func() { b.core.Receive(b.calls.w.time(), b.peer, pdu) })
	})
}

func (b *bearerHost) toServer(pdu []byte) {
	c := b.calls
	b.carry(b.host.site.address(mb2.Port), serverDiameter, pdu, func() {
		c.with(func() { c.core.FromManager(c.w.time(), b.index, pdu) })
	})
}

// carry takes a Diameter message over the backhaul. It is lost if either end is killed meanwhile.
func (b *bearerHost) carry(from, to netip.AddrPort, pdu []byte, deliver func()) {
	b.calls.w.capture.TCP(b.calls.w.time(), capture.Diameter, from, to, pdu)
	peer := b.peer
	b.calls.w.after(backhaul, func() {
		if !b.stopped && b.peer == peer {
			deliver()
		}
	})
}

func (b *bearerHost) stop() {
	if b != nil {
		b.stopped = true
		b.calls.with(func() { b.calls.core.ManagerDown(b.calls.w.time(), b.index) })
	}
}
