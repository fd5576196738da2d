package membership

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
)

const (
	// EmergencyLasts is how long after the last sign of an emergency the member's messages tell of it.
	EmergencyLasts = 30 * time.Second
	// An urgent request is repeated sooner than others, and given up sooner, since a press is waiting for it.
	repeatUrgentEvery = 250 * time.Millisecond
	giveUpUrgentAfter = time.Second
)

// NoteEmergency marks every message to the cell for a while, so that the agent raises the group's rank.
func (m *Membership) NoteEmergency(now time.Time) {
	if !m.InEmergency(now) {
		m.requests.urgentRefused = false
		m.shortOfSets = false
		m.AnnounceNow(now)
	}
	m.emergencyUntil = now.Add(EmergencyLasts)
}

// InEmergency reports whether messages are marked.
func (m *Membership) InEmergency(now time.Time) bool { return now.Before(m.emergencyUntil) }

// EmergencyLacksRelays reports whether an emergency has run short of relay sets on a voice channel that still has few.
func (m *Membership) EmergencyLacksRelays(now time.Time) bool {
	if !m.shortOfSets || !m.InEmergency(now) {
		return false
	}
	grant, held := m.Grant(now)
	return held && grant.Kind == lte.Voice && grant.Channel.Shape.RelaySets() < lte.DefaultRelaySets
}

// AskUrgently asks for a channel ahead of the other requests, unless it is doing so already. If the group is known to
// have one it sends Extend, because an agent of an earlier release takes any Ask for a change to that channel.
func (m *Membership) AskUrgently(now time.Time, qos lte.QoS) {
	if len(m.requests.pending) > 0 && m.requests.pending[0].urgent {
		return
	}
	r := rrc.Request{Action: rrc.Ask, QoS: &qos, IfNone: true}
	switch {
	case m.schedule.endsAfter(now):
		r = rrc.Request{Action: rrc.Extend}
	case m.notice != nil:
		r = rrc.Request{Action: rrc.Extend, Channel: m.notice.Channel, Cell: new(m.notice.Origin)}
	}
	m.declined = 0
	m.requests.addUrgent(now, r)
	m.Advance(now)
}

// UrgentRefused reports whether the serving cell has refused the last urgent request, or has not answered it in time.
func (m *Membership) UrgentRefused() bool { return m.requests.urgentRefused }

// addUrgent puts a request first, even in a full queue. One that loses its place is sent again when its turn comes.
func (q *requestQueue) addUrgent(now time.Time, r rrc.Request) {
	q.lastSerial++
	r.Serial = q.lastSerial
	q.pending = slices.Insert(q.pending, 0, request{Request: r, giveUpAt: now.Add(giveUpUrgentAfter), urgent: true})
	q.restart()
}
