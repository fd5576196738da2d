package meeting

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue/membership"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// strandAfter is the time that a cell has to extend the channel, or its origin to move it to blocks that suit both.
	strandAfter = time.Second
	// inviteFor is the time that news of a new channel has to reach the farthest member.
	inviteFor = 500 * time.Millisecond
	// stayFor is how long a stay lasts after its reason has last been seen. It is renewed when half has passed.
	stayFor = 6 * time.Second
	// neededFor is how long a member without a lent channel is remembered after its last beacon.
	neededFor = 20 * time.Second
	// companyFor is how long after its last beacon another member counts as being in earshot.
	companyFor = 10 * time.Second
	// dataFor is how long after its last datagram a video or data channel counts as being in use.
	dataFor = 10 * time.Second
)

// Choose returns the channel that the handset is to be on. current is the one that it is on, or zero.
func (m *Meeting) Choose(current membership.Grant) (grant membership.Grant, tuned bool) {
	grant, tuned = m.choose(current)
	gathered := tuned && grant.Channel.ID == 0
	if gathered != m.gathered || tuned && !m.tuned {
		m.pace.hurry(m.now)
	}
	m.gathered = gathered
	m.tuned = tuned
	return grant, tuned
}

func (m *Meeting) choose(current membership.Grant) (grant membership.Grant, tuned bool) {
	lent := membership.InForce(m.news.grants, m.now)
	awaited := m.Expecting || m.lacking() && !m.overdue()
	switch {
	case m.mayGather() && (m.now.Before(m.stayUntil) || m.stranded()):
		return m.preconfigured(), true
	case lent != nil && (m.Standing == membership.Confirmed || m.Standing == membership.NoCell):
		return *lent, true
	case m.Standing == membership.NoCell:
		return m.preconfigured(), true
	case lent != nil && m.Standing != membership.Silent && (awaited || m.inUseForData()):
		muted := *lent
		muted.Mute = true
		return muted, true
	case awaited && current != (membership.Grant{}) && m.Standing != membership.Silent:
		// A burst survives the moment between one channel and the next.
		current.Mute = current.Channel.ID != 0
		return current, true
	case m.mayGather() && (m.now.Before(m.neededUntil) || m.needsChannel()):
		return m.preconfigured(), true
	}
	return membership.Grant{}, false
}

// mayGather reports whether the member goes to the preconfigured channel for more than the lack of a cell. A radio
// that can't keep watch there may not be able to leave its cell's carrier at all, so in a cell it only stays there.
func (m *Meeting) mayGather() bool {
	return !m.Apart && (m.cfg.CanWatch || m.gathered || m.Standing == membership.NoCell)
}

func (m *Meeting) preconfigured() membership.Grant {
	return membership.Grant{Channel: m.cfg.Preconfigured, Outcome: lte.Granted, Epoch: Epoch}
}

// lacking reports whether the group has a lent channel that the member's cell doesn't confirm.
func (m *Meeting) lacking() bool {
	switch m.Standing {
	case membership.NoCell, membership.Confirmed:
		return false
	case membership.Noticed:
		return true
	}
	return m.news.live(m.now)
}

func (m *Meeting) followLack() {
	if !m.lacking() {
		m.lackingSince = time.Time{}
	} else if m.lackingSince.IsZero() {
		m.lackingSince = m.now
		m.pace.hurry(m.now) // If it has only a notice, the answers describe the channel.
	}
}

func (m *Meeting) overdue() bool { return m.now.Sub(m.lackingSince) >= strandAfter }

// stranded reports whether the member can't use the group's lent channel, so that the others must come to it.
func (m *Meeting) stranded() bool {
	if m.Standing == membership.NoCell {
		// A radio that can't keep watch would never hear of the channel again.
		return m.news.hearsay && !m.cfg.CanWatch && m.news.live(m.now)
	}
	silent := m.Standing == membership.Silent
	return m.lacking() && (silent || m.overdue() && !m.inUseForData())
}

// inUseForData reports whether the lent channel carries what the preconfigured one is too slow for.
func (m *Meeting) inUseForData() bool {
	return m.news.live(m.now) && m.news.last().Kind != lte.Voice && m.now.Sub(m.dataAt) < dataFor
}

// needsChannel reports whether the member is in a cell and uses the preconfigured channel for want of another.
func (m *Meeting) needsChannel() bool {
	return m.Standing == membership.Silent || m.asking.wanted(m.now)
}

func (m *Meeting) hasCompany() bool { return m.now.Sub(m.heardAt) < companyFor }

// Retreat moves the group to its preconfigured channel for a few seconds, or keeps it there.
func (m *Meeting) Retreat(now time.Time) {
	m.now = now
	m.keepStaying()
}

func (m *Meeting) keepStaying() {
	if m.stayUntil.Sub(m.now) < stayFor/2 {
		m.stay(m.now.Add(stayFor))
	}
}

// stay makes the stay last until a time, if that is later than its present end.
func (m *Meeting) stay(until time.Time) {
	if until.After(m.stayUntil) {
		m.stayUntil = until
		m.pace.hurry(m.now)
	}
}
