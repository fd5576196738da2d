package meeting

import (
	"math/rand/v2"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/core/ue/membership"
	"github.com/talkaround-lte/talkaround/internal/wire/beacon"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

// Epoch is a moment at which a period of the preconfigured channel began.
var Epoch = time.Unix(0, 0)

// Config is one member of one group.
type Config struct {
	ID lte.MemberID
	// Preconfigured is the group's own channel.
	Preconfigured lte.Channel
	// Sealer is the one that the member's other messages have.
	Sealer *direct.Sealer
	// Parser may be nil, or be shared with other members.
	Parser *beacon.Parser
	// CanWatch says that the radio can reach the preconfigured channel while it is tuned to a lent one.
	CanWatch bool
	// Reserve asks the radio for the subframe that begins at the given time.
	Reserve func(at time.Time) bool
	Rand    *rand.Rand
}

// Situation is what the rest of the handset has to say about the present.
type Situation struct {
	Standing membership.Standing
	// Expecting says that a request for a channel has no answer yet, or that a channel is about to begin.
	Expecting bool
	// Apart keeps the member out of the meeting: it is in a network call, or in a cell and has declined the channel.
	// It then sends no beacons and follows none, and uses the preconfigured channel only with no cell.
	Apart bool
	// InCall says that the group is a network call's fallback. The call asks for its own channel.
	InCall bool
}

// Output is what a Meeting has to say.
type Output struct {
	// Beacons go on the preconfigured channel.
	Beacons []direct.Block
	// Copy asks the link to send one on the lent channel too.
	Copy bool
}

// A Meeting is not safe for concurrent use.
type Meeting struct {
	cfg Config
	now time.Time
	Situation
	news news
	// lackingSince is when the member found that its cell doesn't confirm the group's channel, or zero if it hasn't.
	lackingSince time.Time
	// gathered says that the last choice was the preconfigured channel, and tuned that it was any.
	gathered, tuned bool

	// neededUntil and stayUntil are as in a beacon.
	neededUntil, stayUntil time.Time
	// heardAt is when another member's beacon last came.
	heardAt time.Time
	rivalry rivalry
	// dataAt is when the group last carried a datagram.
	dataAt time.Time

	asking  asking
	pace    pace
	beacons beacons
	copies  copies
	out     Output
}

var _ core.Core[Output] = (*Meeting)(nil)

// New returns a member that is apart, and has no cell.
func New(cfg Config) *Meeting {
	return &Meeting{cfg: cfg, Situation: Situation{Apart: true}, pace: pace{random: cfg.Rand}, beacons: newBeacons(cfg)}
}

// Follow takes the present situation.
func (m *Meeting) Follow(now time.Time, s Situation) {
	m.now = now
	old := m.Situation
	m.Situation = s
	if s.Standing != old.Standing {
		m.asking.standingChanged(now, old.Standing, s.Standing)
		if old.Standing == membership.Confirmed && s.Standing == membership.Bare && m.news.cutOff() {
			m.asking.loseOrigin(now)
		}
	}
	if s.Standing == membership.Silent || s.Standing == membership.NoCell {
		m.news.firstHand = false
	}
	if s.Apart && !old.Apart {
		m.neededUntil = time.Time{}
		m.stayUntil = time.Time{}
		m.asking.forgetTalk()
	}
	if old.Apart && !s.Apart &&
		m.tuned { // It has fallen back to the channel that it was on, and a gateway must learn that.
		m.pace.hurry(now)
	}
	m.followLack()
}

// NewCell reports a handover.
func (m *Meeting) NewCell() {
	m.news.firstHand = false
	m.asking.dropped = 0
	m.asking.askAfresh()
}

// Read takes what the serving cell has just listed for the group.
func (m *Meeting) Read(now time.Time, listing membership.Listing) {
	m.now = now
	if len(listing.Grants) == 0 {
		// A cell that drops a channel which lives on elsewhere shows a notice of it.
		if m.news.firstHand && !listing.Noticed {
			if !m.news.cutOff() {
				m.asking.forgetTalk()
			}
			m.end(now)
		}
		m.news.firstHand = false
		return
	}
	fresh := news{grants: listing.Grants, asOf: now, firstHand: true}
	known := m.news.live(now) && m.news.sameBlocks(&fresh)
	if !known || m.news.endDiffers(&fresh) {
		m.pace.hurry(now)
	}
	switch {
	case !m.hasCompany():
		if !m.news.firstHand { // It was stranded, and nobody has come.
			m.stayUntil = time.Time{}
		}
	case m.gathered && !known:
		m.stay(core.Latest(now, fresh.grants[0].From).Add(inviteFor))
	}
	m.news = fresh
}

// Gone reports the cell's answer that the channel which the member has brought is over.
func (m *Meeting) Gone(now time.Time) {
	if !m.news.firstHand && m.news.live(now) {
		m.end(now)
		m.asking.askAfresh()
	}
}

// end takes the serving cell's word that the channel is over. There must have been one.
func (m *Meeting) end(now time.Time) {
	m.asking.dropped = m.news.last().Channel.ID
	m.news = news{asOf: now}
	m.pace.hurry(now)
}

// Talking reports the start of a burst, this member's or another's.
func (m *Meeting) Talking(now time.Time) {
	m.asking.noteTalk(now, m.gathered && m.inCellWithoutChannel())
}

func (m *Meeting) inCellWithoutChannel() bool {
	return m.Standing != membership.NoCell && m.Standing != membership.Confirmed
}

// CarryingData reports a datagram, sent or heard.
func (m *Meeting) CarryingData(now time.Time) { m.dataAt = now }

// Advance does what is due. It follows Choose.
func (m *Meeting) Advance(now time.Time) {
	m.now = now
	m.followLack()
	if m.stranded() && m.mayGather() {
		m.keepStaying()
	}
	if m.Apart {
		m.pace.stop()
		m.beacons.cancel()
		return
	}
	if m.pace.turnHasCome(now) {
		m.out.Copy = m.copyIsDue()
		avoided := m.subframesToAvoid()
		if m.pace.takeTurn(now, m.chatter()) {
			m.beacons.plan(now, avoided)
		}
	}
	if at, due := m.beacons.take(now); due {
		m.out.Beacons = append(m.out.Beacons, m.beacons.block(at, m.view(at)))
	}
}

// CanSendIn says in which subframes of the preconfigured channel the radio can send a beacon.
func (m *Meeting) CanSendIn(subframes lte.SubframeSet) { m.beacons.free = subframes }

// subframesToAvoid keeps a beacon out of the subframes of a lent channel, in which its members are not watching: an
// answer out of the rival channel's, and fresh news out of this one's. Other beacons go anywhere, since members on
// another lent channel may watch only in those.
func (m *Meeting) subframesToAvoid() lte.SubframeSet {
	hasRival := m.now.Sub(m.rivalry.last) < stayFor
	switch {
	case hasRival && !m.gathered:
		return m.rivalry.phases
	case !hasRival && m.pace.justChanged():
		return m.news.phases(m.now)
	}
	return 0
}

// chatter returns how much the member has to say while nothing changes.
func (m *Meeting) chatter() chatter {
	switch {
	case !m.tuned:
		return silent
	case m.Standing == membership.Confirmed && !m.gathered:
		return seldom
	}
	return often
}

// Deadline returns when Advance next has work or Choose may change, or zero.
func (m *Meeting) Deadline() time.Time {
	next := core.Earliest(m.pace.deadline(), m.beacons.sendAt)
	changes := [...]time.Time{
		m.neededUntil, m.stayUntil, m.lackingSince.Add(strandAfter), m.asking.nextAt, m.news.nextChange(m.now),
	}
	for _, t := range changes {
		if t.After(m.now) {
			next = core.Earliest(next, t)
		}
	}
	return next
}

// Drain returns and forgets what there is to say.
func (m *Meeting) Drain() Output {
	out := m.out
	m.out = Output{}
	return out
}
