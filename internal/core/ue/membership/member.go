package membership

import (
	"cmp"
	"math/rand/v2"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
	"github.com/talkaround-lte/talkaround/sib"
)

// Config is one membership.
type Config struct {
	Group      lte.GroupID
	ID         lte.MemberID
	Credential keys.Credential
	// Reader has the group's signalling key.
	Reader *Reader
	// AnnounceEvery is DefaultAnnounceEvery if it is zero.
	AnnounceEvery time.Duration
	Rand          *rand.Rand
}

// Output is what a Membership has to say.
type Output struct {
	// Uplinks are whole UL-DCCH messages for the serving cell.
	Uplinks [][]byte
	Answers []Answer
	// Listing is the group's latest entry, if one has been read.
	Listing *Listing
}

// A Membership is not safe for concurrent use.
type Membership struct {
	connected bool
	// cell is the serving cell, or the last one. It is zero if the UE can't tell.
	cell  lte.ECGI
	pages pageHistory

	cfg Config
	// now is the time of the last Advance.
	now time.Time

	// lastCell is the one before cell, and uplink the serving cell's carrier, or zero.
	lastCell lte.ECGI
	uplink   lte.EARFCN
	// periodStart is a moment at which a period of the serving cell began. It is zero until a page has been read.
	periodStart time.Time
	// notice is the one in the group's last entry, or nil.
	notice *sib.Notice
	// askedAbout is the last notice for which the member has sent Extend.
	askedAbout noticeID
	// declined is the last channel that it has declined, and declinedNoticed says that the cell has a notice of that.
	declined        lte.ChannelID
	declinedNoticed bool

	// carried is the last channel that the member has brought.
	carried Grant
	// emergencyUntil is when its messages stop telling of an emergency.
	emergencyUntil time.Time
	// shortOfSets says that it has reported too few relay sets since that emergency began.
	shortOfSets bool

	requests  requestQueue
	announcer announcer
	clock     cellClock
	schedule  schedule

	uplinks [][]byte
	listing *Listing
}

var _ core.Core[Output] = (*Membership)(nil)

// New returns a member that has no network yet.
func New(cfg Config) *Membership {
	return &Membership{
		cfg:       cfg,
		requests:  requestQueue{lastSerial: uint16(cfg.Rand.Uint32())},
		announcer: announcer{every: cmp.Or(cfg.AnnounceEvery, DefaultAnnounceEvery)},
	}
}

// Connected reports a new cell or a new RNTI. cell is zero if the UE can't tell.
func (m *Membership) Connected(now time.Time, cell lte.ECGI) {
	if cell != m.cell || !m.connected {
		m.enterCell(cell)
	}
	m.connected = true
	m.announcer.dueAt = now
	m.requests.restart()
	m.Advance(now)
}

// enterCell forgets the last cell.
func (m *Membership) enterCell(cell lte.ECGI) {
	m.lastCell = m.cell
	m.cell = cell
	m.periodStart = time.Time{}
	m.notice = nil
	m.askedAbout = noticeID{}
	m.pages = pageHistory{}
	m.clock = cellClock{}
	m.schedule = schedule{}
	m.announcer.answered()
	m.requests.forgetExtensions()
	m.requests.urgentRefused = false
}

// Disconnected reports that there is no network.
func (m *Membership) Disconnected() {
	m.connected = false
	m.announcer.stop()
	m.requests.restart()
}

// OnCarrier says which uplink the serving cell has, or zero if the UE can't tell.
func (m *Membership) OnCarrier(uplink lte.EARFCN) { m.uplink = uplink }

// WantCopies says whether the UE needs copies of the SIB because it can't read it off the air.
func (m *Membership) WantCopies(want bool) { m.announcer.wantsCopies = want }

// Clock says when a subframe of the serving cell began.
func (m *Membership) Clock(at time.Time, tti lte.TTI) { m.clock = cellClock{at: at, tti: tti} }

// Ask asks for a channel, or for a change to the group's. It returns the serial of its Answer.
func (m *Membership) Ask(now time.Time, qos lte.QoS) uint16 {
	m.declined = 0
	return m.enqueue(now, rrc.Request{Action: rrc.Ask, QoS: &qos})
}

// AskIfNone is Ask for a request that must not change a channel which the group has already.
func (m *Membership) AskIfNone(now time.Time, qos lte.QoS) uint16 {
	return m.enqueue(now, rrc.Request{Action: rrc.Ask, QoS: &qos, IfNone: true})
}

// Carry asks the cell to extend a channel that the member has brought with it.
func (m *Membership) Carry(now time.Time, grant Grant) {
	m.carried = grant
	extend := rrc.Request{Action: rrc.Extend, Channel: grant.Channel.ID}
	if m.lastCell != (lte.ECGI{}) {
		extend.Cell = new(m.lastCell)
	}
	m.enqueue(now, extend)
}

// Decline leaves an undersized channel. It returns the serial of its Answer.
func (m *Membership) Decline(now time.Time) uint16 {
	return m.enqueue(now, rrc.Request{Action: rrc.Decline})
}

