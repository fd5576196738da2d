package spread

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/post"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// WaveSlots is how long a wave lasts at each handset.
	WaveSlots = 170
	// A wave's copies are on average copySlots apart at first. That grows with each, and with the crowd.
	copySlots = 5
	// hurriedCopies is how many are sent without that growth, for a neighbour that is known to have missed them all.
	hurriedCopies = 3
	// leastCopies is how many a handset sends even if all have the alert, so that they learn the same of it.
	leastCopies = 2
)

// wave is a handset's part in the first spreading of an alert.
type wave struct {
	// waveAt is when the next copy is due, or zero. Statuses wait until waveEnds.
	waveAt, waveEnds    time.Time
	copiesSent, hurried int
	// repeaters holds the neighbours that have been heard to send it.
	repeaters post.Members
}

// beginWave is for a new alert. One that comes too soon after its sender's others spreads like any letter.
func (s *Spreader) beginWave(now time.Time, it *item) {
	if !it.sender.waves.Spend(now, waveRate) {
		return
	}
	it.statusAt = time.Time{}
	it.waveEnds = now.Add(WaveSlots * s.slot)
	if s.relays(it) {
		s.copySoon(now, it)
	} else if !s.cfg.Refuses {
		s.planCopy(now, it)
	}
}

func (s *Spreader) copySoon(now time.Time, it *item) {
	if latest := now.Add(copySlots * s.slot); it.waveAt.IsZero() || it.waveAt.After(latest) {
		it.waveAt = now.Add(s.randomUpTo(copySlots * s.slot))
	}
}

func (s *Spreader) planCopy(now time.Time, it *item) {
	slots := copySlots + it.copiesSent/3 + len(it.repeaters)*3/2
	if !s.relays(it) {
		slots *= 2
	} else if it.hurried > 0 {
		it.hurried--
		slots = copySlots
	}
	apart := time.Duration(slots) * s.slot
	it.waveAt = now.Add(apart/2 + s.randomUpTo(apart))
	if it.waveAt.After(it.waveEnds) {
		it.waveAt = time.Time{}
	}
}

// fillWave makes a copy. A handset at the hop limit only says how far it is, since it may have heard the wave by a
// detour, and then a nearer neighbour can put it right.
func (s *Spreader) fillWave(now time.Time, it *item, p *post.Packet) {
	if s.relays(it) {
		p.Form = post.Wave
		p.Head = it.head
	} else {
		p.Form = post.Status
		p.Round = it.number
	}
	it.copiesSent++
	s.planCopy(now, it)
	s.endSpentWave(now, it)
}

// endSpentWave frees the channel once the whole roster has been heard to have the alert, as in a crew that stands
// together.
func (s *Spreader) endSpentWave(now time.Time, it *item) {
	if !now.Before(it.waveEnds) || it.copiesSent < leastCopies || !s.coversRoster(it, it.heardFrom.With(it.got)) {
		return
	}
	it.waveAt = time.Time{}
	it.waveEnds = now
	s.statusWithin(now, it, 0, s.window())
}

func (s *Spreader) hearWave(now time.Time, it *item, from lte.MemberID, p *post.Packet) {
	it.noteHolder(from)
	if it.head == nil && s.takeHead(now, it, from, p, 1) {
		s.beginWave(now, it)
		s.statusWithin(now, it, 0, s.window())
		s.announce(it)
		return
	}
	if len(it.repeaters) < maxNeighbours {
		it.repeaters = it.repeaters.With(post.Members{from})
	}
	if it.number == 1 && p.Hops+1 < it.hops {
		it.hops = p.Hops + 1
		s.hurry(now, it)
	}
}

// correctHops answers a neighbour that takes itself to be farther than it is. It would stop the wave too soon.
func (s *Spreader) correctHops(now time.Time, it *item, p *post.Packet) {
	if p.Hops > it.hops+1 {
		s.hurry(now, it)
	}
}

func (s *Spreader) hurry(now time.Time, it *item) {
	if now.Before(it.waveEnds) && s.relays(it) {
		it.hurried = hurriedCopies - 1
		s.copySoon(now, it)
	}
}
