package callclient

import (
	"net/netip"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/floor"
)

// receiveFloor routes each floor message that comes by unicast.
func (c *Client) receiveFloor(m floor.Packet) {
	if m.Type == floor.Standing && m.Status == floor.Out {
		c.hearOut()
		return
	}
	c.liveness.heard(c.now)
	if m.WantsAck {
		c.session.sendFloor(floor.Packet{Type: floor.Ack, Acked: uint8(m.Type)})
	}
	switch m.Type {
	case floor.Granted:
		c.hearGrant(m)
	case floor.Deny, floor.QueuePositionInfo, floor.Revoke:
		c.talker.step(c.now, m)
	case floor.Taken, floor.Idle:
		c.hearTakenOrIdle(m)
	case floor.AreYouThere:
		c.session.sendFloor(floor.Packet{Type: floor.Here})
	case floor.Standing:
		c.hearStanding(m.Status)
	case floor.Summary:
		c.hearSummary(m)
	case floor.Sleep:
		c.liveness.setDormant(true)
	}
}

// receiveBroadcastFloor routes each floor message that comes on the floor bearer, which several groups may share.
func (c *Client) receiveBroadcastFloor(m *floorMessage, to netip.AddrPort) {
	switch m.Type {
	case floor.Map:
		c.bearers.hearMap(c.now, m, c.listener.inBurst())
	case floor.Unmap:
		c.bearers.hearUnmap(m)
	case floor.Taken, floor.Idle:
		if c.session.joined && c.bearers.isGroupFloor(c.now, to) {
			c.hearTakenOrIdle(m.Packet)
		}
	case floor.Summary:
		if c.session.joined && c.bearers.isGroupFloor(c.now, to) {
			c.hearSummary(m.Packet)
		}
	}
}

func (c *Client) hearSummary(m floor.Packet) {
	c.listener.hearSummary(c.now, c.parser.nameIn(m.Talker), m.TalkerSSRC, m.Frames)
}

func (c *Client) hearGrant(m floor.Packet) {
	if c.order.outdated(c.now, m) || c.talker.isForEarlierPress(m) {
		return
	}
	if c.talker.asking() { // The grant is wanted, so the floor is the user's.
		c.order.note(c.now, m)
		c.liveness.setDormant(false)
		c.listener.setTalker(c.now, nobody)
	}
	c.talker.step(c.now, m)
}

func (c *Client) hearTakenOrIdle(m floor.Packet) {
	if c.order.outdated(c.now, m) {
		return
	}
	c.order.note(c.now, m)
	name := c.parser.nameIn(m.Talker)
	if m.Type == floor.Taken {
		c.liveness.setDormant(false)
		if name == c.id.user || c.talker.isOwnGuest(m) { // The floor bearer brings the talker its own Floor Taken.
			return
		}
	}
	c.talker.step(c.now, m)
	c.listener.hearTalker(c.now, name, m)
}

// hearStanding takes the server's word on whether the client is in the call.
func (c *Client) hearStanding(status floor.Status) {
	c.liveness.setDormant(status == floor.Asleep)
	if status == floor.Removed {
		c.drop(removed)
	}
}

// hearOut takes the server's word that it doesn't know the client: it has dropped it, or has been restarted.
func (c *Client) hearOut() {
	switch {
	case c.now.Sub(c.session.acceptedAt) < repeatEvery:
		// A Floor Request has overtaken the response by which the client accepts a private call.
		c.talker.repeatAtOnce(c.now)
	case c.recovery.justRejoined(c.now):
		c.liveness.doubt()
	case c.session.moving: // The server has yet to learn the address that has asked.
		c.liveness.heard(c.now)
	default:
		c.lose(droppedByServer)
		c.login(false)
	}
}

// maxCopyDelay is the most by which a copy of a floor message can be late. After it, a lower number is a new call's.
const maxCopyDelay = 3 * time.Second

// floorOrder finds late copies of the floor's changes, which come both by unicast and on the slower floor bearer.
type floorOrder struct {
	latest   floor.Sequence
	latestAt time.Time
}

func (o *floorOrder) outdated(now time.Time, m floor.Packet) bool {
	return m.Sequence.Before(o.latest) && now.Sub(o.latestAt) < maxCopyDelay
}

func (o *floorOrder) note(now time.Time, m floor.Packet) {
	o.latest = m.Sequence
	o.latestAt = now
}
