package channels

import (
	"math/rand/v2"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sib"
)

// unicast is a copy of a group's entry that one UE is to get.
type unicast struct {
	group  *group
	rnti   lte.RNTI
	answer *sib.Answer
}

// bulletin keeps a group's entry in the SIB for a while after there was news, even if it has no channel to show.
type bulletin struct {
	// answer is the last one that a member of the group was given, or nil.
	answer *sib.Answer
	until  time.Time
}

func (b *bulletin) post(now time.Time, answer *sib.Answer) {
	b.answer = answer
	b.linger(now)
}

func (b *bulletin) linger(now time.Time) { b.until = now.Add(lingerTime) }

func (b *bulletin) showing(now time.Time) bool { return now.Before(b.until) }

func (b *bulletin) expire(now time.Time) {
	if !b.showing(now) {
		b.answer = nil
	}
}

// broadcaster writes the messages for the cell: its plan, the pages of its SIB, and the copies for single UEs.
// The publisher says when they are due.
type broadcaster struct {
	rand      *rand.Rand
	clock     *clock
	cell      *cell
	groups    *groupTable
	journal   *journal
	protector *protector

	// stamp is that of the last page, whether broadcast or unicast.
	stamp lte.Subframe
	// lapses is when members stop trusting the last SIB.
	lapses lte.Subframe
	// pages is how many the last SIB had.
	pages  int
	lastID control.RequestID
	// poolGivenBack leaves the pool out of the plan.
	poolGivenBack bool
}

// reset forgets what was sent on an earlier connection.
func (b *broadcaster) reset() {
	b.stamp = 0
	b.lapses = 0
	b.pages = 0
	b.lastID = 0
}

func (b *broadcaster) nextID() control.RequestID {
	b.lastID++
	return b.lastID
}

// timeToSend returns how long the cell takes to finish the page that it is at, and then send each page once, or as
// many as mostPages.
func (b *broadcaster) timeToSend(mostPages int) lte.Subframe {
	return lte.Subframe(1+min(b.pages, mostPages)) * b.cell.SIPeriod
}

// advanceStamp chooses the stamp of the next pages. It is the present subframe if possible. But members keep the page
// with the later stamp, so a second change within one subframe gets the next number, up to a little ahead of the cell.
func (b *broadcaster) advanceStamp() {
	const mostAhead = cellLead / 3
	now := b.clock.subframe()
	if b.stamp < now {
		b.stamp = now
	} else if b.stamp < now+mostAhead {
		b.stamp++
	}
}

// planAndSIB returns what the cell is to reserve and broadcast, in place of all that it had.
func (b *broadcaster) planAndSIB() (control.Plan, control.SIB) {
	cycle := lte.Subframe(b.pages) * b.cell.SIPeriod
	b.lapses = b.clock.subframe() + pageLife + cycle
	plan := b.plan()
	return plan, b.sib()
}

func (b *broadcaster) plan() control.Plan {
	plan := control.Plan{ID: b.nextID(), Reservations: []control.Reservation{}, Lapses: b.lapses + planMargin}
	var spreadOut []control.Reservation
	for _, g := range b.groups.all {
		b.protector.followSpread(g)
		if ch := g.channel(); ch != nil {
			g.spans.followExpiry(b.clock.subframeAt(ch.expires))
		}
		for _, s := range g.spans {
			if s.from < s.until {
				blocks := s.use.Channel.Shape.Blocks()
				reservation := control.Reservation{Group: g.ID, Blocks: blocks, From: s.from, Until: s.until}
				plan.Reservations = append(plan.Reservations, reservation)
				if g.spread.wide {
					spreadOut = append(spreadOut, reservation)
				}
				if b.cell.can(control.CanWatch) {
					reservation.Subframes = s.use.Channel.Shape.Talk
					plan.Watch = append(plan.Watch, reservation)
				}
			}
		}
	}
	if pool := b.cell.pool; pool.Count > 0 && !b.poolGivenBack {
		plan.Reservations = pool.reserve(b.cell.Layout, plan.Reservations, plan.Lapses)
	}
	plan.Reservations = b.protector.addSpares(plan.Reservations, spreadOut)
	return plan
}

// sib puts the groups that have blocks first, so that notices and news are what is left out if the pages run out.
func (b *broadcaster) sib() control.SIB {
	var withBlocks, others []sib.Sealed
	for _, g := range b.groups.all {
		g.bulletin.expire(b.clock.now)
		sealed := b.entry(g, g.bulletin.answer)
		if len(sealed.Entry.Spans) > 0 {
			withBlocks = append(withBlocks, sealed)
		} else if sealed.Entry.Notice != nil || g.bulletin.showing(b.clock.now) {
			others = append(others, sealed)
		}
	}
	message := control.SIB{ID: b.nextID(), Lapses: b.lapses}
	for _, page := range b.paginate(append(withBlocks, others...), b.cell.SIBytes) {
		message.Pages = append(message.Pages, page)
	}
	b.pages = len(message.Pages)
	return message
}

// downlink returns a copy as a page of its own. It is false if the UE has gone meanwhile.
func (b *broadcaster) downlink(u unicast) (control.Downlink, bool) {
	pages := b.paginate([]sib.Sealed{b.entry(u.group, u.answer)}, control.MaxPDU)
	if len(pages) == 0 || b.cell.ues[u.rnti] == nil {
		return control.Downlink{}, false
	}
	return control.Downlink{ID: b.nextID(), RNTI: u.rnti, PDU: pages[0]}, true
}

func (b *broadcaster) paginate(entries []sib.Sealed, pageSize int) [][]byte {
	header := sib.Header{
		Cell:      b.cell.ECGI,
		Stamp:     b.stamp,
		Lapses:    b.lapses,
		Challenge: b.cell.challenge,
		Nonce:     b.rand.Uint64(),
		Power:     b.protector.powerControl(),
	}
	pages, leftOut, err := sib.Paginate(header, entries, pageSize)
	if err != nil {
		b.journal.fault(sibErrors, "some of the SIB could not be encoded: %v", err)
	} else if leftOut > 0 {
		b.journal.fault(sibOverflows, "%d groups don't fit in the SIB, and learn of their channels by unicast only",
			leftOut)
	}
	return pages
}

// entry returns what the SIB says to one group.
func (b *broadcaster) entry(g *group, answer *sib.Answer) sib.Sealed {
	entry := sib.Entry{Group: g.ID, Notice: b.notice(g), Answer: answer}
	for _, s := range g.spans {
		if s.until > max(s.from, b.stamp) && len(entry.Spans) < sib.MaxSpans {
			entry.Spans = append(entry.Spans, sib.Span{
				Channel: s.use.Channel,
				Kind:    s.kind,
				Outcome: s.use.Outcome,
				Cause:   s.causeForMembers(),
				From:    s.from,
				Until:   s.until,
				Shared:  s.shared,
			})
		}
	}
	return sib.Sealed{Entry: entry, Seal: g.seal}
}

// notice tells a group that has no channel here of its channel in a neighbour cell. It is nil if there is none that
// lasts long enough to be extended.
func (b *broadcaster) notice(g *group) *sib.Notice {
	o := g.offers.best()
	if o == nil || g.channel() != nil || o.localSubframe(o.Until, b.clock) <= b.clock.subframe()+cellLead {
		return nil
	}
	notice := &sib.Notice{Channel: o.Channel, Revision: o.Revision, Origin: o.holder()}
	if refusal := g.demand.refusal; refusal.Name == o.Name {
		notice.Refused = refusal.cause
	}
	return notice
}
