// Package callclient is one user's end of one network call: it logs in, joins, asks for the floor, and chooses between the
// MBMS bearers and unicast. It does no I/O and reads no clock.
package callclient

import (
	"cmp"
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
	"github.com/talkaround-lte/talkaround/lte"
)

// Tick is how often the timers are looked at.
const Tick = 100 * time.Millisecond

// Config is one user and one call.
type Config struct {
	User, Password, Domain string
	// Target is the group, or with Private the other user. With none, the client waits for a private call.
	Target  string
	Private bool
	Server  siptx.Peer
	// Others are more nodes to try.
	Others []netip.AddrPort
	// Keys makes the call secure. The first is sent with, and all are tried.
	Keys []keys.Media
	Rand *rand.Rand
	// FirstTick is the first deadline. Each later one is a Tick after the last Advance.
	FirstTick time.Time
}

// Addresses are the client's own.
type Addresses struct{ SIP, Floor, Media netip.AddrPort }

// Kind is what has happened. The names are those of ueside.EventKind.
type Kind string

// The kinds.
const (
	Joined   Kind = "joined"
	Dropped  Kind = "dropped"
	Granted  Kind = "granted"
	Denied   Kind = "denied"
	Revoked  Kind = "revoked"
	Queued   Kind = "queued"
	Warned   Kind = "warned"
	Taken    Kind = "taken"
	Idle     Kind = "idle"
	Voice    Kind = "voice"
	Routed   Kind = "routed"
	WrongKey Kind = "wrong-key"
)

// Event is something for the application.
type Event struct {
	Kind           Kind
	Reason, Member string
	// Cause goes with each Reason.
	Cause    cause.Cause
	Sequence uint16
	Payload  []byte
	// Via is "unicast" or "mbms".
	Via string
}

// Output is what a Client has to say.
type Output struct {
	Packets []packet.Packet
	Events  []Event
	Lists   []List
	// Fatal is set when the server has refused the login or the call, which trying again won't cure.
	Fatal string
}

// A Client is not safe for concurrent use.
type Client struct {
	cfg    Config
	now    time.Time
	tickAt time.Time
	own    Addresses
	sip    siptx.Layer
	// online is true while there is a network. cell is zero if the modem can't tell.
	// moving is set before the first node and between two, when a press waits.
	online, moving bool
	cell           lte.ECGI

	cluster
	session
	talker
	listener
	bearers
	queries   []*query
	lastQuery QueryID
	out       Output
}

// New returns a client that has no network yet.
func New(cfg Config) *Client {
	cfg.Domain = cmp.Or(cfg.Domain, sipmsg.DefaultDomain)
	c := &Client{cfg: cfg, moving: true, tickAt: cfg.FirstTick}
	c.sip = siptx.Layer{Rand: cfg.Rand, Send: func(p packet.Packet) { c.out.Packets = append(c.out.Packets, p) }}
	c.ssrc, c.sequence = 1+cfg.Rand.Uint32N(1<<32-1), uint16(cfg.Rand.Uint32())
	c.learn(append([]netip.AddrPort{cfg.Server.Address}, cfg.Others...)...)
	return c
}

// Connected reports a network, a new cell or new addresses. With new addresses the client invites itself again.
func (c *Client) Connected(now time.Time, own Addresses, cell lte.ECGI) {
	moved := cell != c.cell
	was := c.online
	c.now = now
	c.online = true
	c.moving = false
	c.cell = cell
	if moved {
		c.bearers = bearers{}
	}
	switch {
	case own != c.own || !was:
		c.own = own
		c.sip.Local = own.SIP
		c.sip.Abandon()
		c.login(true)
		for _, q := range c.queries {
			c.sendQuery(q)
		}
	case moved && c.joined:
		c.locate()
	}
}

// Disconnected reports that there is none.
func (c *Client) Disconnected(now time.Time) {
	c.now = now
	c.online = false
	c.moving = false
	c.resuming = false
	c.sip.Abandon()
	c.drop(noNetwork)
}

// InCall reports whether the client has joined.
func (c *Client) InCall() bool { return c.joined }

// Receive takes a packet that came by unicast, and may keep its bytes. Only the server's count.
func (c *Client) Receive(now time.Time, p packet.Packet) {
	c.now = now
	switch {
	case !c.online:
	case p.Kind == packet.SIP && p.From == c.cfg.Server.Address:
		c.receiveSIP(p.Data)
	case !c.joined && (p.Kind == packet.Floor || p.Kind == packet.Media):
		// They can overtake the answer to the INVITE, which says where they must come from.
		const most = 64
		c.early = append(c.early[max(0, len(c.early)+1-most):], p)
	case p.Kind == packet.Floor && p.From == c.server.Floor:
		if m, err := floor.Parse(p.Data); err == nil {
			c.heardAt = now
			c.receiveFloor(m)
		}
	case p.Kind == packet.Media && p.From == c.server.Media:
		c.receiveMedia(p.Data, false)
	}
}

// Deadline returns when the timers are next looked at.
func (c *Client) Deadline() time.Time { return c.tickAt }

// Advance runs the timers.
func (c *Client) Advance(now time.Time) {
	c.now = now
	c.tickAt = now.Add(Tick)
	if c.online {
		c.sip.Advance(now)
		c.advanceSession()
	}
	c.advanceTalker()
	c.advanceListener()
	c.advanceBearers()
	c.advanceQueries()
}

func (c *Client) emit(e Event) { c.out.Events = append(c.out.Events, e) }

func (c *Client) tell(m floor.Packet) {
	m.SSRC = c.ssrc
	c.out.Packets = append(c.out.Packets, packet.Packet{Kind: packet.Floor, From: c.own.Floor, To: c.server.Floor, Data: m.Marshal()})
}

// Drain returns and forgets what there is to say.
func (c *Client) Drain() Output {
	out := c.out
	c.out = Output{}
	return out
}
