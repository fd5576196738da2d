package meeting

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue/membership"
)

// A lent channel has few signalling subframes, so copies are rare: a member sends one in copyEvery, or after a change
// one in hurriedCopyEvery, and none if it has heard enoughCopies in that time.
const (
	copyEvery        = 8 * time.Second
	hurriedCopyEvery = 500 * time.Millisecond
	enoughCopies     = 3
)

// copies says when to repeat a beacon on the lent channel. That channel is narrower than the preconfigured one and so
// reaches farther, and a member outside coverage must follow it for as long as it hears the others on it.
type copies struct {
	sentAt time.Time
	// heardAt holds the times of the others' last copies, oldest first.
	heardAt [enoughCopies]time.Time
}

func (c *copies) hear(now time.Time) {
	copy(c.heardAt[:], c.heardAt[1:])
	c.heardAt[enoughCopies-1] = now
}

func (c *copies) due(now time.Time, every time.Duration) bool {
	due := now.Sub(c.sentAt) >= every && now.Sub(c.heardAt[0]) >= every
	if due {
		c.sentAt = now
	}
	return due
}

// copyIsDue is asked at each of the member's turns. Copies are needed only while some member is outside coverage.
func (m *Meeting) copyIsDue() bool {
	someoneOutside := m.Standing == membership.NoCell || m.now.Before(m.neededUntil)
	if !m.tuned || m.gathered || !someoneOutside {
		return false
	}
	if m.pace.hurrying() {
		return m.copies.due(m.now, hurriedCopyEvery)
	}
	return m.copies.due(m.now, copyEvery)
}

// Copy returns the body of a beacon whose first subframe begins at the given time. The link seals it.
func (m *Meeting) Copy(at time.Time) []byte { return bodyOf(m.view(at)) }

// HearCopy takes the body of a beacon that came on the lent channel, and the start of its first subframe.
func (m *Meeting) HearCopy(now, at time.Time, body []byte) {
	if b, err := m.beacons.parser.Parse(body); err == nil && !m.Apart {
		m.copies.hear(now)
		m.take(now, at, b)
	}
}
