package network

import (
	"errors"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/internal/runtime/uedriver"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ueside"
)

var (
	// ErrTooFast says that Send has had more than 420 frames a second, beyond a first 1,400. It may be sent later.
	ErrTooFast = uedriver.ErrTooFast
	// ErrNoPrivateCalls says that a private press would have to go through the server, and Config.PrivateCalls is off.
	ErrNoPrivateCalls = ue.ErrNoPrivateCalls
)

// Press asks for the floor. Granted or Denied follows, perhaps after Queued.
func (c *Client) Press() { c.with(func(now time.Time) { c.part.Talkgroup.Press(now, false) }) }

// PressEmergency is Press with a rank above every priority, unless the group forbids that.
func (c *Client) PressEmergency() { c.with(func(now time.Time) { c.part.Talkgroup.Press(now, true) }) }

// PressPrivate is Press for a burst that only one user hears. Through the server it calls that user, unless the two
// are in a private call already, and the other's client answers by itself. The call lasts until either hangs up, or
// neither has talked for 30 s. Press still goes to the group meanwhile.
//
// A client that has fallen back sends a private burst on the direct channel instead, as [ueside.Handset.PressPrivate]
// does. A burst that loses its path is revoked, and never goes to the group.
// It fails with ErrNoPrivateCalls or ueside.ErrNoMember.
func (c *Client) PressPrivate(user string) error {
	err := ueside.ErrClosed
	c.with(func(now time.Time) { _, err = c.part.Talkgroup.PressPrivate(now, user) })
	return err
}

// HangUp ends a private burst, and the private call beside the group's once its last words have arrived. The user can
// then be called again. A client that has no group ends its call with Close.
func (c *Client) HangUp() { c.with(c.part.Talkgroup.HangUp) }

// Release lets go of the floor.
func (c *Client) Release() { c.with(c.part.Talkgroup.Release) }

// Releasing reports whether the server has yet to confirm the last Release, which it does when it has passed on the
// whole burst. A program that is about to close waits for that, or for Dropped, to learn if its last words arrived.
func (c *Client) Releasing() (releasing bool) {
	c.driver.Look(func() {
		releasing = !c.closed && slices.ContainsFunc(c.lines, func(n *line) bool { return n.client.Releasing() })
	})
	return releasing
}

// Send takes a frame of the Config's codec, of at most 1,300 bytes. In a network call it also keeps 3 s of them between
// Press and Granted. It returns ueside.ErrNoFloor for any more, and with the key up. It returns ErrTooFast for a frame
// that the server would drop.
func (c *Client) Send(frame []byte) error {
	err := ueside.ErrClosed
	c.with(func(now time.Time) { _, err = c.part.Talkgroup.Send(now, slices.Clone(frame)) })
	switch {
	case errors.Is(err, callclient.ErrNoFloor):
		return ueside.ErrNoFloor
	case errors.Is(err, callclient.ErrTooFast):
		return ErrTooFast
	}
	return err
}

// SendText sends to one member, or with no name to the whole group. See [ueside.Communicator].
func (c *Client) SendText(to string, text []byte) (ueside.MessageID, error) {
	return c.post(func(now time.Time, m *ue.Mailbox) (ue.MessageID, error) {
		return m.Send(now, to, slices.Clone(text))
	})
}

// SendPosition is SendText for a position.
func (c *Client) SendPosition(to string, at lte.Position) (ueside.MessageID, error) {
	return c.post(func(now time.Time, m *ue.Mailbox) (ue.MessageID, error) { return m.SendPosition(now, to, at) })
}

// Alert tells the group of an emergency. See [ueside.Communicator].
func (c *Client) Alert(at *lte.Position) (ueside.MessageID, error) {
	return c.post(func(now time.Time, m *ue.Mailbox) (ue.MessageID, error) { return m.Alert(now, at) })
}

// CancelAlert ends the user's alert, even one from before a restart.
func (c *Client) CancelAlert() (ueside.MessageID, error) {
	return c.post(func(now time.Time, m *ue.Mailbox) (ue.MessageID, error) { return m.CancelAlert(now) })
}

func (c *Client) post(send func(time.Time, *ue.Mailbox) (ue.MessageID, error)) (ueside.MessageID, error) {
	if !c.cfg.inGroup() {
		return 0, errors.New("messages go within a group, and this client has none")
	}
	var id ue.MessageID
	err := ueside.ErrClosed
	c.with(func(now time.Time) { id, err = send(now, c.group.call.Mailbox()) })
	return ueside.MessageID(id), err
}
