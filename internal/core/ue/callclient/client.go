package callclient

import (
	"cmp"
	"math"
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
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
	// Standby, for a group, only logs in and follows the bearers until it is invited, or until Join or a press.
	Standby bool
	// Gateway, for a group, lets it talk and post in other members' names, if the server allows that.
	Gateway bool
	Server  siptx.Peer
	// Others are more nodes to try.
	Others []netip.AddrPort
	// Keys makes the call secure. Speech is sent with the first, and received with any.
	Keys []keys.Media
	// Codec is what the frames are. Zero means sipbody.Opus.
	Codec sipbody.Codec
	Rand  *rand.Rand
	// FirstTick is the first deadline. Each later one is a Tick after the last Advance.
	FirstTick time.Time
	// Parser may be nil, or be shared with other clients.
	Parser *Parser
}

// A Client is not safe for concurrent use.
type Client struct {
	// now is the time of the latest input.
	now    time.Time
	tickAt time.Time

	// targetSum is the checksum of the group's name.
	targetSum uint32
	parser    *Parser
	id        *identity
	out       *outbox
	sip       *signalling
	nodes     *nodes
	queries   *queries
	session   *session
	liveness  *liveness
	talker    *talker
	bearers   *bearers
	listener  *listener
	order     floorOrder
	recovery  recovery
	nat       natKeeper
}

var _ ue.CallClient = (*Client)(nil)

// New returns a client that has no network yet.
func New(cfg Config) *Client {
	id := &identity{
		user:    cfg.User,
		domain:  cmp.Or(cfg.Domain, sipmsg.DefaultDomain),
		target:  cfg.Target,
		private: cfg.Private,
		gateway: cfg.Gateway,
		ssrc:    1 + cfg.Rand.Uint32N(math.MaxUint32),
		keys:    cfg.Keys,
		codec:   cmp.Or(cfg.Codec, sipbody.Opus),
	}
	c := &Client{tickAt: cfg.FirstTick, id: id, out: &outbox{}, parser: cmp.Or(cfg.Parser, &Parser{})}
	c.targetSum = checksumOf(cfg.Target)
	c.sip = newSignalling(cfg, id, c.out)
	c.nodes = newNodes(cfg.Server.Address, cfg.Others)
	c.queries = &queries{sip: c.sip, out: c.out}
	standby := cfg.Standby && !cfg.Gateway // Those beyond a gateway can't be invited.
	c.session = &session{id: id, sip: c.sip, out: c.out, standby: standby, returnsToStandby: standby}
	c.liveness = &liveness{link: c.session}
	own := newSpeech(id, cfg.Rand)
	c.talker = &talker{id: id, link: c.session, out: c.out, speech: &own, own: &own}
	c.bearers = &bearers{id: id, session: c.session}
	c.listener = &listener{id: id, bearers: c.bearers, link: c.session, out: c.out}
	return c
}

// Connected reports a network, a new cell or new addresses. With new addresses the client invites itself again.
func (c *Client) Connected(now time.Time, own ue.Addresses, cell lte.ECGI) {
	c.now = now
	newAddresses, newCell := c.session.becomeOnline(own, cell)
	switch {
	case newAddresses:
		if newCell || !c.session.joined {
			c.bearers.forget()
		}
		c.sip.restartFrom(own.SIP)
		c.login(newAddresses)
		c.queries.sendAll(now)
	case newCell:
		c.changeCell()
	}
}

// Disconnected reports that there is no network.
func (c *Client) Disconnected(now time.Time) {
	c.now = now
	c.session.becomeOffline()
	c.talker.stopResuming()
	c.sip.abandon()
	c.drop(noNetwork)
}

// Server returns the node to be connected to. When it changes, the client waits for Connected.
func (c *Client) Server() siptx.Peer { return c.sip.server }

// Unreachable reports that the server can't be reached. The client turns to the next node, if it knows another,
// and otherwise keeps trying this one. A press goes on there.
func (c *Client) Unreachable(now time.Time) {
	c.now = now
	if c.nodes.several() {
		c.moveTo(c.nodes.after(c.sip.server.Address), noAnswer)
	} else {
		c.lose(noAnswer)
	}
}

