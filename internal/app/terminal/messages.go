package terminal

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ueside"
)

const (
	// mostWaiting is how many messages may wait for the handset. No more lines are read until one has gone.
	mostWaiting = 256
	// mostRemembered is how many of the messages that it has taken are known by their kind when a receipt comes.
	mostRemembered = 4096
)

// A letterKind is the word for a message of the user's.
type letterKind string

const (
	textLetter     letterKind = "text"
	positionLetter letterKind = "position"
	alertLetter    letterKind = "alert"
	cancelLetter   letterKind = "cancel"
)

func (k letterKind) isAlarm() bool { return k == alertLetter || k == cancelLetter }

// A letter is a message of the user's.
type letter struct {
	kind letterKind
	in   *group
	to   string
	text string
	at   *lte.Position

	// delayed says that the user has been told that it waits.
	delayed bool
	id      ueside.MessageID
	// missing are those who may not have a letter that was given up. An alarm can still reach them.
	missing []string
}

// mail is the user's messages.
type mail struct {
	waiting, sent []*letter
	// failed counts those that were refused, or have not reached everybody.
	failed int
}

func (m *mail) holds(g *group) bool {
	return slices.ContainsFunc(m.waiting, func(l *letter) bool { return l.in == g })
}

// find returns the letter that a receipt is for. One that has been forgotten is just a message.
func (m *mail) find(g *group, id ueside.MessageID) *letter {
	for _, l := range slices.Backward(m.sent) {
		if l.in == g && l.id == id {
			return l
		}
	}
	return &letter{kind: "message", in: g, id: id}
}

// write carries out one of the commands that send a message.
func (t *Terminal) write(kind letterKind, argument string) {
	l := &letter{kind: kind, in: t.chosen()}
	if err := t.compose(l, argument); err != nil {
		t.refuse(l, err)
		return
	}
	if len(t.mail.waiting) >= mostWaiting && !kind.isAlarm() { // Only a keyboard is read while so many wait.
		t.refuse(l, ueside.ErrTooMany)
	} else if kind == cancelLetter {
		t.cancelAlerts()
	} else {
		t.mail.waiting = append(t.mail.waiting, l)
	}
	t.postWaiting()
}

func (t *Terminal) compose(l *letter, argument string) (err error) {
	if t.device == nil {
		return errors.New("messages go within a group, and this terminal is only for private calls")
	}
	if !l.kind.isAlarm() {
		if l.to, argument, err = cutAddressee(argument, l.in.roster); err != nil {
			return err
		}
	}
	given := strings.TrimSpace(argument) != ""
	switch {
	case l.kind == textLetter:
		l.text = argument
	case l.kind == cancelLetter && given:
		err = errors.New("nothing follows that command")
	case given:
		l.at, err = ParsePosition(argument)
	case l.kind == positionLetter && t.cfg.Position == nil:
		err = errors.New("give a latitude and a longitude, or start with --position")
	default:
		l.at = t.cfg.Position
	}
	return err
}

// cancelAlerts cancels in each group where the user has raised one. Otherwise it does so in the selected group, where
// one may stand from before a restart.
func (t *Terminal) cancelAlerts() {
	before := len(t.mail.waiting)
	for _, g := range t.groups() {
		if slices.Contains(g.view.alerts, t.cfg.Member) || slices.ContainsFunc(t.mail.waiting, func(l *letter) bool {
			return l.in == g && l.kind == alertLetter
		}) {
			t.mail.waiting = append(t.mail.waiting, &letter{kind: cancelLetter, in: g})
		}
	}
	if len(t.mail.waiting) == before {
		t.mail.waiting = append(t.mail.waiting, &letter{kind: cancelLetter, in: t.chosen()})
	}
}

// postWaiting hands over what the handset will take. A group's letters keep their order, but an alarm waits for no
// text.
func (t *Terminal) postWaiting() {
	var held []*letter
	for _, l := range t.mail.waiting {
		behind := slices.ContainsFunc(held, func(h *letter) bool {
			return h.in == l.in && h.kind.isAlarm() == l.kind.isAlarm()
		})
		if behind || !t.post(l) {
			held = append(held, l)
		}
	}
	t.mail.waiting = held
}

