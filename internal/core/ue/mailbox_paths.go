package ue

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/internal/core/ue/mail"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
)

// mailClock is the time that letters are repeated and given up by. It runs with the radio's clock while they go by
// the direct link, since that may be much slower than the computer's, and otherwise with the computer's.
type mailClock struct {
	now, computer, radio time.Time
}

func (c *mailClock) set(computer, radio time.Time, byRadio bool) {
	switch {
	case c.now.IsZero():
		c.now = computer
	case byRadio:
		c.now = c.now.Add(max(radio.Sub(c.radio), 0))
	default:
		c.now = c.now.Add(max(computer.Sub(c.computer), 0))
	}
	c.computer = computer
	c.radio = radio
}

// follow tells the office the time and the paths.
func (m *Mailbox) follow() {
	h := m.handset
	s := mail.Situation{Radio: h.RadioTime(h.now)}
	if c := m.call; c != nil {
		s.HasCall = true
		s.Server = c.client.InCall() || m.standby && c.coverage == inCoverage
		s.Bridges = c.bridges()
	}
	if g := m.group; g != nil && !g.closed {
		s.Slot = g.link.SlotEvery()
		s.Awaited = s.Slot == 0 && (g.tuned || h.coverage == coverageUnknown || g.meeting.Expecting)
	}
	m.clock.set(h.now, s.Radio, s.Slot > 0 && !s.Server)
	s.Now = m.clock.now
	m.office.Follow(s)
}

// followLink is called after each Drain of the group's link, by the radio's time, once the mailbox is in use.
func (m *Mailbox) followLink(at time.Time) {
	if m.office.Spreader().HasNews() {
		m.advance(at)
	}
}

// followCall is called with each Drain of the call's client.
func (m *Mailbox) followCall(now time.Time, said *CallOutput) {
	m.standby = said.Standby
	if m.office == nil && len(said.Letters)+len(said.Receipts) == 0 {
		return
	}
	m.needOffice()
	m.follow()
	if slices.ContainsFunc(said.Events, func(e Event) bool { return e.Kind == Joined }) {
		m.office.Rejoined()
	}
	m.office.FromServer(said.Letters, said.Receipts)
	m.office.Advance()
	toServer := m.carryOut()
	if g := m.group; g != nil {
		g.settleAt = core.Earliest(g.settleAt, m.deadline())
		g.linkAt = g.link.Deadline()
	}
	if toServer {
		m.call.settle(now)
	}
}

// advance does what is due. It is called whenever the group settles, and when the deadline has come. What it gives the
// call's client goes out when the call next settles.
func (m *Mailbox) advance(_ time.Time) {
	if m.office == nil {
		return
	}
	m.follow()
	m.office.Advance()
	m.carryOut()
}

// deadline is by the radio's time, or zero. A call gives followCall a turn at each of its ticks anyway.
func (m *Mailbox) deadline() time.Time {
	if m.office == nil {
		return time.Time{}
	}
	due := m.office.Deadline()
	if due.IsZero() {
		return due
	}
	return m.clock.radio.Add(due.Sub(m.clock.now))
}

// loseGroup and loseCall are for a path that has been closed.
func (m *Mailbox) loseGroup() {
	if m.call == nil {
		m.close()
	}
	m.group = nil
}

func (m *Mailbox) loseCall() {
	if m.group == nil {
		m.close()
	} else {
		m.group.settleAt = m.handset.RadioTime(m.handset.now) // Its letters carry on by the direct link.
	}
	m.call = nil
	m.standby = false
}

func (m *Mailbox) close() {
	if m.office != nil {
		m.office.Close()
		m.carryOut()
	}
}

// carryOut does what the office has to say, and reports whether any of that was for the call's client.
func (m *Mailbox) carryOut() (toServer bool) {
	said := m.office.Drain()
	for i := range said.Received {
		m.emitLetter(&said.Received[i])
	}
	for i := range said.Outcomes {
		m.emitOutcome(&said.Outcomes[i])
	}
	for _, c := range said.Copies {
		// A link with no room drops the copy. The letter's outcome is Undelivered for such a member either way.
		_ = m.group.link.SendTo(m.clock.radio, c.To, c.Text)
	}
	if m.call == nil {
		return false
	}
	now := m.handset.now
	for _, letter := range said.Letters {
		m.call.client.Post(now, letter)
	}
	for _, receipt := range said.Receipts {
		m.call.client.Confirm(now, receipt)
	}
	if said.Unanswered { // The server may have gone, which a quiet client wouldn't notice.
		m.call.client.Doubt()
	}
	return len(said.Letters)+len(said.Receipts) > 0
}

var letterKinds = [post.Kinds]Kind{
	post.Text:     Message,
	post.Position: Position,
	post.Alert:    Alert,
	post.Cancel:   AlertCancelled,
}

func (m *Mailbox) emitLetter(r *mail.Received) {
	e := Event{Kind: letterKinds[r.Kind], Member: r.From, To: r.To, Letter: r.ID}
	if r.Kind != post.Text {
		e.Position = post.ParsePosition(r.Body)
	} else if e.Payload = r.Body; r.To == "" {
		e.Kind = GroupMessage
	}
	m.emit(e, r.ByServer)
	if !r.ByServer {
		m.receivedAt = m.clock.now
	}
	if r.Kind == post.Alert && m.group != nil {
		m.group.hearEmergency(m.clock.radio)
	}
}

var undeliveredWords = map[cause.Cause]string{
	cause.Unconfirmed: "no receipt has come",
	cause.NoChannel:   "the group has no channel",
	cause.NoNetwork:   "neither the call nor a channel can be reached",
	cause.NoMember:    "the server knows no such member of the group",
	cause.Forbidden:   "the server forbids it",
	cause.Unsupported: "the server carries no messages",
	cause.Ended:       "a later alert or cancel has replaced it",
	cause.Closed:      "the group was closed first",
}

func (m *Mailbox) emitOutcome(o *mail.Outcome) {
	id := MessageID(o.Number)
	if o.Cause == "" {
		m.emit(Event{Kind: Delivered, Message: id, Member: o.Member, To: o.To}, o.ByServer)
		return
	}
	e := Event{Kind: Undelivered, Message: id, To: o.To, Missing: o.Missing, Cause: o.Cause}
	e.Reason = undeliveredWords[o.Cause]
	m.emit(e, m.call != nil && m.call.path == Network)
}

func (m *Mailbox) emit(e Event, byServer bool) {
	if !byServer {
		e.Path = Direct
	}
	if m.call != nil {
		m.call.emit(e)
		return
	}
	e.Group = m.group.id
	m.handset.emit(e)
}
