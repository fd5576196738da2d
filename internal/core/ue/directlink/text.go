package directlink

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	hopLife = 30 * time.Second
	// copiesOfText makes up for there being no acknowledgement of a Text.
	copiesOfText = 3
)

// ErrNoRoute reports that a message for one member can't be sent.
var ErrNoRoute = errors.New("there is no channel, or it is too busy")

type texts struct {
	// hops holds the neighbour through which each originator was last heard.
	hops         map[lte.MemberID]*hop
	textSequence uint16
}

type hop struct {
	next lte.MemberID
	at   time.Time
	// texts holds the numbers of its last messages.
	texts []uint16
}

func (h *Link) learnHop(m *direct.Message) {
	if h.hops == nil {
		h.hops = map[lte.MemberID]*hop{}
	}
	for _, id := range [...]lte.MemberID{m.Own, m.Originator} {
		known := h.hops[id]
		if known == nil {
			known = new(hop)
			h.hops[id] = known
		}
		// The first neighbour to bring an originator's messages is nearer to it than this UE, which rules out loops.
		if id == m.Own || known.next == m.Own || h.since(known.at) > 2*rumour {
			known.next = m.Own
			known.at = h.air.Now
		}
	}
}

// neighbours counts the UEs that have lately been heard themselves.
func (h *Link) neighbours() (count int) {
	for id, known := range h.hops {
		if known.next == id && h.since(known.at) < hopLife {
			count++
		}
	}
	return count
}

func (h *Link) nextHop(to lte.MemberID) lte.MemberID {
	if known := h.hops[to]; known != nil && h.since(known.at) < hopLife {
		return known.next
	}
	return 0
}

// SendTo sends a short message to one member, without the floor. With no route known, it reaches only a neighbour.
func (h *Link) SendTo(now time.Time, to lte.MemberID, payload []byte) error {
	h.Advance(now)
	switch {
	case len(payload) == 0 || len(payload) > direct.MaxText:
		return fmt.Errorf("a message of %d bytes is outside 1 to %d", len(payload), direct.MaxText)
	case !h.tuned || len(h.signals) > maxSignals/2:
		return ErrNoRoute
	}
	h.textSequence++
	h.sendText(direct.Message{
		Type: direct.Text, Originator: h.cfg.ID, Destination: to, Other: h.nextHop(to), Sequence: h.textSequence, Frames: [][]byte{payload},
	})
	return nil
}

func (h *Link) sendText(m direct.Message) {
	const apart = 2 * claimEvery
	for i := range copiesOfText {
		h.signal(signal{message: m, at: h.within(apart).Add(time.Duration(i) * apart)})
	}
}

func (h *Link) hearText(m *direct.Message) {
	const remembered = 16
	from := h.hops[m.Originator]
	mine := m.Destination == h.cfg.ID
	if len(m.Frames) != 1 || !mine && m.Other != h.cfg.ID || m.Originator == h.cfg.ID || slices.Contains(from.texts, m.Sequence) {
		return
	}
	from.texts = append(from.texts[max(0, len(from.texts)+1-remembered):], m.Sequence)
	if mine {
		h.emit(Event{Kind: Text, Member: m.Originator, Payload: m.Frames[0]})
		return
	}
	m.Figures.Hops++
	m.Other = h.nextHop(m.Destination)
	if m.Other != 0 && !h.cfg.Relay.Refuses && m.Figures.Hops < h.cfg.Relay.HopLimit {
		h.sendText(*m)
	}
}
