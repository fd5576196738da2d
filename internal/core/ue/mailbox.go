package ue

import (
	"cmp"
	"math/rand/v2"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue/directlink"
	"github.com/talkaround-lte/talkaround/internal/core/ue/mail"
	"github.com/talkaround-lte/talkaround/internal/core/ue/mail/spread"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
	"github.com/talkaround-lte/talkaround/lte"
)

// A MessageID numbers what one Mailbox has sent, from 1.
type MessageID uint64

// A Mailbox is a member's texts, positions and alerts in one group, on whichever paths it has. A Group and the Call
// that falls back to it share one. Package mail has the rules.
type Mailbox struct {
	handset *Handset
	// Either may be nil.
	group *Group
	call  *Call
	// standby is what the call's client last said.
	standby bool

	// office is nil until the first letter, since a mailbox gets a turn at every input and most are never used. It is
	// then made from cfg, as if at openedAt.
	office   *mail.Office
	cfg      *spread.Config
	openedAt time.Time
	clock    mailClock
	// receivedAt is when, by that clock, the application was last given a letter from the direct link.
	receivedAt time.Time
}

// newGroupMailbox is called once the group has its link.
func newGroupMailbox(g *Group, cfg GroupConfig) *Mailbox {
	m := &Mailbox{handset: g.handset, group: g, openedAt: g.handset.now}
	m.cfg = &spread.Config{
		Self: g.self, Name: g.name, Roster: g.roster, Admit: g.roster.admit,
		HopLimit: cmp.Or(cfg.Relay.HopLimit, directlink.DefaultHopLimit), Refuses: cfg.Relay.Refuse,
		NoAlerts: g.noEmergency, Rand: cfg.Rand,
	}
	g.link.OnFirstPacket(m.needOffice)
	return m
}

// newCallMailbox returns the mailbox of the call's group if it has one, and otherwise a new one.
func newCallMailbox(c *Call, cfg CallConfig) *Mailbox {
	if g := c.direct; g != nil {
		g.mailbox.call = c
		g.mailbox.rename(cmp.Or(cfg.User, g.name))
		return g.mailbox
	}
	random := cfg.Rand
	if random == nil { // All that is drawn is the lives, which only have to differ from one start to the next.
		random = rand.New(rand.NewPCG(uint64(c.handset.now.UnixNano()), 0))
	}
	office := &spread.Config{Name: cfg.User, Admit: Roster{}.admit, Rand: random}
	return &Mailbox{handset: c.handset, call: c, cfg: office, openedAt: c.handset.now}
}

func (m *Mailbox) rename(name string) {
	m.cfg.Name = name
	if m.office != nil {
		m.office.Rename(name)
	}
}

// needOffice comes before any letter, receipt or packet.
func (m *Mailbox) needOffice() {
	if m.office != nil {
		return
	}
	m.office = mail.New(*m.cfg)
	m.office.Follow(mail.Situation{Now: m.openedAt})
	if m.group != nil {
		m.group.hasMail = true
		m.group.link.CarryFor(m.office.Spreader())
	}
	m.follow()
}

// Mailbox returns the group's.
func (g *Group) Mailbox() *Mailbox { return g.mailbox }

// Mailbox returns the call's.
func (c *Call) Mailbox() *Mailbox { return c.mailbox }

// Send takes a text for one member, or with no name for the whole group. It keeps the bytes. Delivered follows for
// each member that gets it, and Undelivered if any doesn't. It fails with the errors of package mail.
func (m *Mailbox) Send(now time.Time, to string, text []byte) (MessageID, error) {
	return m.send(now, post.Text, to, text)
}

// SendPosition is Send for a position. It also fails if there is no such place.
func (m *Mailbox) SendPosition(now time.Time, to string, at lte.Position) (MessageID, error) {
	if err := at.Validate(); err != nil {
		return 0, err
	}
	return m.send(now, post.Position, to, post.MarshalPosition(at))
}

// Alert tells the group of an emergency, at a position unless that is nil. Another Alert moves it. An alarm goes on
// being repeated after its Undelivered, so Delivered may still follow.
func (m *Mailbox) Alert(now time.Time, at *lte.Position) (MessageID, error) {
	if at == nil {
		return m.send(now, post.Alert, "", nil)
	}
	if err := at.Validate(); err != nil {
		return 0, err
	}
	return m.send(now, post.Alert, "", post.MarshalPosition(*at))
}

// CancelAlert ends the member's alert, even one from before a restart.
func (m *Mailbox) CancelAlert(now time.Time) (MessageID, error) {
	return m.send(now, post.Cancel, "", nil)
}

func (m *Mailbox) send(now time.Time, kind post.Kind, to string, body []byte) (MessageID, error) {
	if m.group == nil && m.call == nil {
		return 0, mail.ErrClosed
	}
	at := m.handset.begin(now)
	if m.group != nil {
		m.group.catchUp(at)
	}
	m.needOffice()
	m.follow()
	number, err := m.office.Send(kind, to, body)
	if err != nil {
		return 0, err
	}
	if g := m.group; g != nil {
		if kind == post.Alert {
			g.needChannelUrgently(at)
		}
		g.settle(at)
	}
	if m.call != nil {
		m.call.settle(now)
	}
	return MessageID(number), nil
}

// LastLetter returns the Letter that the receivers' events have for what was sent last.
func (m *Mailbox) LastLetter() post.ID {
	m.needOffice()
	return m.office.LastID()
}

// Sending reports whether a letter of the member's own still awaits its outcome.
func (m *Mailbox) Sending() bool { return m.office != nil && m.office.Sending() }

// Confirming reports whether the receipt for a letter that has come by the direct link may still be on its way.
func (m *Mailbox) Confirming() bool {
	// What is due after that long is for other members, or for a sender that has gone.
	const confirmsWithin = 10 * time.Second
	if m.office == nil {
		return false
	}
	_, due := m.office.Spreader().Due()
	return !due.IsZero() && m.clock.now.Sub(m.receivedAt) < confirmsWithin
}
