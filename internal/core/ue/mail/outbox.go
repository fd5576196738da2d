package mail

import (
	"maps"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/internal/core/ue/mail/quota"
	"github.com/talkaround-lte/talkaround/internal/core/ue/mail/spread"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
)

const (
	// At most maxWaiting letters are on their way, and maxWaitingEach of them to one member or to the group.
	maxWaiting     = 128
	maxWaitingEach = 64

	// window is how many letters to one receiver keep the direct channel busy at once. A letter does so until it
	// has had no receipt for busySlots, so that an absent member holds nothing up.
	window    = 3
	busySlots = 60
	// repeatDepth is how many of the letters that a member lacks are posted again. Later ones would only be held back.
	repeatDepth = 3
	// repeatSlots is the least time between two repeats on the direct link, in the long run.
	repeatSlots = 50
	// grace is how long a letter outlasts an earlier one that its receivers may be waiting for.
	grace = 6 * time.Second
	// copySlots is the time that a copy for an earlier release is given, and copyTime the least, which keeps the order.
	copySlots = 80
	copyTime  = 300 * time.Millisecond
)

// postingRate covers first postings and repeats together.
var postingRate = quota.Rate{Burst: 32, Every: 100 * time.Millisecond}

// outbox holds the member's own letters until each has its outcome.
type outbox struct {
	situation *Situation
	spreader  *spread.Spreader
	out       *Output
	random    *rand.Rand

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
			b.out.Outcomes = append(b.out.Outcomes, Outcome{Number: g.number, Member: name, ByServer: byServer})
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
	g.busyUntil = s.Now.Add(busySlots * s.Slot)
	g.repeatAt = s.Now.Add(g.pause)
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
		missing := slices.Clone(g.missing)
		b.out.Outcomes = append(b.out.Outcomes, Outcome{Number: g.number, Missing: missing, Cause: why})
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

// postNew posts the letters whose turn has come.
func (b *outbox) postNew() {
	for i, g := range b.waiting {
		if g.postings > 0 || !b.hasTurn(g, b.waiting[:i]) {
			continue
		}
		if !b.allows(&b.postings, postingRate) {
			return
		}
		b.post(g)
		for _, earlier := range b.waiting[:i] {
			if earlier.sharesReceiver(g) {
				g.keptUntil = core.Latest(g.keptUntil, earlier.ownEnd().Add(grace))
			}
		}
		b.wakeAt(g.repeatAt)
	}
}

func (b *outbox) hasTurn(g *outgoing, earlier []*outgoing) bool {
	busy := 0
	var freeAt time.Time
	for _, e := range earlier {
		switch {
		case !e.sharesReceiver(g):
		case e.postings == 0:
			return false
		case e.busyUntil.After(b.situation.Now) && b.goesDirect(g):
			busy++
			freeAt = core.Earliest(freeAt, e.busyUntil)
		}
	}
	if busy >= window {
		b.wakeAt(freeAt)
	}
	return busy < window
}

// repeatDue posts letters again, starting with the one that has been due for longest.
func (b *outbox) repeatDue() {
	s := b.situation
	var due []*outgoing
	lacking := map[string]int{}
	for _, g := range b.waiting {
		foremost := g.open()
		for _, name := range g.missing {
			lacking[name]++
			foremost = foremost || lacking[name] <= repeatDepth
		}
		switch {
		case g.postings == 0 || !foremost:
		case g.repeatAt.After(s.Now):
			b.wakeAt(g.repeatAt)
		default:
			due = append(due, g)
		}
	}
	slices.SortStableFunc(due, func(a, b *outgoing) int { return a.repeatAt.Compare(b.repeatAt) })
	rate := quota.Rate{Burst: repeatDepth, Every: max(repeatSlots*s.Slot, 2*postingRate.Every)}
	for _, g := range due {
		if !b.allows(&b.repeats, rate) || !b.allows(&b.postings, postingRate) {
			return
		}
		b.post(g)
		b.wakeAt(g.repeatAt)
	}
}

// goesDirect reports whether a posting uses the direct link. In a call that is only for those whom the server has missed.
func (b *outbox) goesDirect(g *outgoing) bool {
	s := b.situation
	return s.direct() && (!s.Server || s.Bridges || g.postings > 0 || g.letter.Kind == post.Alert)
}

func (b *outbox) post(g *outgoing) {
	s := b.situation
	letter := g.letter
	if g != b.alarm {
		letter.After = b.after(g)
	}
	if s.Server {
		b.out.Letters = append(b.out.Letters, letter)
		b.out.Unanswered = b.out.Unanswered || g.postings > 0 && !g.answered
	}
	goesDirect := b.goesDirect(g)
	first := g.postings == 0
	g.notePosting(s, goesDirect, b.spreader.Members())
	if goesDirect {
		b.spreader.Post(s.Radio, &letter)
		b.spreader.Confirm(
			s.Radio,
			&post.Receipt{From: letter.From, ID: letter.ID, Got: slices.Sorted(maps.Keys(g.got))},
		)
	}
	if first {
		g.busyUntil = s.Now.Add(2 * busySlots * s.Slot * time.Duration(1+len(letter.Body)/post.PartSize/window))
	}
	if first && letter.Kind == post.Text && letter.To != "" && len(letter.Body) <= direct.MaxText {
		g.copyAt = g.repeatAt
	}
}

// after lists what a letter's receivers must wait for. For each it is enough to name the last letter that it lacks,
// since that one names the one before.
func (b *outbox) after(g *outgoing) (after []post.Earlier) {
	// A letter to the group that only so few lack is listed for each of them, so that the others don't wait for it.
	const few = 2
	named := map[string]bool{}
	for _, e := range slices.Backward(b.waiting) {
		if e.number >= g.number {
			continue
		}
		lacking := e.missing
		switch to := g.letter.To; {
		case to != "" && e.awaits(to):
			return []post.Earlier{{To: to, Count: e.letter.ID.Count}}
		case to != "":
			continue
		case e.open() || len(lacking) > few || e.letter.To == "" && len(e.got) == 0:
			return append(after, post.Earlier{Count: e.letter.ID.Count})
		}
		for _, name := range lacking {
			if !named[name] && len(after) < post.MaxWaits-1 {
				named[name] = true
				after = append(after, post.Earlier{To: name, Count: e.letter.ID.Count})
			}
		}
	}
	return after
}

// sendCopies sends each short text once more, in the way of the earlier releases, if its addressee may have one.
func (b *outbox) sendCopies() {
	s := b.situation
	for _, g := range b.waiting {
		if g.copyAt.IsZero() || !s.direct() {
			continue
		}
		if at := core.Latest(g.copyAt, b.nextCopyAt); at.After(s.Now) {
			b.wakeAt(at)
			return
		}
		g.copyAt = time.Time{}
		if to := g.letter.To; !b.spreader.Understands(to) {
			b.out.Copies = append(b.out.Copies, Copy{To: b.spreader.Identity(to), Text: g.letter.Body})
			b.nextCopyAt = s.Now.Add(max(copyTime, copySlots*s.Slot))
		}
	}
}
