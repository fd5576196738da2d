package membership

import (
	"time"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
	"github.com/talkaround-lte/talkaround/sib"
)

// Read takes a page of the SIB, off the air or as a copy. It reports whether that held anything for the member.
func (m *Membership) Read(now time.Time, page *sib.Page) bool {
	otherCell := m.cell != (lte.ECGI{}) && page.Cell != m.cell
	if !m.connected || otherCell || !m.pages.admit(page) {
		return false
	}
	entry := m.cfg.Reader.open(page)
	hasEntry := entry != nil && entry.Group == m.cfg.Group
	newChallenge := page.Challenge != m.pages.challenge
	if !hasEntry && !newChallenge {
		return false
	}
	times := m.clock.timeline(now, page.Stamp)
	m.periodStart = times.periodStart()
	if hasEntry {
		m.followEntry(now, page, entry, times)
	}
	if newChallenge {
		m.takeChallenge(now, page.Challenge)
	}
	m.Advance(now)
	return true
}

// takeChallenge has the member speak again, because the agent has ignored whatever quoted another challenge.
func (m *Membership) takeChallenge(now time.Time, challenge uint64) {
	m.pages.challenge = challenge
	m.announcer.announceSoon(now)
	if m.requests.first() != nil {
		m.requests.sendAt(m.announcer.dueAt)
	}
}

// followEntry takes the group's entry: its answer, its channel and its notice.
func (m *Membership) followEntry(now time.Time, page *sib.Page, entry *sib.Entry, times timeline) {
	m.pages.noteEntry(now, page)
	m.announcer.answered()
	if entry.Answer != nil && entry.Answer.Member == m.cfg.ID {
		m.hearAnswer(*entry.Answer, entry.Notice)
	}

	listed := grantsOf(now, entry.Spans, page.Stamp, times, m.uplink)
	m.schedule.follow(now, listed, times.timeOf(page.Lapses))
	m.notice = entry.Notice
	if len(listed) > 0 {
		m.requests.urgentRefused = false
	}
	m.listing = &Listing{Grants: listed, Noticed: m.notice != nil}

	// The member may have gained a channel, and each copy puts off the announcement that asks for more.
	if page.Challenge == m.pages.challenge && (m.announcer.wantsCopies || !m.announcer.planned()) {
		m.planAnnouncement(now)
	}
	m.hearNotice(now, entry.Notice)
}

// hearAnswer takes an answer to this member, and the notice that is in the same entry, if any.
func (m *Membership) hearAnswer(answer sib.Answer, notice *sib.Notice) {
	if answer.Counter != 0 { // The agent has taken a message for a replay, and has not looked at the request.
		m.announcer.catchUp(answer.Counter)
		return
	}
	r := m.requests.first()
	if r == nil || r.Serial != answer.Serial {
		return
	}
	if r.Action == rrc.Extend && notice != nil { // The cell still doesn't hold the channel, and says which does.
		r.Cell = &notice.Origin
		// With these causes the cell had no offer when it answered, so it doesn't know that this one is wanted.
		if answer.Cause != lte.CauseNoChannel && answer.Cause != lte.CauseNotNeighbour {
			m.askedAbout = idOf(notice)
		}
	}
	if r.Action == rrc.Decline && answer.Outcome != lte.Refused {
		m.declined = r.Channel
	}
	m.requests.settle(answer.Outcome, answer.Cause)
}

// A noticeID names the revision of a channel that a notice is about.
type noticeID struct {
	channel  lte.ChannelID
	revision lte.Revision
}

func idOf(notice *sib.Notice) noticeID { return noticeID{notice.Channel, notice.Revision} }

// hearNotice asks for a neighbour's channel to be extended, once for each revision. After a refusal the cell tries
// again by itself. The member doesn't ask for one that it has declined.
func (m *Membership) hearNotice(now time.Time, notice *sib.Notice) {
	m.declinedNoticed = notice != nil && notice.Channel == m.declined
	if notice == nil {
		m.askedAbout = noticeID{}
		return
	}
	declines := m.declinedNoticed || m.requests.has(rrc.Decline) // The notice may come before the answer.
	if idOf(notice) != m.askedAbout && !declines && !m.Expecting(now) {
		m.askedAbout = idOf(notice)
		m.enqueue(now, rrc.Request{Action: rrc.Extend, Channel: notice.Channel, Cell: &notice.Origin})
	}
}
