package mail

import (
	"cmp"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/core/ue/mail/quota"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
)

const (
	// holdFor is how long letters are held back for an earlier one after their sender has fallen silent.
	holdFor = 45 * time.Second
	// maxHeld bounds the letters that are held back, of all senders. One sender has at most maxWaiting.
	maxHeld = 1024
	// remembered is how many of a life's letters are known to have been handed over.
	remembered = 2 * maxWaiting
	// Beyond these bounds, the sender or the life that has been silent for longest is forgotten.
	maxSenders = 1024
	maxLives   = 4
)

// receivingRate allows a little more than postingRate, since letters bunch up on the way.
var receivingRate = quota.Rate{Burst: 64, Every: 80 * time.Millisecond}

// inbox hands other members' texts and positions over, once and in order.
type inbox struct {
	name string
	// settle confirms a letter, having handed it over if it is new.
	settle func(r *Received, isNew bool)

	// senders and their lives each have the one that was heard last at the end.
	senders []*sender
	held    int
	// dueAt is when advance next has work, or zero.
	dueAt time.Time
}

type sender struct {
	name    string
	lives   []*life
	account quota.Account
}

// A life is the letters that a sender has sent since it started.
type life struct {
	id      uint32
	heardAt time.Time
	// handed holds the counts of the last letters that were handed over, in rising order.
	handed []uint32
	// held is in the order sent.
	held []Received
}

// passed reports whether a letter has been handed over, or is too late for that.
func (l *life) passed(count uint32) bool {
	return len(l.handed) > 0 && count <= l.handed[len(l.handed)-1]
}

// touch moves an entry of a bounded list to its end, or adds a fresh one. It returns any that had to make room.
func touch[T comparable](list *[]T, is func(T) bool, fresh func() T, most int) (entry, dropped T) {
	at := slices.IndexFunc(*list, is)
	if at >= 0 {
		entry = (*list)[at]
		*list = slices.Delete(*list, at, at+1)
	} else {
		entry = fresh()
	}
	if len(*list) == most {
		dropped = (*list)[0]
		*list = slices.Delete(*list, 0, 1)
	}
	*list = append(*list, entry)
	return entry, dropped
}

func (b *inbox) lifeOf(now time.Time, letter *post.Letter) (*sender, *life) {
	from, gone := touch(&b.senders, func(s *sender) bool { return s.name == letter.From },
		func() *sender { return &sender{name: letter.From} }, maxSenders)
	if gone != nil {
		for _, l := range gone.lives {
			b.held -= len(l.held)
		}
	}
	l, over := touch(&from.lives, func(l *life) bool { return l.id == letter.ID.Life },
		func() *life { return &life{id: letter.ID.Life} }, maxLives)
	if over != nil {
		b.handOver(over, len(over.held))
	}
	l.heardAt = now
	return from, l
}

// take is for each copy of a letter that is meant for this member.
func (b *inbox) take(now time.Time, r Received) {
	from, l := b.lifeOf(now, &r.Letter)
	if l.passed(r.ID.Count) {
		if slices.Contains(l.handed, r.ID.Count) {
			b.settle(&r, false)
		}
		return
	}
	at, known := l.place(r.ID.Count)
	full := (len(l.held) >= maxWaiting || b.held >= maxHeld) && b.mustWait(l, &r)
	switch {
	case known:
		r.ByServer = r.ByServer || l.held[at].ByServer
		l.held[at] = r
	case full || !from.account.Spend(now, receivingRate):
		return // It isn't confirmed, so it comes again.
	default:
		l.held = slices.Insert(l.held, at, r)
		b.held++
	}
	b.release(l)
}

func (l *life) place(count uint32) (at int, found bool) {
	return slices.BinarySearchFunc(l.held, count, func(r Received, count uint32) int {
		return cmp.Compare(r.ID.Count, count)
	})
}

// skip is for a letter that this member has confirmed, perhaps before it restarted. Later ones needn't wait for it.
func (b *inbox) skip(now time.Time, letter *post.Letter) {
	_, l := b.lifeOf(now, letter)
	count := letter.ID.Count
	if l.passed(count) {
		return
	}
	at, known := l.place(count)
	if known {
		b.handOver(l, at+1)
	} else {
		b.handOver(l, at)
		l.handed = core.AppendBounded(l.handed, count, remembered)
	}
	b.release(l)
}

func (b *inbox) mustWait(l *life, r *Received) bool {
	return slices.ContainsFunc(r.After, func(e post.Earlier) bool {
		return (e.To == "" || e.To == b.name) && e.Count < r.ID.Count && !l.passed(e.Count)
	})
}

// release hands over each letter that waits for nothing. Any before it wait for one that has been given up.
func (b *inbox) release(l *life) {
	for {
		free := slices.IndexFunc(l.held, func(r Received) bool { return !b.mustWait(l, &r) })
		if free < 0 {
			break
		}
		b.handOver(l, free+1)
	}
	if len(l.held) > 0 {
		b.dueAt = core.Earliest(b.dueAt, l.heardAt.Add(holdFor))
	} else if b.held == 0 {
		b.dueAt = time.Time{}
	}
}

// handOver is for the first so many of the letters that are held.
func (b *inbox) handOver(l *life, count int) {
	for i := range count {
		l.handed = core.AppendBounded(l.handed, l.held[i].ID.Count, remembered)
		b.settle(&l.held[i], true)
	}
	l.held = slices.Delete(l.held, 0, count)
	b.held -= count
}

func (b *inbox) advance(now time.Time) {
	if !core.Due(b.dueAt, now) {
		return
	}
	b.dueAt = time.Time{}
	for _, from := range b.senders {
		for _, l := range from.lives {
			if now.Sub(l.heardAt) >= holdFor {
				b.handOver(l, len(l.held))
			}
			b.release(l)
		}
	}
}
