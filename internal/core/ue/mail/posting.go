package mail

import (
	"maps"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/core/ue/mail/quota"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
)

const (
	// window is how many letters to one receiver keep the direct channel busy at once. One that only waits for an
	// absent member doesn't count.
	window = 3
	// repeatDepth is how many of the letters that a member lacks are posted again. Later ones would only be held back.
	repeatDepth = 3
	// repeatSlots is the least time between two repeats on the direct link, in the long run.
	repeatSlots = 50
	// copySlots is the time that a copy for an earlier release is given, and copyTime the least, which keeps the order.
	copySlots = 80
	copyTime  = 300 * time.Millisecond
)

// postingRate covers first postings and repeats together.
var postingRate = quota.Rate{Burst: 32, Every: 100 * time.Millisecond}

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
		case b.goesDirect(g) && b.busyUntil(e).After(b.situation.Now):
			busy++
			freeAt = core.Earliest(freeAt, b.busyUntil(e))
		}
	}
	if busy >= window {
		b.wakeAt(freeAt)
	}
	return busy < window
}

// busyUntil returns how long a letter keeps the direct channel busy, as far as is known now.
func (b *outbox) busyUntil(g *outgoing) time.Time {
	s := b.situation
	return s.Now.Add(b.spreader.BusyFor(s.Radio, g.letter.ID))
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
		case !s.Server && b.busyUntil(g).After(s.Now) && s.Now.Sub(g.repeatAt) < g.pause:
			b.wakeAt(b.busyUntil(g)) // The round is still going on.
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

// goesDirect reports whether a posting uses the direct link. In a call it is for those whom the server missed.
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
