package spread

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/post"
	"github.com/talkaround-lte/talkaround/lte"
)

// Hear takes a neighbour's packet, and keeps its bytes.
func (s *Spreader) Hear(now time.Time, from lte.MemberID, p *post.Packet) {
	s.neighbours.note(now, from)
	if s.cfg.NoAlerts && p.Head != nil && p.Head.Kind == post.Alert {
		return
	}
	it := s.store.find(p.Origin, p.ID)
	if it == nil {
		it = s.admit(now, p)
	}
	if it == nil {
		return
	}
	switch p.Form {
	case post.Status:
		s.hearStatus(now, it, from, p)
	case post.Part:
		s.hearPart(now, it, from, p)
	default:
		s.hearWave(now, it, from, p)
	}
	s.correctHops(now, it, p)
	s.endSpentWave(now, it)
	s.review(it)
}

// admit starts to remember a letter that is on offer, unless its sender has sent too many.
func (s *Spreader) admit(now time.Time, p *post.Packet) *item {
	if p.Origin == s.cfg.Self || p.Head == nil && !p.Offers {
		return nil
	}
	from := s.store.senderOf(now, p.Origin)
	isAlarm := p.Head != nil && p.Head.Kind.IsAlarm()
	if isAlarm && !from.alarms.Spend(now, alarmRate) || !isAlarm && !from.letters.Spend(now, roundRate) {
		return nil
	}
	return s.store.add(now, from, p.ID)
}

func (s *Spreader) hearStatus(now time.Time, it *item, from lte.MemberID, p *post.Packet) {
	fresh := it.learn(now, p.Got)
	newRound := p.Round > it.number && s.hearLaterRound(now, it, from, p)
	if newRound {
		s.announce(it)
		s.tellReceipts(it, it.got) // A gateway's earlier word to the server may have been lost.
	} else {
		s.tellReceipts(it, fresh)
	}
	if p.Hops > it.hops {
		it.carry(now, p.Got)
	}
	if p.Asks {
		it.askedAt = now
	}
	if p.Round > 0 {
		it.noteHolder(from)
	}
	if p.Round < it.number {
		s.hearEarlierRound(now, it, p)
	}
	if p.Round == it.number && p.Relays && it.head != nil {
		s.hearRelay(it, from, p)
	}
	if p.Relays && p.Hops < it.hops && len(it.upstream) < post.MaxMembers {
		it.upstream = it.upstream.With(p.Got)
	}
	if p.Hops > it.hops && s.relays(it) {
		s.hearFarther(now, it, p)
	}
	if p.Hops == it.hops && p.Relays && it.onlyRepeats() && p.Got.Covers(it.got) {
		it.statusAt = time.Time{} // It has said all that this handset would, so that can wait.
	}
	if it.statusAt.IsZero() { // Those with something of their own to say go first.
		s.statusWithin(now, it, s.window()/2, s.window())
	}
}

// noteHolder is for a neighbour that has shown that it has the head.
func (it *item) noteHolder(id lte.MemberID) {
	if len(it.heardFrom) < maxNeighbours {
		it.heardFrom = it.heardFrom.With(post.Members{id})
	}
}

// learn adds some receipts, and returns those that are new.
func (it *item) learn(now time.Time, got post.Members) post.Members {
	if it.got.Covers(got) {
		return nil
	}
	fresh := got.Without(it.got)
	fresh = fresh[:min(len(fresh), post.MaxMembers-len(it.got))]
	if len(fresh) > 0 {
		it.got = it.got.With(fresh)
		it.newsAt = now
	}
	return fresh
}

// carry takes on some receipts, to bring them nearer to the root.
func (it *item) carry(now time.Time, got post.Members) {
	if !it.carried.Covers(got) && len(it.carried) < post.MaxMembers {
		it.carried = it.carried.With(got)
		it.progress(now)
	}
}

func (it *item) progress(now time.Time) {
	it.tries = 0
	it.newsAt = now
}

// hearEarlierRound brings a neighbour up to date, if that is of any use.
func (s *Spreader) hearEarlierRound(now time.Time, it *item, p *post.Packet) {
	lacksHead := p.Round == 0
	if s.offers(it) || lacksHead && s.relays(it) && !it.over {
		it.headAsked = it.headAsked || lacksHead || it.revised
		it.roundAsked = true
		s.statusWithin(now, it, 0, s.window()/2)
	}
}

// hearLaterRound reports whether the handset has taken a new head.
func (s *Spreader) hearLaterRound(now time.Time, it *item, from lte.MemberID, p *post.Packet) bool {
	senderIsNear := p.Head != nil && !p.Head.Bridged && it.sender.id != s.cfg.Self
	switch {
	case it.root && !senderIsNear: // There is another root. The next round must outdo its rounds.
		it.number = p.Round
		it.revised = true
	case p.Head != nil:
		return s.takeHead(now, it, from, p, p.Round)
	case it.head != nil && !it.root && !p.Revised && p.Offers:
		withHead := *p
		withHead.Head = it.head
		return s.takeHead(now, it, from, &withHead, p.Round)
	case p.Offers && p.Round > it.later:
		it.later = p.Round
		it.progress(now)
		s.statusWithin(now, it, 0, s.window()/2)
	}
	return false
}

