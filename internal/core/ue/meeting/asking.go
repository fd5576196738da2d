package meeting

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue/membership"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// activeFor is how long after its last burst a group counts as active.
	activeFor = 10 * time.Minute
	// The pause between two requests doubles from firstPause to longestPause, since each refusal is recorded.
	firstPause   = 5 * time.Second
	longestPause = time.Minute
)

// asking knows whether the member wants a channel of its cell, and when it may next ask.
type asking struct {
	// talkAt is when the last burst began.
	talkAt time.Time
	// uncovered says that the group has talked without a channel from this member's cell, and still has none.
	uncovered bool
	// dropped is a channel that this cell has given up. It takes that up again by itself if it can.
	dropped lte.ChannelID
	nextAt  time.Time
	pause   time.Duration
}

func (a *asking) noteTalk(now time.Time, withoutChannel bool) {
	a.talkAt = now
	a.uncovered = a.uncovered || withoutChannel
}

// forgetTalk is for a channel that has been ended, which past talk must not bring back.
func (a *asking) forgetTalk() {
	a.talkAt = time.Time{}
	a.uncovered = false
}

func (a *asking) forgetTalkBefore(end time.Time) {
	if a.talkAt.Before(end) {
		a.forgetTalk()
	}
}

func (a *asking) standingChanged(now time.Time, from, to membership.Standing) {
	a.askAfresh()
	switch {
	case to == membership.NoCell:
		a.uncovered = false
		a.dropped = 0
	case to == membership.Confirmed:
		a.uncovered = false
	case from == membership.NoCell:
		a.uncovered = a.active(now)
	}
}

// loseOrigin keeps an active group talking. It waits before it asks, since the origin's members may be in earshot, and
// the cell takes their channel up again by itself.
func (a *asking) loseOrigin(now time.Time) {
	a.uncovered = a.active(now)
	a.asked(now)
}

func (a *asking) askAfresh() {
	a.nextAt = time.Time{}
	a.pause = 0
}

func (a *asking) active(now time.Time) bool { return now.Sub(a.talkAt) < activeFor }

func (a *asking) wanted(now time.Time) bool { return a.uncovered && a.active(now) }

func (a *asking) asked(now time.Time) {
	a.pause = min(max(2*a.pause, firstPause), longestPause)
	a.nextAt = now.Add(a.pause)
}

// Wants returns what to ask the cell for now: to extend the channel that the member has brought, or for a new one
// because the group is active. It counts the request as made.
func (m *Meeting) Wants() (carry *membership.Grant, fresh bool) {
	if !m.inCellWithoutChannel() || m.Expecting || m.now.Before(m.asking.nextAt) {
		return nil, false
	}
	switch live := m.news.live(m.now); {
	case live && m.news.last().Channel.ID == m.asking.dropped:
		return nil, false
	case live:
		carry = new(*m.news.last())
	case m.asking.wanted(m.now) && !m.InCall && !m.Apart:
		fresh = true
	default:
		return nil, false
	}
	m.asking.asked(m.now)
	return carry, fresh
}
