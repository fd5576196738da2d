package ue

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/lte"
)

// CallConfig is one network call.
type CallConfig struct {
	Client CallClient
	// Direct, unless nil, is the group to fall back to. A group serves one call.
	Direct *Group
	// HasModem says that Connected or Disconnected will follow. Without a modem, the call assumes coverage.
	HasModem bool
	// FrameSamples is the length of each frame, at its codec's clock rate. Zero is for Opus, which states its own.
	FrameSamples uint32
	// User is the name that the client logs in with.
	User string
	// Gateway joins the call to Direct's channel. The client must have been told so too.
	Gateway bool
	// Rand is for a call with no Direct.
	Rand *rand.Rand
}

// A Call is a handset's part in one network call, and its falling back to direct mode. It has news of the cell of its
// own, because the modem that gives it the MBMS bearers need not be the one that gives the handset its SIB.
type Call struct {
	handset *Handset
	client  CallClient
	direct  *Group
	// frameSamples is CallConfig's.
	frameSamples uint32
	user         string
	// bridge is nil unless the handset is a gateway, and has its group.
	bridge  *bridge
	mailbox *Mailbox

	coverage coverage
	cell     lte.ECGI
	// own is zero while the runtime has no sockets.
	own Addresses

	// awaitsLogin says that it is a private line, which waits for its group's client.
	awaitsLogin bool

	fallback fallback
	// path is the one that the application has been told of.
	path    Path
	request channelRequest
	press   press
	// lastSequence is the number of the last frame that the client took.
	lastSequence uint16
	// joinedAt is when the client last joined the call.
	joinedAt time.Time
	// talkers holds the Taken of whoever is heard on each path, if anybody.
	talkers [Direct + 1]Event
}

// AddCall makes the handset take part in a call, once Bind has given it sockets.
func (h *Handset) AddCall(now time.Time, cfg CallConfig) *Call {
	h.begin(now)
	c := &Call{handset: h, client: cfg.Client, frameSamples: cfg.FrameSamples, fallback: newFallback(now)}
	c.user = cfg.User
	if !cfg.HasModem {
		c.coverage = inCoverage
	}
	if g := cfg.Direct; g != nil && !g.closed {
		c.direct = g
		g.call = c
		if cfg.Gateway {
			c.bridge = &bridge{call: c, group: g}
			g.settleAt = h.RadioTime(now) // It joins the group's meeting.
		}
		g.tellBusy()
	}
	c.mailbox = newCallMailbox(c, cfg)
	h.calls = append(h.calls, c)
	return c
}

// Bind gives the call new sockets. The zero value says that it has none for now.
func (c *Call) Bind(now time.Time, own Addresses) {
	c.own = own
	c.connect(now)
	c.settle(now)
}

// Connected reports a serving cell, or a new one. It is zero if the modem can't tell.
func (c *Call) Connected(now time.Time, cell lte.ECGI) {
	c.coverage = inCoverage
	c.cell = cell
	c.fallback.setCovered(now, true)
	c.connect(now)
	c.settle(now)
}

func (c *Call) connect(now time.Time) {
	c.awaitsLogin = c.handset.lineOf(c).groupHasYetToLogIn()
	if c.coverage == inCoverage && c.own != (Addresses{}) && !c.awaitsLogin {
		c.client.Connected(now, c.own, c.cell)
	}
}

// Disconnected reports that there is no network.
func (c *Call) Disconnected(now time.Time) {
	c.coverage = outOfCoverage
	c.fallback.setCovered(now, false)
	c.client.Disconnected(now)
	c.settle(now)
}

// Unreachable reports that the server's node can't be reached.
func (c *Call) Unreachable(now time.Time) {
	c.client.Unreachable(now)
	c.settle(now)
}

// Receive takes a packet that came by unicast, and may keep its bytes.
func (c *Call) Receive(now time.Time, p packet.Packet) {
	c.client.Receive(now, p)
	c.settle(now)
}

// MCCH takes the cell's list of bearers, or nil when that can't be read any more.
func (c *Call) MCCH(now time.Time, pdu []byte) {
	c.client.MCCH(now, pdu)
	c.settle(now)
}

// Broadcast takes an IP packet from a bearer.
func (c *Call) Broadcast(now time.Time, tmgi lte.TMGI, ip []byte) {
	if c.client.Broadcast(now, tmgi, ip) {
		c.settle(now)
	}
}

// List asks for the user's groups, or for a group's participants.
func (c *Call) List(now time.Time, group string) QueryID {
	defer c.settle(now)
	return c.client.List(now, group)
}

// Join ends the standby, if the call is on it.
func (c *Call) Join(now time.Time) {
	c.client.Join(now)
	c.settle(now)
}

// Leave says goodbye to the server, and takes the call off the handset. It takes no other input after that.
func (c *Call) Leave(now time.Time) {
	h := c.handset
	if !slices.Contains(h.calls, c) {
		return
	}
	if c.direct != nil {
		c.loseDirect()
	}
	c.client.Leave(now)
	c.settle(now)
	c.mailbox.loseCall()
	h.calls = slices.DeleteFunc(h.calls, func(other *Call) bool { return other == c })
}

func (c *Call) loseDirect() {
	if c.bridge != nil {
		c.bridge.close()
		c.bridge = nil
	}
	c.direct.call = nil
	c.direct = nil
	c.press.path = Network
	c.press.held[Direct] = false
	c.talkers[Direct] = Event{}
	c.fallback.setBusy(c.handset.now, false)
}

// advance looks at the fallback's timers along with the client's, which is often enough for delays of a second.
func (c *Call) advance(now time.Time) {
	if !now.Before(c.client.Deadline()) {
		c.client.Advance(now)
		c.settle(now)
	}
}

// settle follows up an input: it moves what the client has to say to the output, and changes path if that is due.
func (c *Call) settle(now time.Time) {
	h := c.handset
	h.begin(now)
	said := c.client.Drain()
	h.takeFrom(c, &said)
	for _, e := range said.Events {
		if e.Kind == Joined || e.Kind == Dropped {
			c.fallback.setJoined(now, e.Kind == Joined)
		}
		if e.Kind == Joined {
			c.joinedAt = now
			h.logInLineOf(now, c)
		}
		if e.Via != "" {
			e.Hops = 1
		}
		if e.Kind == Granted && c.press.strayed && c.press.held[Network] {
			c.returnPress(now)
		}
		c.report(e)
	}
	c.mailbox.followCall(now, &said)
	c.client.Recycle(said.Events)
	c.fallback.setStandby(now, said.Standby)
	if said.Stranded {
		c.divertPress(now)
	}
	c.followPath(now)
	c.bidToReturn(now)
	if c.bridge != nil {
		c.bridge.run()
	}
}
