// Package membership is a handset's side of the channel procedures, for one group: it announces itself, asks, and follows
// the group's entry in the SIB. It does no I/O and reads no clock.
package membership

import (
	"cmp"
	"math/rand/v2"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
	"github.com/talkaround-lte/talkaround/sib"
)

// DefaultAnnounceEvery is how often a member on a channel announces itself.
const DefaultAnnounceEvery = 10 * time.Second

const (
	repeatEvery = 500 * time.Millisecond
	giveUpAfter = 5 * time.Second
	// leastGap keeps forged or flapping pages from making the member flood the cell.
	leastGap = 20 * time.Millisecond
	// MaxPending bounds the requests that wait their turn.
	MaxPending = 16
)

// Config is one membership.
type Config struct {
	Group         lte.GroupID
	ID            lte.MemberID
	Credential    keys.Credential
	Key           keys.Signalling
	AnnounceEvery time.Duration
	Rand          *rand.Rand
}

// Answer is the outcome of one of the member's requests.
type Answer struct {
	Action  rrc.Action
	Serial  uint16
	Outcome lte.Outcome
	Cause   lte.Cause
	// Cell is the target of Prepare, or the origin that refused Extend names.
	Cell lte.ECGI
}

// Output is what a Membership has to say.
type Output struct {
	Uplinks [][]byte
	Answers []Answer
}

// A Membership is not safe for concurrent use.
type Membership struct {
	cfg  Config
	seal sib.Seal
	now  time.Time

	connected, wantsCopy bool
	cell                 lte.ECGI
	view

	counter uint64
	serial  uint16
	// pending is served in order. Its head has been sent if repeatAt is set.
	pending              []request
	repeatAt, announceAt time.Time
	sentAt               time.Time
	// asked is the last notice that the member asked about.
	asked sib.Notice
	out   Output
}

type request struct {
	rrc.Request
	giveUpAt time.Time
}

func (r request) extends() bool { return r.Action == rrc.Extend }

// New returns a member that has no network yet.
func New(cfg Config) *Membership {
	cfg.AnnounceEvery = cmp.Or(cfg.AnnounceEvery, DefaultAnnounceEvery)
	return &Membership{cfg: cfg, seal: sib.NewSeal(cfg.Key.Key), serial: uint16(cfg.Rand.Uint32())}
}

// Connected reports a new cell or a new RNTI. cell is zero if the UE can't tell.
func (m *Membership) Connected(now time.Time, cell lte.ECGI) {
	if cell != m.cell || !m.connected {
		m.enter(now, cell)
	}
	m.connected = true
	m.announceAt = now
	m.repeatAt = time.Time{}
	m.Advance(now)
}

// Disconnected reports that there is no network. The member keeps its channel until that expires,
// since outside every cell it disturbs nobody.
func (m *Membership) Disconnected() {
	m.connected = false
	m.announceAt = time.Time{}
	m.repeatAt = time.Time{}
}

// WantCopies says whether the UE needs copies of the SIB because it can't read it off the air.
func (m *Membership) WantCopies(want bool) { m.wantsCopy = want }

// Ask asks for a channel, or for a change to the group's. Like the next three, it returns the serial of its Answer.
func (m *Membership) Ask(now time.Time, qos lte.QoS) uint16 {
	return m.enqueue(now, rrc.Request{Action: rrc.Ask, QoS: &qos})
}

// Decline gives back an undersized channel.
func (m *Membership) Decline(now time.Time) uint16 {
	return m.enqueue(now, rrc.Request{Action: rrc.Decline})
}

// End ends the group's channel in every cell.
func (m *Membership) End(now time.Time) uint16 { return m.enqueue(now, rrc.Request{Action: rrc.End}) }

// Prepare has the channel extended into a cell that the UE is about to move to.
func (m *Membership) Prepare(now time.Time, target lte.ECGI) uint16 {
	return m.enqueue(now, rrc.Request{Action: rrc.Prepare, Cell: &target})
}

// AnnounceNow brings the next announcement forward, if one is planned.
func (m *Membership) AnnounceNow(now time.Time) {
	if !m.announceAt.IsZero() {
		m.announceAt = now
	}
}

// Leave tells the cell, once, that the member is going.
func (m *Membership) Leave(now time.Time) {
	if m.connected {
		m.send(now, rrc.Request{Action: rrc.Leave})
	}
	m.Disconnected()
}

