package emul

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/talkaround-lte/talkaround/emul/internal/spec"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
	"github.com/talkaround-lte/talkaround/lte"
)

// Message is one text, position or alert.
type Message struct {
	Group string `json:"group"`
	From  string `json:"from"`
	// To is empty for the whole group.
	To string `json:"to,omitempty"`
	// Kind is text, position, alert or alert-cancelled.
	Kind     string        `json:"kind"`
	Text     string        `json:"text"`
	Position *lte.Position `json:"position,omitempty"`
	At       Millis        `json:"at_ms"`
	// Received has the time of arrival under each receiver's name.
	Received map[string]Millis `json:"received"`
	// Confirmed has the time at which the sender learnt of that, and Undelivered those that it was told may lack it.
	Confirmed   map[string]Millis `json:"confirmed"`
	Undelivered []string          `json:"undelivered"`
	// Outcome is what the sender knows: delivered, undelivered, refused, or pending if it has not been told.
	Outcome string `json:"outcome"`
	Reason  string `json:"reason,omitempty"`
}

// The outcomes of a Message.
const (
	messagePending     = "pending"
	messageDelivered   = "delivered"
	messageUndelivered = "undelivered"
	messageRefused     = "refused"
)

// messageKinds has the report's word for each of the script's.
var messageKinds = map[string]string{
	"send": "text", "position": "position", "alert": "alert", "cancel-alert": "alert-cancelled",
}

// messageLog follows the messages of a run.
type messageLog struct {
	sent []*sentMessage
	// byLetter finds a message from a receiver's event, and byNumber from its sender's.
	byLetter map[letterKey]*sentMessage
	byNumber map[numberKey]*sentMessage
}

type sentMessage struct {
	Message
	// receivers counts those for whom it is meant.
	receivers int
	// handedTo holds the life in which each receiver's handset last handed it over.
	handedTo map[string]int
}

type letterKey struct {
	group, from string
	id          post.ID
}

type numberKey struct {
	mailbox *ue.Mailbox
	number  ue.MessageID
}

func (l *messageLog) report() []Message {
	messages := make([]Message, len(l.sent))
	for i, s := range l.sent {
		messages[i] = s.Message
		messages[i].Received = maps.Clone(s.Received)
		messages[i].Confirmed = maps.Clone(s.Confirmed)
		messages[i].Undelivered = slices.Clone(s.Undelivered)
	}
	return messages
}

// positionOf lays the scenario's plane around latitude 0 and longitude 0, with x to the east and y to the north.
func positionOf(p spec.Point) lte.Position {
	const metresPerDegree = 111_320
	return lte.Position{Latitude: lte.Degrees(p[1] / metresPerDegree), Longitude: lte.Degrees(p[0] / metresPerDegree)}
}

// post does the events send, position, alert and cancel-alert. The device may be off.
func (m *member) post(e spec.Event) {
	s := m.newMessage(e)
	log := &m.w.record.messages
	log.sent = append(log.sent, s)
	if m.core == nil {
		m.refuseMessage(s, "it is switched off")
		return
	}
	mailbox := m.core.Mailbox()
	number, err := m.send(mailbox, e, s.Position)
	if err != nil {
		m.refuseMessage(s, err.Error())
	} else {
		if log.byLetter == nil {
			log.byLetter = map[letterKey]*sentMessage{}
			log.byNumber = map[numberKey]*sentMessage{}
		}
		log.byLetter[letterKey{s.Group, s.From, mailbox.LastLetter()}] = s
		log.byNumber[numberKey{mailbox, number}] = s
		m.note("sends %s to %s", s.subject(), s.addressee())
	}
	m.handset.carryOut()
}

func (m *member) newMessage(e spec.Event) *sentMessage {
	s := &sentMessage{receivers: 1, handedTo: map[string]int{}, Message: Message{
		Group: m.group.Name, From: m.ue.Name, To: e.Peer, Kind: messageKinds[e.Do], Text: e.Text, At: Millis(m.w.now),
		Received: map[string]Millis{}, Confirmed: map[string]Millis{}, Undelivered: []string{}, Outcome: messagePending,
	}}
	if e.Peer == "" {
		s.receivers = len(m.group.members) - 1
	}
	if e.Do == "position" || e.Do == "alert" {
		s.Position = new(positionOf(m.ue.position()))
	}
	return s
}