// post reports whether it is done with a letter, which it is unless the handset asks for it again later.
func (t *Terminal) post(l *letter) (done bool) {
	var err error
	switch l.id, err = l.sendBy(t.device.Group(l.in.name)); {
	case ueside.Retryable(err):
		if !l.delayed {
			l.delayed = true
			t.screen.noticeIn(l.in, "waiting", fmt.Sprintf("the %s goes as soon as there is room for it", l.kind))
		}
		return false
	case err != nil:
		t.refuse(l, err)
		return true
	}
	t.mail.sent = append(t.mail.sent[max(0, len(t.mail.sent)-mostRemembered+1):], l)
	if l.kind.isAlarm() {
		l.in.view.setAlert(t.cfg.Member, l.kind == alertLetter)
	}
	t.screen.sent(l)
	l.text = ""
	return true
}

func (l *letter) sendBy(group ueside.Communicator) (ueside.MessageID, error) {
	switch {
	case group == nil:
		return 0, ueside.ErrClosed
	case l.kind == alertLetter:
		return group.Alert(l.at)
	case l.kind == cancelLetter:
		return group.CancelAlert()
	case l.kind == positionLetter:
		return group.SendPosition(l.to, *l.at)
	}
	return group.SendText(l.to, []byte(l.text))
}

func (t *Terminal) refuse(l *letter, why error) {
	t.mail.failed++
	t.screen.noticeIn(l.in, "error", fmt.Sprintf("the %s is not sent: %v", l.kind, why))
}

// followReceipt shows a Delivered or an Undelivered.
func (t *Terminal) followReceipt(g *group, e ueside.Event) {
	l := t.mail.find(g, e.Message)
	switch at := slices.Index(l.missing, e.Member); {
	case e.Kind == ueside.Undelivered && l.kind.isAlarm() && e.Cause == ueside.CauseEnded: // The user has replaced it.
	case e.Kind == ueside.Undelivered:
		t.mail.failed++
		l.missing = slices.Clone(e.Missing)
		if l.kind == alertLetter && e.Cause == ueside.CauseForbidden {
			g.view.setAlert(t.cfg.Member, false)
		}
	case at >= 0:
		if l.missing = slices.Delete(l.missing, at, at+1); len(l.missing) == 0 {
			t.mail.failed--
		}
	}
	t.screen.receipt(l, e)
}

// sending reports whether a message has yet to be delivered or given up.
func (t *Terminal) sending() bool {
	return t.device != nil && (len(t.mail.waiting) > 0 || t.device.Sending())
}

// judgeMail fails a run in which any message did not get through.
func (t *Terminal) judgeMail() error {
	for _, l := range t.mail.waiting {
		t.refuse(l, errors.New("the run has ended"))
	}
	for _, g := range t.groups() {
		if slices.Contains(g.view.alerts, t.cfg.Member) {
			t.screen.noticeIn(g, "warning", "your alert stands until you start again and cancel it")
		}
	}
	switch t.mail.failed {
	case 0:
		return nil
	case 1:
		return errors.New("a message was refused, or did not reach everybody")
	}
	return fmt.Errorf("%d messages were refused, or did not reach everybody", t.mail.failed)
}

func (s *screen) sent(l *letter) {
	words := fmt.Sprintf("%s %d to %s", l.kind, l.id, cmp.Or(l.to, "the group"))
	if l.kind == textLetter {
		words += ": " + quoted(l.text)
	} else if l.kind != cancelLetter && l.at != nil {
		words += ", at " + l.at.String()
	}
	s.print(record{Event: ueside.Event{Kind: "sent", Reason: words, Group: l.in.name, To: l.to, Message: l.id}})
}

func (s *screen) receipt(l *letter, e ueside.Event) {
	words := fmt.Sprintf("%s %d has reached %s", l.kind, l.id, e.Member)
	if e.Kind == ueside.Undelivered {
		who := cmp.Or(strings.Join(e.Missing, ", "), "anybody")
		words = fmt.Sprintf("undelivered: %s %d may not have reached %s: %s", l.kind, l.id, who, e.Reason)
	}
	s.printAs(record{Event: e}, words)
}
