package channels

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
	"github.com/talkaround-lte/talkaround/scheduler"
	"github.com/talkaround-lte/talkaround/sib"
)

// member is what the cell knows of one member. It is kept after the member leaves, for its counter.
type member struct {
	Member
	registered bool
	// rnti is zero unless the member is registered and connected. Going RRC idle is not leaving.
	rnti lte.RNTI
	ta   lte.TimingAdvance
	// heard is when its last request came.
	heard time.Time
	// counter is that of its last request. A request whose counter is no higher is a replay.
	counter uint64
	// copiesTo is the RNTI of a subscriber: a member that can't read the SIB off the air, and needs its group's entry
	// by unicast. It is saved, because only a copy can tell such a member that the agent has restarted.
	copiesTo lte.RNTI
	// lastAnswer is given again if the member repeats the request.
	lastAnswer *sib.Answer
	// declined is the channel that it has declined, until it asks for one again.
	declined lte.ChannelID
	// askedThrough is the neighbour that waits for the answer to a change which the member asked for in another cell.
	askedThrough *neighbour
}

// register takes a request that has passed every check. It reports whether the member, or its RNTI, is new here.
func (m *member) register(now time.Time, r rrc.Request, rnti lte.RNTI, ta lte.TimingAdvance) (arrived bool) {
	arrived = !m.registered || m.rnti != rnti
	m.registered = true
	m.rnti = rnti
	m.ta = ta
	m.heard = now
	m.askedThrough = nil
	m.copiesTo = 0
	if r.WantsCopy {
		m.copiesTo = rnti
	}
	return arrived
}

func (m *member) unregister() {
	m.registered = false
	m.rnti = 0
	m.copiesTo = 0
}

func (m *member) presence() xdmo.Presence { return xdmo.Presence{Member: m.ID, Counter: m.counter} }

func (m *member) goIdle() { m.rnti = 0 }

func (m *member) subscribes() bool { return m.copiesTo != 0 }

func (m *member) unsubscribe() { m.copiesTo = 0 }

// resubscribe restores a saved subscriber. It is not registered until it announces itself again.
func (m *member) resubscribe(now time.Time, rnti lte.RNTI) {
	m.copiesTo = rnti
	m.heard = now
}

func (m *member) setTA(ta lte.TimingAdvance) { m.ta = ta }

func (m *member) connected() bool { return m.rnti != 0 }

// acceptCounter keeps a request's counter, or is false if the request is a replay.
func (m *member) acceptCounter(counter uint64) bool {
	if counter <= m.counter {
		return false
	}
	m.counter = counter
	return true
}

// earlierVerdict returns the answer that a request has already had.
func (m *member) earlierVerdict(serial uint16) (v verdict, repeated bool) {
	if m.lastAnswer == nil || m.lastAnswer.Serial != serial {
		return verdict{}, false
	}
	return verdict{m.lastAnswer.Outcome, m.lastAnswer.Cause}, true
}

// rememberVerdict keeps the answer to a request, and returns it as the SIB gives it.
func (m *member) rememberVerdict(serial uint16, v verdict) *sib.Answer {
	m.lastAnswer = &sib.Answer{Member: m.ID, Serial: serial, Outcome: v.outcome, Cause: v.cause}
	return m.lastAnswer
}

// roster holds a group's members, in the order in which the cell first had to do with them.
type roster []*member

// lookUp returns the state of a member that is listed, or nil. It makes the state when it is first needed.
func (r *roster) lookUp(id lte.MemberID, group *listing) *member {
	for _, m := range *r {
		if m.ID == id {
			return m
		}
	}
	listed, ok := group.members[id]
	if !ok {
		return nil
	}
	m := &member{Member: listed}
	*r = append(*r, m)
	return m
}

// forget removes members with their counters.
func (r *roster) forget(which func(*member) bool) { *r = slices.DeleteFunc(*r, which) }

func (r *roster) anyIdle() bool {
	return slices.ContainsFunc(*r, func(m *member) bool { return m.registered && !m.connected() })
}

// meanTA returns the mean timing advance of the registered members, or false if there are none. The cell doesn't
// measure an idle member's advance, so idle members count only when all are idle.
func (r *roster) meanTA() (lte.TimingAdvance, bool) {
	var connected, registered []lte.TimingAdvance
	for _, m := range *r {
		if m.registered {
			registered = append(registered, m.ta)
		}
		if m.connected() {
			connected = append(connected, m.ta)
		}
	}
	if len(connected) > 0 {
		return scheduler.MeanTA(connected), true
	}
	return scheduler.MeanTA(registered), len(registered) > 0
}
