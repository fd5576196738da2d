package emul

import (
	"net/netip"
	"strconv"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/fallback"
	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/internal/core/ue/directlink"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/lte"
)

// caller stands for the network client of one membership. A nil one does nothing.
type caller struct {
	m   *groupMember
	w   *world
	own callclient.Addresses
	// core is nil while the UE is off.
	core *callclient.Client
	path *fallback.Switch
	via  string
}

func newCaller(m *groupMember) *caller {
	u := m.ue
	host := netip.AddrFrom4([4]byte{10, 2, byte(u.id >> 8), byte(u.id)})
	port := uint16(6000 + 4*len(u.memberships))
	c := &caller{m: m, w: m.w, own: callclient.Addresses{
		Media: netip.AddrPortFrom(host, port), SIP: netip.AddrPortFrom(host, port+1), Floor: netip.AddrPortFrom(host, port+2),
	}}
	var wanted [2]lte.TMGI
	u.receivers = append(u.receivers, &receiver{
		wanted: func() []lte.TMGI {
			wanted = c.core.Wanted()
			return wanted[:]
		},
		mcch:   func(pdu []byte) { c.with(func() { c.core.MCCH(c.w.time(), pdu) }) },
		packet: func(tmgi lte.TMGI, ip []byte) { c.with(func() { c.core.Broadcast(c.w.time(), tmgi, ip) }) },
		idle:   c.idle,
	})
	return c
}

func (c *caller) idle() bool {
	wanted := c.core.Wanted()
	return wanted[0] != lte.TMGI{} && wanted[1] == lte.TMGI{}
}

func (c *caller) start() {
	if c == nil {
		return
	}
	u := c.m.ue
	g := c.m.group
	calls := c.w.calls
	cfg := callclient.Config{
		User: u.Name, Password: c.w.password(u), Target: g.Name, Server: siptx.Peer{Address: calls.sip},
		Rand: c.w.random("client", g.Name, u.Name, strconv.Itoa(c.m.lives)),
	}
	if g.Secure {
		cfg.Keys = []keys.Media{g.media}
	}
	core := callclient.New(cfg)
	c.core, c.path = core, fallback.New(fallback.Config{})
	c.path.Coverage(c.w.time(), false)
	calls.callers[c.own.SIP], calls.callers[c.own.Floor], calls.callers[c.own.Media] = c, c, c
	var tick func()
	tick = func() {
		if c.core != core {
			return
		}
		if c.idle() {
			c.w.record.idleTime += instantOf(callclient.Tick)
		}
		c.with(func() { core.Advance(c.w.time()) })
		c.w.after(instantOf(callclient.Tick), tick)
	}
	c.w.after(instant(u.id)%instantOf(callclient.Tick), tick)
}

func (c *caller) stop() {
	if c != nil {
		c.core = nil
	}
}

// onNetwork chooses the path of a press.
func (c *caller) onNetwork() bool { return c != nil && c.path.Press(c.w.time()) == fallback.Network }

func (c *caller) connected() {
	if c != nil {
		c.path.Coverage(c.w.time(), true)
		c.with(func() { c.core.Connected(c.w.time(), c.own, c.m.ue.site.ecgi) })
	}
}

func (c *caller) disconnected() {
	if c != nil {
		c.path.Coverage(c.w.time(), false)
		c.with(func() { c.core.Disconnected(c.w.time()) })
	}
}

// noteDirect follows the direct floor. A handset's own burst takes the place of another's, and ends with no Idle.
func (c *caller) noteDirect(kind directlink.Kind) {
	if c == nil {
		return
	}
	switch kind {
	case directlink.Taken, directlink.Granted, directlink.Idle, directlink.Revoked:
		c.path.Busy(c.w.time(), kind == directlink.Taken || kind == directlink.Granted)
	}
}

// deliver takes a packet from the server over the LTE link.
func (c *caller) deliver(p packet.Packet) {
	u := c.m.ue
	c.w.after(backhaul, func() {
		u.page(func() {
			c.w.record.network.UnicastSubframes += u.site.unicastCost(u, len(p.Data))
			c.w.convey(downlinkDelay, func() { c.with(func() { c.core.Receive(c.w.time(), p) }) })
		})
	})
}

func (c *caller) with(input func()) {
	if c.core == nil {
		return
	}
	input()
	out := c.core.Drain()
	for _, p := range out.Packets {
		c.m.ue.whenConnected(func() { c.w.convey(uplinkDelay+backhaul, func() { c.w.calls.receive(p) }) })
	}
	for _, e := range out.Events {
		c.happened(e)
	}
	c.path.Advance(c.w.time())
	for _, path := range c.path.Drain().Changes {
		c.w.note("", c.m.group.Name, "%s now talks by the %s path", c.m.ue.Name, path)
	}
}

var floorEvents = map[callclient.Kind]directlink.Kind{
	callclient.Granted: directlink.Granted, callclient.Denied: directlink.Denied, callclient.Revoked: directlink.Revoked, callclient.Warned: directlink.Warned,
}

func (c *caller) happened(e callclient.Event) {
	m := c.m
	group := c.m.group.Name
	switch e.Kind {
	case callclient.Voice:
		m.hear(c.w.byName.ues[e.Member].id, e.Sequence, e.Via, 1)
	case callclient.Joined:
		c.path.Call(c.w.time(), true)
	case callclient.Dropped:
		c.path.Call(c.w.time(), false)
		c.w.note("", group, "%s is out of the call: %s", m.ue.Name, e.Reason)
	case callclient.Queued:
		c.w.note("", group, "%s waits in the queue", m.ue.Name)
	case callclient.Routed:
		if c.via != "" && c.via != e.Via {
			c.w.note("", group, "%s now listens by %s", m.ue.Name, e.Via)
		}
		c.via = e.Via
	default:
		if kind, known := floorEvents[e.Kind]; known {
			m.happened(directlink.Event{Kind: kind, Reason: directlink.Reason(e.Reason)})
		}
	}
}
