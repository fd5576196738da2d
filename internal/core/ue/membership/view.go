package membership

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
	"github.com/talkaround-lte/talkaround/sib"
)

// Grant is a channel as the member may use it.
type Grant struct {
	Channel lte.Channel
	Kind    lte.Kind
	Outcome lte.Outcome
	Cause   lte.Cause
	// Epoch is a moment at which a period began.
	Epoch       time.Time
	From, Until time.Time
	// Mute is set while the serving cell has not confirmed the blocks. The member may listen but not send.
	Mute bool
}

// view is what the member has read in the serving cell.
type view struct {
	challenge uint64
	// read is set once the cell's entry for the group has been, at readAt, on a page with this stamp and nonce.
	read   bool
	readAt time.Time
	stamp  lte.Subframe
	nonce  uint64
	tried  tried
	// The subframe numbered tti began at clockAt. Without a clock, a page's arrival stands for its stamp.
	clockAt time.Time
	tti     lte.TTI

	spans  []Grant
	lapses time.Time
}

// tried is the pages of one edition of the SIB that the member has tried its key on, since each is broadcast many times.
type tried struct{ nonce, pages uint64 }

func (t *tried) again(page *sib.Page) bool {
	if t.nonce != page.Nonce {
		*t = tried{nonce: page.Nonce}
	}
	before := t.pages
	t.pages |= 1 << (page.Number - 1)
	return t.pages == before
}

// enter forgets the last cell, but for its channel, which the member listens to while it asks for it here.
func (m *Membership) enter(now time.Time, cell lte.ECGI) {
	grant, held := m.Grant(now)
	last := m.cell
	m.cell = cell
	m.view = view{}
	m.asked = sib.Notice{}
	m.pending = slices.DeleteFunc(m.pending, request.extends)
	if held {
		grant.Mute = true
		m.spans = []Grant{grant}
		m.lapses = now.Add(giveUpAfter)
		extend := rrc.Request{Action: rrc.Extend, Channel: grant.Channel.ID}
		if last != (lte.ECGI{}) {
			extend.Cell = &last
		}
		m.connected = false // Connected sends it.
		m.enqueue(now, extend)
	}
}

// Grant returns the channel that is in force.
func (m *Membership) Grant(now time.Time) (Grant, bool) {
	for _, s := range m.spans {
		if !now.Before(s.From) && now.Before(s.Until) && (!m.connected || now.Before(m.lapses)) {
			return s, true
		}
	}
	return Grant{}, false
}

// ConfirmedUntil returns when the serving cell's word on the channel runs out. It is zero with no cell, or if the cell
// has said nothing since the given time.
func (m *Membership) ConfirmedUntil(since time.Time) time.Time {
	if !m.connected || !m.read || m.readAt.Before(since) {
		return time.Time{}
	}
	return m.lapses
}

// Clock says when a subframe of the serving cell began.
func (m *Membership) Clock(at time.Time, tti lte.TTI) {
	m.clockAt = at
	m.tti = tti
}

// Read takes a page of the SIB, off the air or as a copy. It reports whether that held anything for the member.
func (m *Membership) Read(now time.Time, page *sib.Page) bool {
	if !m.connected || m.read && page.Nonce == m.nonce || m.cell != (lte.ECGI{}) && page.Cell != m.cell || m.outdated(page) {
		return false
	}
	if m.tried.again(page) {
		return false
	}
	entry, opened := page.Open(m.seal)
	if opened && entry.Group == m.cfg.Group {
		m.follow(now, page, entry)
	} else if page.Challenge == m.challenge {
		return false
	}
	if page.Challenge != m.challenge {
		// Whatever was sent with another challenge counted for nothing.
		m.challenge, m.announceAt = page.Challenge, later(now, m.sentAt.Add(leastGap))
		if len(m.pending) > 0 {
			m.repeatAt = m.announceAt
		}
	}
	m.Advance(now)
	return true
}

// outdated lets through a page from far back only with a new challenge, since a cell that restarts counts from zero.
func (m *Membership) outdated(page *sib.Page) bool {
	const recent = 5000
	return m.read && page.Stamp < m.stamp && (page.Challenge == m.challenge || m.stamp-page.Stamp < recent)
}

