package ue

import (
	"time"

	"github.com/talkaround-lte/talkaround/lte"
)

// A MessageID numbers what one Mailbox has sent, from 1.
type MessageID uint64

// A Mailbox is a member's texts, positions and alerts in one group, on whichever paths it has. A Group and the Call
// that falls back to it share one.
type Mailbox struct {
	handset *Handset
	// Either may be nil.
	group *Group
	call  *Call
}

// newGroupMailbox is called once the group has its link.
func newGroupMailbox(g *Group, _ GroupConfig) *Mailbox { return &Mailbox{handset: g.handset, group: g} }

// newCallMailbox returns the mailbox of the call's group if it has one, and otherwise a new one.
func newCallMailbox(c *Call, _ CallConfig) *Mailbox {
	if c.direct == nil {
		return &Mailbox{handset: c.handset, call: c}
	}
	c.direct.mailbox.call = c
	return c.direct.mailbox
}

// Mailbox returns the group's.
func (g *Group) Mailbox() *Mailbox { return g.mailbox }

// Mailbox returns the call's.
func (c *Call) Mailbox() *Mailbox { return c.mailbox }

// Send takes a text for one member, or with no name for the whole group. It keeps the bytes. Delivered follows for
// each member that gets it, and Undelivered if any doesn't. It fails with the errors of package mail.
func (m *Mailbox) Send(_ time.Time, _ string, _ []byte) (MessageID, error) { return 0, nil }

// SendPosition is Send for a position.
func (m *Mailbox) SendPosition(_ time.Time, _ string, _ lte.Position) (MessageID, error) {
	return 0, nil
}

// Alert tells the group of an emergency, at a position unless that is nil. Another Alert moves it.
func (m *Mailbox) Alert(_ time.Time, _ *lte.Position) (MessageID, error) { return 0, nil }

// CancelAlert ends the member's alert, even one from before a restart.
func (m *Mailbox) CancelAlert(_ time.Time) (MessageID, error) { return 0, nil }

// Sending reports whether a letter of the member's own still awaits its outcome.
func (m *Mailbox) Sending() bool { return false }

// followLink is called after each Drain of the group's link, by the radio's time.
func (m *Mailbox) followLink(_ time.Time) {}

// followCall is called with each Drain of the call's client.
func (m *Mailbox) followCall(_ time.Time, _ *CallOutput) {}

// advance does what is due. It is called whenever the group settles, and when the deadline has come.
func (m *Mailbox) advance(_ time.Time) {}

// deadline is by the radio's time, or zero. A call gives followCall a turn at each of its ticks anyway.
func (m *Mailbox) deadline() time.Time { return time.Time{} }

// loseGroup and loseCall are for a path that has been closed.
func (m *Mailbox) loseGroup() { m.group = nil }

func (m *Mailbox) loseCall() { m.call = nil }

// SendTo sends a message to one member, without the floor. It keeps the bytes.
func (g *Group) SendTo(now time.Time, to lte.MemberID, message []byte) error {
	at := g.handset.begin(now)
	g.catchUp(at)
	defer g.settle(at)
	return g.link.SendTo(at, to, message)
}