// takeHead joins a round, unless the head contradicts an earlier one or its sender has begun too many rounds.
func (s *Spreader) takeHead(now time.Time, it *item, from lte.MemberID, p *post.Packet, round uint32) bool {
	h := p.Head
	if old := it.head; old != nil && (old.Kind != h.Kind || old.Size != h.Size) {
		return false
	}
	newAlarm := it.head == nil && h.Kind.IsAlarm() // A flood of texts must not keep it out.
	if !newAlarm && !it.sender.rounds.Spend(now, roundRate) {
		return false
	}
	if it.head == nil {
		it.body = make([]byte, h.Size)
		copy(it.body, h.Body)
	}
	it.head = h
	it.revised = p.Revised
	it.from = s.names.learn(it.sender.id, h.FromName)
	it.to = s.names.learn(h.To, h.ToName)
	it.root = false
	it.hops = min(p.Hops+1, post.MaxHops)
	it.source = from
	own := s.ownReceipt(it)
	it.needed = s.bridging && !h.Bridged || own != 0 && !it.got.Has(own)
	if !h.Bridged {
		it.firstHandAt = now
	}
	s.beginRound(now, it, round)
	if it.lacks() != 0 {
		s.statusWithin(now, it, 0, s.window())
	}
	return true
}

func (s *Spreader) beginRound(now time.Time, it *item, number uint32) {
	s.neighbours.forgetOld(now)
	it.round = round{number: number}
	it.newsAt = now
	if it.isAlarm() {
		it.replaceAlarms()
	}
}

// replaceAlarms stops the spreading of the sender's earlier alarms. Of two lives, the one that has just begun a round
// is taken for the later, or an alert from before a restart could overtake its cancel.
func (it *item) replaceAlarms() {
	it.over = false
	for _, other := range it.sender.items {
		switch {
		case other == it || !other.isAlarm():
		case other.id.Life == it.id.Life && other.id.Count > it.id.Count:
			it.over = true
		default:
			other.retire()
		}
	}
}

// retire is for an alarm that another has replaced.
func (it *item) retire() {
	it.over = true
	it.fallSilent()
}

// hearRelay takes the status of a relay that is in the same round.
func (s *Spreader) hearRelay(it *item, from lte.MemberID, p *post.Packet) {
	const triesWithOneSource = 2
	if p.Hops+1 < it.hops {
		it.hops = p.Hops + 1
		it.source = from
		it.upstream = nil // Those that it took for nearer may not be.
		it.offered = 0    // Those beyond it may now be within the hop limit.
	}
	if p.Hops < it.hops && !p.Offers {
		it.settled = true
	}
	if p.Hops < it.hops && it.tries >= triesWithOneSource {
		it.source = from
	}
	if p.Hops == it.hops && p.Offers && !it.root {
		it.rivalOffers++
	}
	if p.Head != nil && p.Hops >= it.hops {
		it.rivalHeads++
	}
	if p.Hops == it.hops && (p.Head != nil || !it.headAsked) {
		it.headAsked = false
		it.roundAsked = false
	}
	if p.Hops == it.hops && len(it.toAnswer) > 0 {
		it.toAnswer = it.toAnswer.Without(p.Got)
	}
}

// hearFarther takes what a handset that is farther from the root wants of this one.
func (s *Spreader) hearFarther(now time.Time, it *item, p *post.Packet) {
	if p.Asks && len(p.Got) > 0 && p.Lacks == 0 && len(it.toAnswer) < post.MaxMembers {
		it.toAnswer = it.toAnswer.With(p.Got)
		s.statusWithin(now, it, 0, s.window()/2)
	}
	if p.Source != s.cfg.Self || s.everybodyHas(it) {
		return
	}
	it.asked |= p.Lacks & it.head.Parts()
	it.newsAt = now
	if it.sender.id == s.cfg.Self {
		s.out.Fetched = append(s.out.Fetched, it.id)
	}
	if !it.needed {
		it.needed = true
		it.tries = 0
		s.statusWithin(now, it, 0, s.window()/2)
	}
}

func (s *Spreader) hearPart(now time.Time, it *item, from lte.MemberID, p *post.Packet) {
	bit := post.Parts(1) << p.Index
	if it.head == nil || it.head.Parts()&bit == 0 || len(p.Data) < len(it.part(p.Index)) {
		return
	}
	if p.Hops == it.hops {
		it.asked &^= bit // Whoever asked for it has probably heard that too.
	}
	if from == it.source && it.lacks() != 0 && it.offered+it.tries > 0 && !it.headAsked {
		it.statusAt = time.Time{} // There is no need to ask while parts keep coming.
		s.statusWithin(now, it, partsPauseSlots*s.slot, s.window())
	}
	if it.have&bit != 0 {
		return
	}
	copy(it.part(p.Index), p.Data)
	it.have |= bit
	it.newsAt = now
	it.tries = min(it.tries, 1)
	if p.Hops < it.hops {
		it.source = from
	}
	if it.whole() {
		s.announce(it)
	} else if it.statusAt.IsZero() {
		s.statusWithin(now, it, partsPauseSlots*s.slot, s.window())
	}
}