func (m *Membership) follow(now time.Time, page *sib.Page, entry sib.Entry) {
	at := now
	subframe := page.Stamp
	if !m.clockAt.IsZero() {
		at = m.clockAt.Add(now.Sub(m.clockAt).Truncate(time.Millisecond))
		// A page is never from the future by more than a moment, and may be as old as its life.
		const halfWrap, moment = lte.TTIs / 2, 500
		subframe = (lte.Subframe(m.tti) + lte.SubframesIn(at.Sub(m.clockAt))).TTI().Near(page.Stamp + halfWrap - moment)
	}
	timeOf := func(s lte.Subframe) time.Time { return at.Add((s - subframe).Duration()) }
	if a := entry.Answer; a != nil && a.Member == m.cfg.ID {
		m.hear(*a, entry.Notice)
	}
	m.read = true
	m.readAt = now
	m.stamp = page.Stamp
	m.nonce = page.Nonce
	waiting := len(m.spans) == 1 && m.spans[0].Mute && slices.ContainsFunc(m.pending, request.extends)
	kept := m.spans
	m.spans = nil
	for _, s := range entry.Spans {
		grant := Grant{
			Channel: s.Channel, Kind: s.Kind, Outcome: s.Outcome, Cause: s.Cause,
			Epoch: timeOf(subframe - lte.Subframe(subframe.Phase())), From: timeOf(s.From), Until: timeOf(s.Until),
		}
		if s.From <= page.Stamp {
			grant.From = now
		}
		m.spans, m.lapses = append(m.spans, grant), timeOf(page.Lapses)
	}
	m.stayEnded(now, kept)
	switch {
	case len(kept) > 0 && kept[0].Mute && len(m.spans) > 0 && m.spans[0].From.After(now) && m.spans[0].Channel.ID == kept[0].Channel.ID:
		kept[0].Until = m.spans[0].From
		m.spans = append(kept[:1], m.spans...)
	case waiting && len(m.spans) == 0:
		m.spans = kept
	}
	if m.challenge == page.Challenge && (m.wantsCopy || m.announceAt.IsZero()) {
		m.planAnnouncement(now)
	}
	m.askAbout(now, entry.Notice)
}

// stayEnded keeps a channel that is over from coming back for its last moments, as a late page or a slow cell would have it.
func (m *Membership) stayEnded(now time.Time, before []Grant) {
	const lastMoments = time.Second
	if len(m.spans) == 0 || len(m.spans) > 1 && m.spans[1].Channel.ID == m.spans[0].Channel.ID {
		return
	}
	first := &m.spans[0]
	for _, old := range before {
		same := old.Channel.ID == first.Channel.ID && old.Channel.Revision == first.Channel.Revision
		if same && !old.Mute && !now.Before(old.Until) && first.Until.Sub(now) < lastMoments {
			first.Until = old.Until
		}
	}
}

func (m *Membership) hear(answer sib.Answer, notice *sib.Notice) {
	if answer.Counter != 0 {
		if answer.Counter >= m.counter { // The handset's clock has gone back since it last ran.
			m.counter, m.announceAt = answer.Counter, m.sentAt.Add(leastGap)
		}
		return
	}
	if len(m.pending) == 0 || m.pending[0].Serial != answer.Serial {
		return
	}
	if m.pending[0].Action == rrc.Extend && notice != nil {
		m.pending[0].Cell = &notice.Origin
		m.asked = sib.Notice{Channel: notice.Channel, Revision: notice.Revision}
	}
	m.settle(answer.Outcome, answer.Cause)
}

// askAbout asks once for each revision of a channel. After that the cell tries again by itself.
func (m *Membership) askAbout(now time.Time, notice *sib.Notice) {
	if notice == nil {
		m.asked = sib.Notice{}
		return
	}
	name := sib.Notice{Channel: notice.Channel, Revision: notice.Revision}
	if name != m.asked && !m.Expecting(now) {
		m.asked = name
		m.enqueue(now, rrc.Request{Action: rrc.Extend, Channel: notice.Channel, Cell: &notice.Origin})
	}
}
