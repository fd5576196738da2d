package emul

import (
	"github.com/talkaround-lte/talkaround/emul/internal/spec"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
)

// Message is one text, position or alert.
type Message struct {
	Group string `json:"group"`
	From  string `json:"from"`
	Kind  string `json:"kind"`
	Text  string `json:"text"`
	At    Millis `json:"at_ms"`
	// Received has the time of arrival under each receiver's name.
	Received map[string]Millis `json:"received"`
}

// messageLog follows the messages of a run.
type messageLog struct{}

func (l *messageLog) report() []Message { return []Message{} }

// post does the events send, position, alert and cancel-alert. The device may be off.
func (m *member) post(_ spec.Event) {}

// followMail takes the events of a mailbox.
func (m *member) followMail(_ *ue.Event) {}
