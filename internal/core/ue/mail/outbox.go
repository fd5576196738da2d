package mail

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/internal/core/ue/mail/quota"
	"github.com/talkaround-lte/talkaround/internal/core/ue/mail/spread"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
)

const (
	// At most maxWaiting letters are on their way, and maxWaitingEach of them to one member or to the group.
	maxWaiting     = 128
	maxWaitingEach = 64

	// grace is how long a letter outlasts an earlier one that its receivers may be waiting for.
	grace = 6 * time.Second
)

// outbox holds the member's own letters until each has its outcome.
type outbox struct {
	situation *Situation
	spreader  *spread.Spreader
	out       *Output
	random    *rand.Rand
	startedAt time.Time

	// waiting is in the order sent.
	waiting []*outgoing
	alarm   *outgoing
	// The lives are zero until their first letters.
	lastText, lastAlarm, lastID post.ID
	lastNumber                  Number

	postings, repeats, alarms quota.Account
	nextCopyAt                time.Time
	// dueAt is when advance next has work, or zero.
	dueAt time.Time
}

func (b *outbox) add(letter post.Letter, audience []string) (Number, error) {
	if !b.hasRoomFor(&letter) {
		return 0, ErrTooMany
	}
	now := b.situation.Now
	b.lastNumber++
	g := &outgoing{
		number: b.lastNumber, letter: letter, audience: audience, missing: slices.Clone(audience),
		got: map[string]bool{}, sentAt: now, progressAt: now,
	}
	if letter.Kind.IsAlarm() {
		b.replaceAlarm(g)
	} else {
		g.letter.ID = b.nextID(&b.lastText)
		b.waiting = append(b.waiting, g)
	}
	b.dueAt = now
	return g.number, nil
}

func (b *outbox) hasRoomFor(letter *post.Letter) bool {
	if letter.Kind.IsAlarm() {
		return b.allowsAlarm(letter.Kind)
	}
	alike := 0
	for _, g := range b.waiting {
		if g.letter.To == letter.To {
			alike++
		}
	}
	return len(b.waiting) < maxWaiting && alike < maxWaitingEach
}

// nextID moves one of the two series on.
func (b *outbox) nextID(last *post.ID) post.ID {
	for last.Life == 0 || b.lastText.Life == b.lastAlarm.Life {
		last.Life = 1 + b.random.Uint32N(post.MaxLife)
	}
	last.Count++
	b.lastID = *last
	return *last
}

func (b *outbox) sending() bool { return len(b.waiting) > 0 || b.alarm != nil && !b.alarm.ended }

// changePaths follows a change of the situation. With again, there is a new way for the letters to try at once.
func (b *outbox) changePaths(again bool) {
	now := b.situation.Now
	for _, g := range b.waiting {
		b.dueAt = now
		if g.postings == 0 && again {
			g.progressAt = now
		}
		if again {
			g.repeatAt = now
		}
	}
	if b.alarm != nil {
		b.dueAt = now
		if again {
			b.alarm.repeatAt = now
		}
	}
}

func (b *outbox) close() {
	for _, g := range b.waiting {
		b.end(g, cause.Closed)
	}
	b.waiting = nil
	b.dropAlarm(cause.Closed)
	b.dueAt = time.Time{}
}

func (b *outbox) find(id post.ID) *outgoing {
	if b.alarm != nil && b.alarm.letter.ID == id {
		return b.alarm
	}
	if at := slices.IndexFunc(b.waiting, func(g *outgoing) bool { return g.letter.ID == id }); at >= 0 {
		return b.waiting[at]
	}
	return nil
}

func (b *outbox) takeReceipt(r *post.Receipt, byServer bool) {
	g := b.find(r.ID)
	if g == nil || g.postings == 0 {
		return
	}
	s := b.situation
	b.dueAt = s.Now
	g.answered = g.answered || byServer
	if why, final := refusalCauses[r.Refusal]; final {
		b.takeRefusal(g, why)
		return
	}
	g.widen(r.Audience)
	for _, name := range r.Got {
		if g.confirm(name) {
			delivered := Outcome{Number: g.number, To: g.letter.To, Member: name, ByServer: byServer}
			b.out.Outcomes = append(b.out.Outcomes, delivered)
			b.noteProgress(g)
		}
	}
	if byServer {
		b.spreader.Confirm(s.Radio, r)
	}
}

