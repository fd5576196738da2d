package ueside

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue/directlink"
)

// Why a frame or a message is not taken.
var (
	ErrClosed  = errors.New("the handset is closed")
	ErrNoFloor = directlink.ErrNoFloor
	// ErrBacklog asks for the datagram again a little later.
	ErrBacklog = directlink.ErrBacklog
)

// Events must be read steadily: past 4,096 unread ones, the newest are dropped.
func (h *Handset) Events() <-chan Event { return h.events.Events }

// Press asks for the floor. Granted or Denied follows. While a channel that was asked for is on its way, it waits.
func (h *Handset) Press() { h.with(h.group.Press) }

// Release lets go of the floor, after the frames that are waiting.
func (h *Handset) Release() { h.with(h.group.Release) }

// Send takes a voice frame while the floor is granted. One that can't go within 200 ms is dropped.
func (h *Handset) Send(frame []byte) error { return h.send(h.group.Send, frame) }

// SendDatagram takes data while the floor is granted: at most 1,400 bytes, and what the channel carries in 200 ms.
// It is sent once, and may be lost.
func (h *Handset) SendDatagram(data []byte) error { return h.send(h.group.SendDatagram, data) }

func (h *Handset) send(input func(time.Time, []byte) (uint16, error), payload []byte) error {
	err := ErrClosed
	h.with(func(now time.Time) { _, err = input(now, slices.Clone(payload)) })
	return err
}

// SendTo sends up to 200 bytes to one member of the roster, without the floor. It is not acknowledged, and goes
// through relays only if that member has been heard, or heard of, in the last 30 s.
func (h *Handset) SendTo(name string, message []byte) error {
	roster := h.cfg.Credentials.Roster
	at := slices.IndexFunc(roster, func(m Member) bool { return m.Name == name })
	if at < 0 {
		return fmt.Errorf("the roster has no member %q", name)
	}
	err := ErrClosed
	h.with(func(now time.Time) { err = h.group.SendTo(now, roster[at].ID, slices.Clone(message)) })
	return err
}

// Counters returns the counts since Open.
func (h *Handset) Counters() (counters Counters) {
	h.driver.Look(func() {
		link := h.group.Counters()
		counters = Counters{
			Malformed: link.Malformed,
			Foreign:   link.Foreign,
			Forged:    link.Forged,
			Replayed:  link.Replayed,
			Sent:      link.Sent,
			Relayed:   link.Relayed,
			Late:      link.Late,
			Unread:    h.events.Unread,
		}
	})
	return counters
}
