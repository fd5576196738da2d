package ueside

import (
	"errors"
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

// Events must be read steadily: past 4,096 unread ones, the newest are dropped. On a Device they are the device's.
func (h *Handset) Events() <-chan Event { return h.device.Events() }

// Press asks for the floor. Granted or Denied follows. While a channel that was asked for is on its way, it waits.
func (h *Handset) Press() { h.with(func(now time.Time) { h.part.Talkgroup.PressDirect(now, false) }) }

// PressEmergency is Press with a rank above every priority, unless the group forbids that.
func (h *Handset) PressEmergency() {
	h.with(func(now time.Time) { h.part.Talkgroup.PressDirect(now, true) })
}

// PressPrivate is Press for a burst that only one member of the roster hears. It takes the group's floor, so the others
// get Taken, with To set, and no Voice. Heard means that the addressee hears. It fails with ErrNoMember.
func (h *Handset) PressPrivate(member string) error {
	err := ErrClosed
	h.with(func(now time.Time) { err = h.part.Talkgroup.PressPrivateDirect(now, member) })
	return err
}

// HangUp lets go of a private burst. There is no call to end on a direct channel.
func (h *Handset) HangUp() { h.with(h.part.Talkgroup.HangUp) }

// Release lets go of the floor, after the frames that are waiting.
func (h *Handset) Release() { h.with(h.part.Talkgroup.Release) }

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
			Unread:    h.device.events.Unread,
		}
	})
	return counters
}