// takeRefusal ends a letter, unless the direct link may yet carry it.
func (b *outbox) takeRefusal(g *outgoing, why cause.Cause) {
	g.refusal = why
	knownHere := g.letter.To == "" || b.spreader.Knows(g.letter.To)
	switch {
	case why != cause.Forbidden && b.situation.direct() && knownHere:
	case g != b.alarm:
		b.giveUp(g, why)
	case why == cause.Forbidden:
		b.dropAlarm(why)
	default:
		b.end(g, why)
	}
}

// noteProgress puts off a letter's repeat and its end, and the end of those that may be waiting for it.
func (b *outbox) noteProgress(g *outgoing) {
	s := b.situation
	g.progressAt = s.Now
	g.repeatAt = s.Now.Add(g.pause)
	b.keepLater(g)
}

// noteFetching gives a long letter time to cross the channel, since no receipt can come until it has.
func (b *outbox) noteFetching(id post.ID) {
	s := b.situation
	if g := b.find(id); g != nil && s.Now.Sub(g.sentAt) < longestFetch {
		g.fetchedBy = s.Now.Add(g.patience + time.Duration(g.parts()*slotsPerPart)*s.Slot)
		b.keepLater(g)
	}
}

func (b *outbox) keepLater(g *outgoing) {
	for _, later := range b.waiting {
		if g != b.alarm && later.number > g.number && later.sharesReceiver(g) {
			later.keptUntil = core.Latest(later.keptUntil, g.ownEnd().Add(grace))
		}
	}
}

// end gives a letter its outcome. The receipts have already said all of one that lacks nobody.
func (b *outbox) end(g *outgoing, why cause.Cause) {
	reached := g.complete() || g.open() && len(g.got) > 0
	if !g.ended && !reached {
		undelivered := Outcome{Number: g.number, To: g.letter.To, Missing: slices.Clone(g.missing), Cause: why}
		b.out.Outcomes = append(b.out.Outcomes, undelivered)
	}
	g.ended = true
}

// giveUp also has the later letters posted again, so that their receivers stop waiting for this one.
func (b *outbox) giveUp(g *outgoing, why cause.Cause) {
	b.end(g, why)
	b.spreader.Withdraw(g.letter.ID)
	b.waiting = slices.DeleteFunc(b.waiting, func(other *outgoing) bool { return other == g })
	for _, later := range b.waiting {
		if later.number > g.number && later.sharesReceiver(g) {
			later.repeatAt = b.situation.Now
		}
	}
}

func (b *outbox) advance() {
	s := b.situation
	if !core.Due(b.dueAt, s.Now) {
		return
	}
	b.dueAt = time.Time{}
	b.advanceAlarm()
	for _, g := range slices.Clone(b.waiting) {
		if g.complete() {
			b.spreader.Withdraw(g.letter.ID)
		} else if core.Due(g.endsAt(s), s.Now) {
			b.giveUp(g, g.failure(s))
		}
	}
	b.waiting = slices.DeleteFunc(b.waiting, (*outgoing).complete)
	if s.anyPath() {
		b.repeatDue()
		b.postNew()
		b.sendCopies()
	}
	for _, g := range b.waiting {
		b.wakeAt(g.endsAt(s))
	}
}

func (b *outbox) wakeAt(at time.Time) { b.dueAt = core.Earliest(b.dueAt, at) }

// allows spends from an account, or arranges to come back when that can be done.
func (b *outbox) allows(account *quota.Account, rate quota.Rate) bool {
	if account.Spend(b.situation.Now, rate) {
		return true
	}
	b.wakeAt(account.NextAt(rate))
	return false
}