// Expecting reports whether a channel has been asked for or is about to begin.
func (m *Membership) Expecting(now time.Time) bool {
	for _, r := range m.pending {
		if r.Action == rrc.Ask || r.Action == rrc.Extend {
			return true
		}
	}
	return len(m.spans) > 0 && m.spans[len(m.spans)-1].From.After(now)
}

func (m *Membership) enqueue(now time.Time, r rrc.Request) uint16 {
	m.serial++
	r.Serial = m.serial
	if len(m.pending) == MaxPending {
		m.out.Answers = append(m.out.Answers, Answer{Action: r.Action, Serial: r.Serial, Cause: lte.CauseNoAnswer})
	} else {
		m.pending = append(m.pending, request{r, now.Add(giveUpAfter)})
		m.Advance(now)
	}
	return r.Serial
}

// Deadline returns when Advance next has work or Grant changes, or zero.
func (m *Membership) Deadline() (deadline time.Time) {
	sooner := func(t time.Time) {
		if !t.IsZero() && (deadline.IsZero() || t.Before(deadline)) {
			deadline = t
		}
	}
	sooner(m.announceAt)
	sooner(m.repeatAt)
	if len(m.pending) > 0 {
		sooner(m.pending[0].giveUpAt)
	}
	for _, s := range m.spans {
		for _, t := range [...]time.Time{s.From, s.Until, m.lapses} {
			if t.After(m.now) {
				sooner(t)
			}
		}
	}
	return deadline
}

// Advance sends what is due.
func (m *Membership) Advance(now time.Time) {
	m.now = now
	for len(m.pending) > 0 && !now.Before(m.pending[0].giveUpAt) {
		m.settle(lte.Refused, lte.CauseNoAnswer)
	}
	if !m.connected {
		return
	}
	if len(m.pending) > 0 && !now.Before(m.repeatAt) {
		r := &m.pending[0].Request
		if r.Channel == 0 && r.Action != rrc.Ask && len(m.spans) > 0 {
			r.Channel = m.spans[len(m.spans)-1].Channel.ID
		}
		m.send(now, *r)
		m.repeatAt = now.Add(repeatEvery)
	}
	if !m.announceAt.IsZero() && !now.Before(m.announceAt) {
		m.send(now, rrc.Request{Action: rrc.Announce})
	}
}

func (m *Membership) send(now time.Time, r rrc.Request) {
	// A counter that follows the clock also rises across a restart of the handset.
	m.counter = max(m.counter+1, uint64(max(now.UnixMilli(), 0)))
	r.Group = m.cfg.Group
	r.Member = m.cfg.ID
	r.Counter = m.counter
	r.Challenge = m.challenge
	r.WantsCopy = m.wantsCopy
	pdu, err := r.Marshal(m.cfg.Credential.Key)
	if err != nil {
		if len(m.pending) > 0 && r.Action == m.pending[0].Action {
			m.settle(lte.Refused, lte.CauseInvalidQoS)
		}
	} else {
		m.out.Uplinks = append(m.out.Uplinks, pdu)
	}
	m.sentAt = now
	m.planAnnouncement(now)
}

// planAnnouncement leaves a member with no channel silent, so that it can go idle. One that depends on copies
// must stay known, and can't see its RNTI change, so it also announces itself when they stop coming.
func (m *Membership) planAnnouncement(now time.Time) {
	const copiesMissed = 2500 * time.Millisecond
	onChannel := len(m.spans) > 0 && m.spans[len(m.spans)-1].Until.After(now)
	switch {
	case m.wantsCopy && !m.read:
		m.announceAt = m.sentAt.Add(repeatEvery)
	case m.wantsCopy && onChannel:
		m.announceAt = later(m.sentAt.Add(repeatEvery), m.readAt.Add(copiesMissed))
		if due := m.sentAt.Add(m.cfg.AnnounceEvery); due.Before(m.announceAt) {
			m.announceAt = due
		}
	case m.wantsCopy || onChannel:
		m.announceAt = m.sentAt.Add(m.cfg.AnnounceEvery)
	default:
		m.announceAt = time.Time{}
	}
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

// settle answers the request at the head of the queue.
func (m *Membership) settle(outcome lte.Outcome, cause lte.Cause) {
	head := m.pending[0]
	answer := Answer{Action: head.Action, Serial: head.Serial, Outcome: outcome, Cause: cause}
	if head.Cell != nil {
		answer.Cell = *head.Cell
	}
	m.pending = m.pending[1:]
	m.repeatAt = time.Time{}
	m.out.Answers = append(m.out.Answers, answer)
}

// Drain returns and forgets what there is to say.
func (m *Membership) Drain() Output {
	out := m.out
	m.out = Output{}
	return out
}
