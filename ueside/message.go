package ueside

import (
	"errors"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/mail"
	"github.com/talkaround-lte/talkaround/internal/runtime/uedriver"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
	"github.com/talkaround-lte/talkaround/lte"
)

// MaxText is the size of the longest text, in bytes.
const MaxText = post.MaxBody

// A MessageID names a text, a position or an alert in its Delivered and Undelivered. Each group counts its own, from 1.
type MessageID uint64

// Why a message or a private press is not taken. They may come wrapped, so use errors.Is.
var (
	// ErrTooMany asks for the message again a little later.
	ErrTooMany = mail.ErrTooMany
	// ErrSize is for a text that is empty, or longer than MaxText.
	ErrSize = mail.ErrSize
	// ErrNoMember is for a name that the roster lacks, or the member's own.
	ErrNoMember = mail.ErrNoMember
	// ErrForbidden is for an alert in a group that has no emergencies.
	ErrForbidden = mail.ErrForbidden
)

var errNoChannel = errors.New("the group has no channel")

// Retryable reports whether what an error has refused may be taken a little later, with nothing changed.
// That is so for ErrTooMany, ErrBacklog and network.ErrTooFast.
func Retryable(err error) bool {
	return errors.Is(err, ErrTooMany) || errors.Is(err, ErrBacklog) || errors.Is(err, uedriver.ErrTooFast)
}

// SendText sends to one member of the roster, or with no name to the whole group. See [Communicator].
func (h *Handset) SendText(to string, text []byte) (MessageID, error) {
	return h.post(func(now time.Time, m *ue.Mailbox) (ue.MessageID, error) {
		return m.Send(now, to, slices.Clone(text))
	})
}

// SendTo is SendText to one member, for a sender that needs no MessageID. Since that sender may not look for an
// Undelivered, it also fails while the group has neither a channel nor a call.
func (h *Handset) SendTo(name string, message []byte) error {
	_, err := h.post(func(now time.Time, m *ue.Mailbox) (ue.MessageID, error) {
		switch _, tuned := h.group.Channel(); {
		case name == "":
			return 0, ErrNoMember
		case !tuned && h.part.Talkgroup.Call() == nil:
			return 0, errNoChannel
		}
		return m.Send(now, name, slices.Clone(message))
	})
	return err
}

// SendPosition is SendText for a position.
func (h *Handset) SendPosition(to string, at lte.Position) (MessageID, error) {
	return h.post(func(now time.Time, m *ue.Mailbox) (ue.MessageID, error) { return m.SendPosition(now, to, at) })
}

// Alert tells the group of an emergency. See [Communicator].
func (h *Handset) Alert(at *lte.Position) (MessageID, error) {
	return h.post(func(now time.Time, m *ue.Mailbox) (ue.MessageID, error) { return m.Alert(now, at) })
}

// CancelAlert ends the member's alert, even one from before a restart.
func (h *Handset) CancelAlert() (MessageID, error) {
	return h.post(func(now time.Time, m *ue.Mailbox) (ue.MessageID, error) { return m.CancelAlert(now) })
}

func (h *Handset) post(send func(time.Time, *ue.Mailbox) (ue.MessageID, error)) (MessageID, error) {
	var id ue.MessageID
	err := ErrClosed
	h.with(func(now time.Time) { id, err = send(now, h.group.Mailbox()) })
	return MessageID(id), err
}