// Doubt reports a sign that the server may have gone, such as talk on the direct channel. The client asks it, or on
// standby tries to join.
func (c *Client) Doubt() {
	c.liveness.doubt()
	c.Join(c.now)
}

// InCall reports whether the client has joined.
func (c *Client) InCall() bool { return c.session.joined }

// Leave says goodbye and ends the registration. It doesn't repeat either, or wait for an answer.
func (c *Client) Leave(now time.Time) {
	c.now = now
	c.session.leave(now)
}

// Press asks for the floor, and ends any standby.
func (c *Client) Press(now time.Time, emergency bool) {
	c.now = now
	if c.talker.keyDown() && !c.talker.forGuest() {
		return
	}
	c.talker.press(now, c.talker.own, emergency)
	if c.session.network == offline {
		c.talker.lose(now, noNetwork)
	}
	c.Join(now)
}

// Release lets go of the floor, or withdraws the request for it.
func (c *Client) Release(now time.Time) {
	c.now = now
	c.talker.release(now)
}

// Withdraw is Release with no event, for a press that has found another path.
func (c *Client) Withdraw(now time.Time) {
	c.now = now
	c.talker.withdraw(now)
}

// Send takes a frame of so many samples at the codec's clock rate, and returns its sequence number.
func (c *Client) Send(frame []byte, samples uint32) (uint16, error) {
	return c.talker.send(frame, samples, c.talker.speech.sequence+1)
}

// List asks for the user's groups, or for a group's participants. One List in an Output answers.
func (c *Client) List(now time.Time, group string) ue.QueryID {
	c.now = now
	q := c.queries.add(now, group)
	if c.session.network == online {
		c.queries.send(now, q)
	}
	return q.id
}

// Receive takes a packet that came by unicast, and may keep its bytes. It ignores any that is not from the server.
func (c *Client) Receive(now time.Time, p packet.Packet) {
	c.now = now
	if c.session.network != online {
		return
	}
	switch {
	case p.Kind == packet.SIP && p.From == c.sip.server.Address:
		c.sip.receive(now, p.Data, c.answer)
	case !c.session.joined && (p.Kind == packet.Floor || p.Kind == packet.Media):
		c.session.keepEarly(p)
	case p.Kind == packet.Floor && p.From == c.session.dialog.server.Floor:
		if m, err := floor.Parse(p.Data); err == nil {
			c.receiveFloor(m)
		}
	case p.Kind == packet.Media && p.From == c.session.dialog.server.Media:
		c.listener.receive(now, frame{data: p.Data})
	}
}

// Wanted returns the bearers to decode. While nobody talks, that is only the floor bearer.
// A nil client wants none.
func (c *Client) Wanted() (wanted [2]lte.TMGI) {
	if c == nil || !c.session.usesBearers() {
		return wanted
	}
	return c.bearers.wanted(c.now, c.listener.expectsMedia(c.now))
}

// Advance runs the timers.
func (c *Client) Advance(now time.Time) {
	c.now = now
	c.tickAt = now.Add(Tick)
	if c.session.network == online {
		c.sip.advance(now)
		c.advanceSession()
	}
	if unanswered := c.talker.advance(now); unanswered {
		c.liveness.doubt()
	}
	if c.talker.stranded(now) {
		c.out.strand()
	}
	c.listener.advance(now)
	c.bearers.advance(now, c.listener.inBurst())
	c.queries.advance(now)
}

// Deadline returns when the timers are next looked at.
func (c *Client) Deadline() time.Time { return c.tickAt }

// Recycle takes back the events that Drain has returned, so that the next can have their memory.
func (c *Client) Recycle(events []ue.Event) { core.Reuse(&c.out.waiting.Events, events) }

// Drain returns and forgets what there is to say.
func (c *Client) Drain() ue.CallOutput {
	out := c.out.drain()
	out.Standby = c.session.standby && c.session.followsBearers
	return out
}
