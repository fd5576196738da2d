package directlink

import (
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// Nothing acknowledges a Text, so each hop sends textCopies of it, one in each textInterval.
	textCopies   = 3
	textInterval = 80 * time.Millisecond
	// rememberedTexts is how many of an originator's sequence numbers are kept, to tell a copy from a new text.
	rememberedTexts = 16
)

// texts sends, delivers and forwards the short messages of earlier releases, which are for one member and have no
// receipt. They go in the signalling slots, without the floor.
type texts struct {
	self     lte.MemberID
	hopLimit int
	forwards bool
	hops     *hopTable
	signals  *signalQueue
	events   *eventLog

	// sequence is the number of this UE's last text.
	sequence uint16
	// seen holds the numbers of each originator's last texts.
	seen map[lte.MemberID][]uint16
}

// SendTo sends a copy of a letter to a member that may have an earlier release, which knows only Texts. A handset of
// this release forwards the copy, but doesn't deliver it. With no route known, it reaches only a neighbour.
// It fails with ErrNoRoute, or if the payload is empty or longer than direct.MaxText.
func (l *Link) SendTo(now time.Time, to lte.MemberID, payload []byte) error {
	l.Advance(now)
	return l.texts.send(to, payload, l.channel.tuned)
}

func (t *texts) send(to lte.MemberID, payload []byte, tuned bool) error {
	switch {
	case len(payload) == 0 || len(payload) > direct.MaxText:
		return fmt.Errorf("a message of %d bytes is outside 1 to %d", len(payload), direct.MaxText)
	case !tuned || t.signals.overHalfFull():
		return ErrNoRoute
	}
	t.sequence++
	m := direct.Message{
		Type: direct.Text, Originator: t.self, Destination: to, Other: t.hops.next(to),
		Sequence: t.sequence, Frames: [][]byte{payload},
		Datagrams: true, // This marks a copy. An earlier release ignores it in a Text, and forwards it.
	}
	t.signals.addCopies(m, textCopies, textInterval)
	return nil
}

// hear delivers a text that is for this UE, and forwards one that names it as the next hop.
func (t *texts) hear(m *direct.Message) {
	isDestination := m.Destination == t.self
	isNextHop := m.Other == t.self
	if !isDestination && !isNextHop || len(m.Frames) != 1 || m.Originator == t.self || !t.firstCopy(m) {
		return
	}
	if !isDestination {
		t.forward(*m)
	} else if !m.Datagrams {
		t.events.add(Event{Kind: Text, Member: m.Originator, Payload: m.Frames[0]})
	}
}

// forward sends a text one hop nearer to its destination. Its figures count the hops.
func (t *texts) forward(m direct.Message) {
	m.Figures.Hops++
	m.Other = t.hops.next(m.Destination)
	if t.forwards && m.Other != 0 && m.Figures.Hops < t.hopLimit && !t.signals.overHalfFull() {
		t.signals.addCopies(m, textCopies, textInterval)
	}
}

// firstCopy reports whether a text is new, and remembers it.
func (t *texts) firstCopy(m *direct.Message) bool {
	seen := t.seen[m.Originator]
	if slices.Contains(seen, m.Sequence) {
		return false
	}
	if len(seen) == rememberedTexts {
		seen = seen[1:]
	}
	t.seen[m.Originator] = append(seen, m.Sequence)
	return true
}
