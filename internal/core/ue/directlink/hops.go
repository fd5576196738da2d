package directlink

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/small"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// hopLife is how long a next hop is used after the last message that came through it.
	hopLife = 30 * time.Second
	// hopHold is how long a next hop must have brought nothing before another neighbour may replace it.
	hopHold = 2 * time.Second
)

// hopTable holds the neighbour through which each member was last heard. A neighbour is its own next hop.
type hopTable struct {
	clock    *clock
	byMember small.Map[lte.MemberID, hop]
}

type hop struct {
	next    lte.MemberID
	heardAt time.Time
}

func newHopTable(c *clock) hopTable {
	return hopTable{clock: c}
}

// learn notes that both the sender of a message and its originator can be reached through the sender.
func (t *hopTable) learn(m *direct.Message) {
	heard := hop{next: m.Own, heardAt: t.clock.now}
	*t.byMember.Entry(m.Own) = heard
	if m.Originator == m.Own || m.Type == direct.Post { // A letter's packets go towards its originator too.
		return
	}
	// The first neighbour to bring an originator's messages is nearer to it than this UE, which rules out loops.
	if known := t.byMember.Entry(m.Originator); known.next == m.Own || t.clock.since(known.heardAt) > hopHold {
		*known = heard
	}
}

// next returns the neighbour through which a member is reached, or 0.
func (t *hopTable) next(to lte.MemberID) lte.MemberID {
	if known := t.byMember.Find(to); known != nil && t.clock.since(known.heardAt) < hopLife {
		return known.next
	}
	return 0
}

// neighbours counts the UEs that have lately been heard themselves.
func (t *hopTable) neighbours() (count int) {
	oldest := t.clock.now.Add(-hopLife)
	for id, known := range t.byMember.All {
		if known.next == id && known.heardAt.After(oldest) {
			count++
		}
	}
	return count
}
