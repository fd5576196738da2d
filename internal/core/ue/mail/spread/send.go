package spread

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
)

// Delays are counted in slots, so that they suit any channel.
const (
	// promptSlots is for a packet that no other handset has a reason to send at the same time.
	promptSlots = 4
	// The window in which many handsets answer the same packet has leastWindow slots, and more for each of them.
	leastWindow   = 8
	slotsForEach  = 3
	assumedNearby = 6
	// partsPauseSlots is the silence which shows that a source has sent all that it was asked for.
	partsPauseSlots = 40
)

const (
	// headOffers is how many of a round's offers have the head, unless enoughHeads have been heard from others.
	headOffers  = 2
	enoughHeads = 2
	// A status has all the receipts that are known if they take at most gotSize bytes, and otherwise up to gotAtOnce.
	gotSize   = 45
	gotAtOnce = 20
)

// Due returns when there is next a wave to send, and when any other packet. Zero stands for never.
func (s *Spreader) Due() (wave, other time.Time) { return s.waveAt, s.otherAt }

// Take returns a packet that is due, if there is one. A wave comes first.
func (s *Spreader) Take(now time.Time) (post.Packet, bool) {
	for it := range s.store.all {
		if now.Sub(it.newsAt) > activeFor { // The handset has been off the channel.
			it.fallSilent()
		}
	}
	it := s.next(now)
	if it == nil {
		s.plan()
		return post.Packet{}, false
	}
	defer s.review(it)
	it.sender.servedAt = now
	p := post.Packet{Origin: it.sender.id, ID: it.id, Hops: it.hops}
	switch {
	case core.Due(it.waveAt, now):
		s.fillWave(now, it, &p)
	case core.Due(it.statusAt, now):
		s.fillStatus(now, it, &p)
	default:
		p.Form = post.Part
		p.Index = it.partsDue().First()
		p.Data = it.part(p.Index)
		it.asked &^= 1 << p.Index
	}
	return p, true
}

// next returns the letter whose turn it is. Senders take turns, so that one can't crowd the others out.
func (s *Spreader) next(now time.Time) (next *item) {
	for it := range s.store.all {
		if core.Due(it.waveAt, now) {
			return it
		}
		if core.Due(it.dueAt(), now) && (next == nil || it.goesBefore(next, now)) {
			next = it
		}
	}
	return next
}

// goesBefore puts a sender's alarm first, and its parts last.
func (it *item) goesBefore(other *item, now time.Time) bool {
	switch hasStatus := core.Due(it.statusAt, now); {
	case it.sender != other.sender:
		return it.sender.servedAt.Before(other.sender.servedAt)
	case it.isAlarm() != other.isAlarm():
		return it.isAlarm()
	case hasStatus != core.Due(other.statusAt, now):
		return hasStatus
	default:
		return hasStatus && it.statusAt.Before(other.statusAt)
	}
}

// dueAt returns when the letter next has a status or a part to send, or zero.
func (it *item) dueAt() time.Time {
	if it.partsDue() != 0 {
		return core.Earliest(it.newsAt, it.statusAt)
	}
	return it.statusAt
}

func (it *item) fallSilent() {
	it.statusAt = time.Time{}
	it.waveAt = time.Time{}
	it.asked = 0
}

// review follows each change to a letter. It drops what has become needless.
func (s *Spreader) review(it *item) {
	if !it.statusAt.IsZero() && !s.needsStatus(it) {
		it.statusAt = time.Time{}
	}
	if it.over || s.everybodyHas(it) {
		it.asked = 0
		it.waveAt = time.Time{}
	}
	s.plan()
}

func (s *Spreader) plan() {
	s.waveAt = time.Time{}
	s.otherAt = time.Time{}
	for it := range s.store.all {
		s.waveAt = core.Earliest(s.waveAt, it.waveAt)
		s.otherAt = core.Earliest(s.otherAt, it.dueAt())
	}
}

// window returns the time over which the handsets in earshot spread their answers to one packet.
func (s *Spreader) window() time.Duration {
	nearby := max(len(s.neighbours), min(len(s.names.listed)-1, assumedNearby))
	return time.Duration(leastWindow+slotsForEach*nearby) * s.slot
}

// statusWithin has a status sent after a pause, at a random time in a window, unless one is due by then anyway.
func (s *Spreader) statusWithin(now time.Time, it *item, pause, window time.Duration) {
	from := core.Latest(now, it.waveEnds).Add(pause)
	if it.statusAt.IsZero() || it.statusAt.After(from.Add(window)) {
		it.statusAt = from.Add(s.randomUpTo(window))
	}
}

func (s *Spreader) randomUpTo(limit time.Duration) time.Duration {
	return time.Duration(s.cfg.Rand.Int64N(int64(limit)))
}

func (s *Spreader) fillStatus(now time.Time, it *item, p *post.Packet) {
	p.Form = post.Status
	p.Round = it.number
	p.Revised = it.revised
	p.Relays = s.relays(it)
	p.Offers = s.offers(it)
	p.Asks = s.mustAsk(it)
	p.Got = s.receiptsToSend(it)
	if it.lacks() != 0 && !it.over && !s.everybodyHas(it) {
		p.Lacks = it.lacks()
		p.Source = it.source
	}
	headIsNews := it.number == 1 || it.revised
	if it.headAsked || headIsNews && p.Offers && it.offered < headOffers && it.rivalHeads < enoughHeads {
		p.Head = it.head
	}
	if it.offered == 0 {
		it.askedAt = now
	}
	if p.Offers {
		it.offered++
	}
	it.roundAsked = false
	it.headAsked = false
	it.toAnswer = nil
	it.tries++
	it.statusAt = time.Time{}
	const slowest = 4
	pause := s.window() * time.Duration(min(1+it.tries/2, slowest))
	s.statusWithin(now, it, pause, pause)
}

func (s *Spreader) receiptsToSend(it *item) post.Members {
	if !s.relays(it) {
		some := s.unreported(it)
		return some[:min(len(some), gotAtOnce)]
	}
	if it.got.Size() <= gotSize {
		return it.got
	}
	owed := s.unreported(it)
	return it.toAnswer[:min(len(it.toAnswer), gotAtOnce)].With(owed[:min(len(owed), gotAtOnce)])
}
