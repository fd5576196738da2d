package callclient

import (
	"math"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/floor"
)

// This file is for a gateway, which asks for the floor and talks in the name of a guest: a member on its direct
// channel. It has one press at a time, whether that is a guest's or its own user's.

// MayBridge reports whether the client has joined as a gateway, and the server has agreed to that.
func (c *Client) MayBridge() bool {
	return c.session.inCall() && c.session.dialog.server.Gateway && c.id.gateway
}

// PressFor is Press for a guest, and replaces any other. Each press has an RTP source of its own, since it brings its
// own frame numbers.
func (c *Client) PressFor(now time.Time, guest string, emergency bool) {
	c.now = now
	by := newSpeech(c.id, c.talker.own.rand)
	by.user = guest
	by.ssrc = 1 + by.rand.Uint32N(math.MaxUint32)
	c.talker.press(now, &by, emergency)
}

// Carry is Send for a guest's frame, which keeps the number that it has on the direct channel.
func (c *Client) Carry(frame []byte, samples uint32, sequence uint16) error {
	_, err := c.talker.send(frame, samples, sequence)
	return err
}

// isOwnGuest reports whether a Floor Taken or a Floor Granted is about the guest of the last press.
func (t *talker) isOwnGuest(m floor.Packet) bool {
	return t.forGuest() && m.TalkerSSRC == t.speech.ssrc
}

// isForEarlierPress reports whether a Floor Granted answers a gateway's request for somebody else.
func (t *talker) isForEarlierPress(m floor.Packet) bool {
	return t.id.gateway && t.keyDown() && !t.isOwnGuest(m) &&
		(t.forGuest() || m.TalkerSSRC != 0 && m.TalkerSSRC != t.id.ssrc)
}