func (m *member) send(mailbox *ue.Mailbox, e spec.Event, at *lte.Position) (ue.MessageID, error) {
	now := m.w.time()
	switch e.Do {
	case "send":
		return mailbox.Send(now, e.Peer, []byte(e.Text))
	case "position":
		return mailbox.SendPosition(now, e.Peer, *at)
	case "alert":
		return mailbox.Alert(now, at)
	default:
		return mailbox.CancelAlert(now)
	}
}

func (m *member) refuseMessage(s *sentMessage, reason string) {
	s.Outcome = messageRefused
	s.Reason = reason
	m.note("can't send %s to %s: %s", s.subject(), s.addressee(), reason)
}

// followMail takes the events of a mailbox.
func (m *member) followMail(e *ue.Event) {
	log := &m.w.record.messages
	if e.Kind != ue.Delivered && e.Kind != ue.Undelivered {
		m.noteArrival(log.byLetter[letterKey{m.group.Name, e.Member, e.Letter}], e)
		return
	}
	s := log.byNumber[numberKey{m.core.Mailbox(), e.Message}]
	if e.Kind == ue.Undelivered {
		s.Outcome = messageUndelivered
		s.Reason = e.Reason
		s.Undelivered = append(s.Undelivered, e.Missing...)
		m.note("is told that %s may not have reached %s: %s", s.subject(), someNames(e.Missing), e.Reason)
		return
	}
	s.Confirmed[e.Member] = Millis(m.w.now)
	s.Undelivered = slices.DeleteFunc(s.Undelivered, func(name string) bool { return name == e.Member })
	if _, arrived := s.Received[e.Member]; !arrived {
		m.w.watch.violate(
			"receipt "+s.From,
			"%s was told that %s had %s, which it hadn't.",
			s.From,
			e.Member,
			s.subject(),
		)
	}
	if len(s.Confirmed) == s.receivers {
		s.Outcome = messageDelivered
		s.Reason = ""
		m.note("knows that %s has reached %s", s.subject(), s.addressee())
	}
}

// noteArrival also checks the letter against what was sent.
func (m *member) noteArrival(s *sentMessage, e *ue.Event) {
	name := m.ue.Name
	if s == nil || s.Text != string(e.Payload) || s.To != "" && s.To != name {
		m.w.watch.violate("letter "+name, "%s was given a message that %s had not sent it.", name, e.Member)
		return
	}
	life, before := s.handedTo[name]
	if before && life == m.handset.lives && !m.correctsAlarm(e) {
		m.w.watch.violate("twice "+name, "%s was given %s from %s twice.", name, s.subject(), s.From)
	}
	s.handedTo[name] = m.handset.lives
	if isAlarm(e) {
		m.alarmLives[e.Member] = e.Letter.Life
	}
	if !before {
		s.Received[name] = Millis(m.w.now)
	}
	if e.Position != nil {
		m.note("gets %s from %s, at %s", s.subject(), e.Member, e.Position)
	} else {
		m.note("gets %s from %s", s.subject(), e.Member)
	}
}

func isAlarm(e *ue.Event) bool { return e.Kind == ue.Alert || e.Kind == ue.AlertCancelled }

// correctsAlarm reports whether an alarm follows one from another of its sender's lives. Those have no order, so the
// one that is still repeated is told again.
func (m *member) correctsAlarm(e *ue.Event) bool {
	return isAlarm(e) && m.alarmLives[e.Member] != e.Letter.Life
}

// subject names a message for people. A text is quoted, so that it can't pass for anything else, and cut short.
func (m *Message) subject() string {
	const shownLetters = 40
	switch m.Kind {
	case "position":
		return "a position"
	case "alert":
		return "an alert"
	case "alert-cancelled":
		return "the end of an alert"
	}
	if letters := []rune(m.Text); len(letters) > shownLetters {
		return fmt.Sprintf("%q... (%d bytes)", string(letters[:shownLetters]), len(m.Text))
	}
	return strconv.Quote(m.Text)
}

func (m *Message) addressee() string {
	if m.To == "" {
		return "the group"
	}
	return m.To
}

// someNames lists as many names as a person can take in.
func someNames(names []string) string {
	switch {
	case len(names) == 0:
		return "anybody"
	case len(names) > shownNames:
		return fmt.Sprintf("%s, %d others", strings.Join(names[:shownNames], ", "), len(names)-shownNames)
	default:
		return strings.Join(names, ", ")
	}
}
