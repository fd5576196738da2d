package meeting

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/core/ue/membership"
	"github.com/talkaround-lte/talkaround/internal/wire/beacon"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// slack is by how much delays on the way may move a time in a beacon.
	slack = 50 * time.Millisecond
	// latestBlock is how late a link may hand over a block. One that seems later has its time from another clock.
	latestBlock = 500 * time.Millisecond
	// rivalsAfter is the time that the cells have to merge two channels, or to tell every member of a change.
	rivalsAfter = time.Second
)

// view returns the beacon for a subframe.
func (m *Meeting) view(at time.Time) beacon.Beacon {
	b := beacon.Beacon{News: m.news.wire(at)}
	if m.neededUntil.After(at) {
		b.Needed = lte.SubframesBetween(at, m.neededUntil)
	}
	if m.Standing == membership.NoCell || m.needsChannel() {
		b.Needed = lte.SubframesIn(neededFor)
	}
	if m.stayUntil.After(at) {
		b.Stay = lte.SubframesBetween(at, m.stayUntil)
	}
	return b
}

// Hear takes a sealed beacon, and the start of its subframe. It is false if the member has nothing new to decide: the
// beacon is not for it, or only repeats what its own cell confirms, as nearly all do.
func (m *Meeting) Hear(now, at time.Time, sealed []byte) (news bool) {
	if m.Apart {
		return false
	}
	b, ok := m.beacons.open(sealed)
	if !ok {
		return false
	}
	m.heardAt = now
	if !m.take(now, at, b) {
		return true
	}
	m.pace.agree()
	return m.Standing != membership.Confirmed || b.Needed != 0 || b.Stay != 0
}

// take reports whether the beacon says the same as this member's would.
func (m *Meeting) take(now, at time.Time, b beacon.Beacon) (same bool) {
	m.now = now
	if late := now.Sub(at); late >= 0 && late <= latestBlock {
		at = now.Add(-late) // That has the same clock as the timers.
	} else {
		at = now
	}
	m.neededUntil = core.Latest(m.neededUntil, at.Add(min(b.Needed.Duration(), neededFor)))
	sameStay := m.hearStay(at.Add(b.Stay.Duration()))
	sameNews := m.hearNews(newsOf(b.News, at, m.cfg.Preconfigured.Group), b.News != nil && b.News.FirstHand)
	m.followLack()
	return sameStay && sameNews
}

// hearStay takes the end of the sender's stay, and reports whether it is this member's too.
func (m *Meeting) hearStay(until time.Time) (same bool) {
	ahead := core.Latest(until, m.now).Sub(core.Latest(m.stayUntil, m.now))
	switch {
	case ahead > slack:
		m.stay(until)
	case ahead < -slack:
		m.pace.hurry(m.now)
	}
	return ahead.Abs() <= slack
}

// hearNews takes the sender's news if it is better, and answers soon if it is worse. It reports whether both agree.
func (m *Meeting) hearNews(theirs news, firstHand bool) (same bool) {
	now := m.now
	ours := &m.news
	takes := m.Standing != membership.Confirmed && theirs.asOf.After(ours.asOf)
	if takes && theirs.ended() {
		m.asking.forgetTalkBefore(theirs.asOf)
	}
	bothLive := ours.live(now) && theirs.live(now)
	switch {
	case bothLive && ours.sameBlocks(&theirs):
		if !takes {
			// Cells may give one channel different ends, which is no reason to keep answering.
			return firstHand || !ours.endDiffers(&theirs)
		}
		if ours.endDiffers(&theirs) && theirs.last().Until.Sub(now) < stayFor {
			m.pace.hurry(now)
		}
		ours.refresh(&theirs)
		return true
	case !ours.live(now) && !theirs.live(now):
		if takes && theirs.ended() {
			*ours = theirs
		}
		return true
	}

	if bothLive {
		m.rivalry.hear(now, ours, &theirs, now.Before(m.stayUntil))
	}
	if takes {
		*ours = theirs
	}
	if bothLive && m.rivalry.settled(now) {
		if !m.inUseForData() {
			m.keepStaying()
		}
		m.pace.insist()
	} else {
		m.pace.hurry(now)
	}
	return false
}

// rivalry is a run of beacons that describe another lent channel than this member's.
type rivalry struct {
	first, last time.Time
	// ours and theirs are the two channels, as of the last beacon, and phases the subframes that theirs takes.
	ours, theirs lte.Channel
	phases       lte.SubframeSet
}

// hear counts such a beacon. They come farther apart from members that stay together on the preconfigured channel, and
// from a sender that doesn't hear the answers and so keeps to its channel, since neither hurries.
func (r *rivalry) hear(now time.Time, ours, theirs *news, staying bool) {
	longestGap := rivalsAfter
	if r.ours == ours.last().Channel && r.theirs == theirs.last().Channel {
		longestGap = stayFor
	} else if staying {
		longestGap = stayFor / 2
	}
	if now.Sub(r.last) > longestGap {
		r.first = now
	}
	r.last = now
	r.ours = ours.last().Channel
	r.theirs = theirs.last().Channel
	r.phases = theirs.phases(now)
}

// settled reports whether the run has gone on for too long.
func (r *rivalry) settled(now time.Time) bool { return now.Sub(r.first) >= rivalsAfter }