// DeclinedLivesOn reports whether the channel that the member has declined goes on in other cells than its own.
func (m *Membership) DeclinedLivesOn() bool {
	return m.connected && m.notice != nil && m.declinedNoticed
}

// End ends the group's channel in every cell. It returns the serial of its Answer.
func (m *Membership) End(now time.Time) uint16 { return m.enqueue(now, rrc.Request{Action: rrc.End}) }

// Prepare has the channel extended into a cell that the UE is about to move to. It returns the serial of its Answer.
func (m *Membership) Prepare(now time.Time, target lte.ECGI) uint16 {
	return m.enqueue(now, rrc.Request{Action: rrc.Prepare, Cell: &target})
}

func (m *Membership) enqueue(now time.Time, r rrc.Request) uint16 {
	serial, queued := m.requests.add(now, r)
	if queued {
		m.Advance(now)
	}
	return serial
}

// Report tells the cell, once, what is wrong with the channel in force. Nothing answers it.
func (m *Membership) Report(now time.Time, trouble rrc.Trouble) {
	if grant, held := m.Grant(now); held {
		m.shortOfSets = m.shortOfSets || trouble&rrc.FewRelaySets != 0
		m.send(now, rrc.Request{Action: rrc.Announce, Channel: grant.Channel.ID, Trouble: trouble})
	}
}

// AnnounceNow brings the next announcement forward, if one is planned.
func (m *Membership) AnnounceNow(now time.Time) {
	if m.announcer.planned() {
		m.announcer.dueAt = now
	}
}

// Leave tells the cell, once, that the member is going.
func (m *Membership) Leave(now time.Time) {
	if m.connected {
		m.send(now, rrc.Request{Action: rrc.Leave})
	}
	m.Disconnected()
}

// Grant returns the channel that is in force in the serving cell.
func (m *Membership) Grant(now time.Time) (Grant, bool) {
	grant := InForce(m.schedule.grants, now)
	if grant == nil || !m.connected || m.schedule.lapsed(now) {
		return Grant{}, false
	}
	return *grant, true
}

// PowerControl returns the serving cell's cap on the channel's power, which is zero if there is none.
func (m *Membership) PowerControl() sib.PowerControl { return m.pages.power }

// Expecting reports whether a channel has been asked for or is about to begin.
func (m *Membership) Expecting(now time.Time) bool {
	return m.requests.has(rrc.Ask) || m.requests.has(rrc.Extend) || m.schedule.beginsAfter(now)
}

// ConfirmedUntil returns when the serving cell's confirmation of the channel lapses. It is zero with no cell, or if
// the member has not read its group's entry since the given time.
func (m *Membership) ConfirmedUntil(since time.Time) time.Time {
	if !m.connected || !m.pages.read || m.pages.readAt.Before(since) {
		return time.Time{}
	}
	return m.schedule.lapsesAt
}

// Advance sends what is due.
func (m *Membership) Advance(now time.Time) {
	m.now = now
	m.requests.giveUpOverdue(now)
	if !m.connected {
		return
	}
	if r := m.requests.due(now); r != nil {
		// The channel is named when the request is first sent, since it may have been granted while that waited.
		if r.Channel == 0 && r.Action != rrc.Ask {
			r.Channel = m.schedule.lastChannel()
		}
		repeatAt := now.Add(m.requests.pause())
		if encoded := m.send(now, *r); !encoded {
			m.requests.settle(lte.Refused, lte.CauseInvalidQoS)
		}
		m.requests.sendAt(repeatAt)
	}
	if m.announcer.due(now) {
		m.send(now, rrc.Request{Action: rrc.Announce})
	}
}

// send completes a request and sends it. It reports false for one with a value that the message can't hold.
func (m *Membership) send(now time.Time, r rrc.Request) (encoded bool) {
	r.Group = m.cfg.Group
	r.Member = m.cfg.ID
	r.Counter = m.announcer.countMessage(now)
	r.Challenge = m.pages.challenge
	r.WantsCopy = m.announcer.wantsCopies
	r.Emergency = m.InEmergency(now)
	if r.Action == rrc.Extend && r.Channel == m.carried.Channel.ID && !m.periodStart.IsZero() {
		r.Carried = m.carried.carriedInto(now, m.periodStart)
	}
	pdu, err := r.Marshal(m.cfg.Credential.Key)
	if err == nil {
		m.uplinks = append(m.uplinks, pdu)
	}
	m.planAnnouncement(now) // Any message counts as an announcement.
	return err == nil
}

func (m *Membership) planAnnouncement(now time.Time) {
	m.announcer.plan(m.schedule.endsAfter(now), m.pages.read, m.pages.readAt)
}

// Deadline returns when Advance next has work or the Standing changes, or zero.
func (m *Membership) Deadline() time.Time {
	return core.Earliest(m.announcer.deadline(m.now), m.requests.deadline(), m.schedule.nextChange(m.now))
}

// Drain returns and forgets what there is to say.
func (m *Membership) Drain() Output {
	out := Output{Uplinks: m.uplinks, Answers: m.requests.takeAnswers(), Listing: m.listing}
	m.listing = nil
	m.uplinks = nil
	return out
}
