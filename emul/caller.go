package emul

import (
	"net/netip"
	"strconv"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/lte"
)

// caller stands for the sockets and the MBMS modem of one member's network call.
type caller struct {
	m   *member
	w   *world
	own ue.Addresses
	// core and client are nil while the device is off. Inputs go to core; client is only asked how things stand.
	core   *ue.Call
	client *callclient.Client
	// wanted is what the client said after its last input. It is asked for far more often than it changes.
	wanted [2]lte.TMGI
	// sampleAt is the first of its ticks that the idle time doesn't have yet.
	sampleAt instant
	// via is how the member last listened.
	via string
	// private is the member's line for private calls, or nil.
	private *caller
}

func newCaller(m *member) *caller {
	const firstPort, portsEach = 6000, 4
	d := m.ue
	host := netip.AddrFrom4([4]byte{10, 2, byte(d.id >> 8), byte(d.id)})
	port := uint16(firstPort + portsEach*len(m.handset.members))
	c := &caller{m: m, w: m.w, own: ue.Addresses{
		Media: netip.AddrPortFrom(host, port),
		SIP:   netip.AddrPortFrom(host, port+1),
		Floor: netip.AddrPortFrom(host, port+2),
	}}
	if d.Unmodified { // It has no MBMS to give to an application.
		return c
	}
	d.receivers = append(d.receivers, &receiver{
		wanted:  func() []lte.TMGI { return c.wanted[:] },
		mcch:    func(pdu []byte) { c.with(func() { c.core.MCCH(c.w.time(), pdu) }) },
		packets: c.hearBearer,
		idle:    c.idle,
	})
	return c
}

// hearBearer takes the packets of one block.
func (c *caller) hearBearer(tmgi lte.TMGI, packets []*callclient.Packet) {
	for ; c.core != nil && len(packets) > 0; packets = packets[1:] {
		if packets = c.client.SkipOthers(tmgi, packets); packets == nil {
			return
		}
		c.m.handset.expectSpeech()
		c.core.Broadcast(c.w.time(), tmgi, packets[0].IP())
		c.m.handset.carryOut()
	}
}

func (c *caller) firstTick() instant {
	return instant(c.m.ue.id) % instantOf(callclient.Tick) // Real handsets are not in step either.
}

func (c *caller) clientConfig() callclient.Config {
	w := c.w
	d := c.m.ue
	g := c.m.group
	cfg := callclient.Config{
		User:      d.Name,
		Password:  w.password(d),
		Target:    g.Name,
		Standby:   g.Standby,
		Gateway:   d.Gateway,
		Server:    siptx.Peer{Address: w.calls.sip},
		Rand:      w.random("client", g.Name, d.Name, strconv.Itoa(c.m.handset.lives)),
		Parser:    &w.broadcasts,
		FirstTick: w.timeAt(w.now + c.firstTick()),
	}
	if g.Secure {
		cfg.Keys = []keys.Media{g.media}
	}
	return cfg
}

func (c *caller) start() {
	d := c.m.ue
	c.client = callclient.New(c.clientConfig())
	call := ue.CallConfig{Client: c.client, Direct: c.m.core, HasModem: !d.Unmodified, User: d.Name, Gateway: d.Gateway}
	c.core = c.m.handset.core.AddCall(c.w.time(), call)
	c.listen()
	c.sampleAt = c.w.now + c.firstTick()
}

// listen gives the call its sockets.
func (c *caller) listen() {
	if !c.m.ue.Unmodified { // An unmodified UE has sockets only while it has a cell.
		c.core.Bind(c.w.time(), c.own)
	}
	for _, address := range []netip.AddrPort{c.own.SIP, c.own.Floor, c.own.Media} {
		c.w.calls.callers[address] = c
	}
}

func (c *caller) onStandby() bool {
	return c.m.group.Standby && (c.client == nil || !c.client.InCall())
}

func (c *caller) stop() {
	c.core = nil
	c.client = nil
	c.followClient()
	if c.private != nil {
		c.private.stop()
		c.private = nil
	}
}

// idle reports whether the client listens to a floor bearer alone, as it does while nobody talks.
func (c *caller) idle() bool {
	return c.wanted[0] != lte.TMGI{} && c.wanted[1] == lte.TMGI{}
}

// followClient comes after each input, and at the client's end.
func (c *caller) followClient() {
	c.countIdleTime(c.w.now)
	c.wanted = c.client.Wanted()
}

// countIdleTime samples idle for the report, at each of the client's ticks up to an instant.
func (c *caller) countIdleTime(upTo instant) {
	if c.sampleAt > upTo {
		return
	}
	every := instantOf(callclient.Tick)
	passed := (upTo-c.sampleAt)/every*every + every
	c.sampleAt += passed
	if c.idle() {
		c.w.record.idleTime += passed
	}
}

// deliver takes a packet from the server over the LTE link.
func (c *caller) deliver(p packet.Packet) {
	d := c.m.ue
	if !c.w.reachesServer() {
		return
	}
	c.w.after(backhaul, func() {
		d.page(func() {
			c.w.record.network.UnicastSubframes += d.site.unicastCost(d, len(p.Data))
			c.w.convey(downlinkDelay, func() { c.with(func() { c.core.Receive(c.w.time(), p) }) })
		})
	})
}

// with gives the call an input, unless the device has been switched off meanwhile.
func (c *caller) with(input func()) {
	if c.core != nil {
		c.m.handset.expectSpeech()
		input()
		c.m.handset.carryOut()
	}
}

func (c *caller) routed(via string) {
	if c.via != "" && c.via != via {
		c.m.note("now listens by %s", via)
	}
	c.via = via
}
