package ueside

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue/directlink"
	"github.com/talkaround-lte/talkaround/lte"
)

// Why a frame or a message is not taken.
var (
	ErrClosed  = errors.New("the handset is closed")
	ErrNoFloor = directlink.ErrNoFloor
	// ErrBacklog asks for the datagram again a little later.
	ErrBacklog = directlink.ErrBacklog
)

// Events must be read steadily: past 4,096 unread ones, the newest are dropped.
func (h *Handset) Events() <-chan Event { return h.events }

// Press asks for the floor. Granted or Denied follows. While a channel that was asked for is on its way, it waits.
func (h *Handset) Press() { h.with(func(time.Time) { h.core.Press() }) }

// Release lets go of the floor, after the frames that are waiting.
func (h *Handset) Release() { h.with(h.core.Release) }

// Send takes a voice frame while the floor is granted. One that can't go within 200 ms is dropped.
func (h *Handset) Send(frame []byte) error { return h.send(frame, false) }

// SendDatagram takes data while the floor is granted: at most 1,400 bytes, and what the channel carries in 200 ms.
// It is sent once, and may be lost.
func (h *Handset) SendDatagram(data []byte) error { return h.send(data, true) }

func (h *Handset) send(payload []byte, datagram bool) error {
	err := ErrClosed
	h.with(func(now time.Time) { _, err = h.core.Handset.Send(now, slices.Clone(payload), datagram) })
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
	h.with(func(now time.Time) { err = h.core.Handset.SendTo(now, roster[at].ID, slices.Clone(message)) })
	return err
}

// Counters returns the counts since Open.
func (h *Handset) Counters() Counters {
	h.mu.Lock()
	defer h.mu.Unlock()
	c := h.core.Handset.Counters()
	return Counters{
		Malformed: c.Malformed + h.malformed, Foreign: c.Foreign, Forged: c.Forged, Replayed: c.Replayed,
		Sent: c.Sent, Relayed: c.Relayed, Late: c.Late, Unread: h.unread,
	}
}

var kinds = [...]EventKind{
	directlink.Granted: Granted, directlink.Denied: Denied, directlink.Revoked: Revoked, directlink.Warned: Warned,
	directlink.Heard: Heard, directlink.Unheard: Unheard, directlink.Taken: Taken, directlink.Idle: Idle,
	directlink.Frame: Voice, directlink.Text: Message, directlink.Routed: Routed, directlink.Relaying: Relaying,
}

func (h *Handset) translate(e directlink.Event) Event {
	event := Event{
		Kind: kinds[e.Kind], Reason: string(e.Reason), Member: h.name(e.Member),
		Sequence: e.Sequence, Payload: e.Payload, Via: h.name(e.Via), Hops: e.Hops,
	}
	if e.Datagram {
		event.Kind = Datagram
	}
	if e.Via != 0 && e.Via == e.Member {
		event.Via = "direct"
	}
	for _, id := range e.Served {
		event.Served = append(event.Served, h.name(id))
	}
	return event
}

func (h *Handset) name(id lte.MemberID) string {
	if name, known := h.names[id]; known || id == 0 {
		return name
	}
	return fmt.Sprint("#", id)
}
