package scheduler

import (
	"math"

	"github.com/talkaround-lte/talkaround/lte"
)

// bitsPerPeriod rounds up, but not for the error in a rate that was itself worked out from bits.
func bitsPerPeriod(rate lte.Kbps) lte.Bits {
	const tolerance = 1e-6
	return max(1, lte.Bits(math.Ceil(float64(rate)*lte.Period-tolerance)))
}

func needFor(qos lte.QoS, prbs lte.PRB, bits lte.Bits) Need {
	c := &carriages[qos.MCS][prbs]
	need := Need{PRBs: prbs, carriage: c, talk: int((bits + c.tbs - 1) / c.tbs), voice: qos.Kind == lte.Voice}
	if need.voice {
		need.talk = max(need.talk, lte.Period/voiceGap)
	}
	return need
}

// fit finds blocks for a request without taking them or touching another channel.
func (s *Scheduler) fit(r *Request) Result {
	switch {
	case r.Exact != lte.Shape{}:
		return s.fitExact(r)
	case s.pinOf(r.Group).Count > 0:
		return s.fitPinned(r)
	}
	budget, limit := s.budget(r)
	asked := bitsPerPeriod(r.QoS.Rate)
	if shape, ok := s.fitRate(r, asked, r.RelaySets, budget); ok {
		return Result{Outcome: lte.Granted, Shape: shape}
	}
	result := Result{Cause: lte.CauseNoBlocks}
	if budget < s.grid.freeBlocks() && FewestBlocks(r.QoS) > budget {
		result.Cause = limit
	}
	if most := s.mostBits(r, budget); most > 0 {
		if shape, ok := s.fitRate(r, most, r.RelaySets, budget); ok {
			result.Outcome = lte.Undersized
			result.Shape = shape
		}
	}
	return result
}

// budget returns how many more blocks the request may take, and what sets that limit.
func (s *Scheduler) budget(r *Request) (int, lte.Cause) {
	left := s.shareBlocks - s.grid.held
	limit := lte.CauseMaxShare
	if spare := s.spareBlocks - s.grid.held; spare < left {
		left = spare
		limit = lte.CauseGuaranteedTraffic
	}
	s.grid.request = *r
	if allowed := s.policy.Allow(&s.grid, *r, max(left, 0)); allowed < left {
		return allowed, lte.CausePolicy
	}
	return left, limit
}

// fitRate keeps as many relay sets as it can, and then takes the fewest talker's blocks that carry the bits.
func (s *Scheduler) fitRate(r *Request, bits lte.Bits, relaySets, budget int) (lte.Shape, bool) {
	return s.fitSets(r, bits, 0, relaySets, budget)
}

// fitSets is fitRate for a channel that must have some relay sets.
func (s *Scheduler) fitSets(r *Request, bits lte.Bits, fewest, most, budget int) (lte.Shape, bool) {
	s.grid.request = *r
	store := s.sizes[:0]
	widest := carriages[r.QoS.MCS][lte.MaxPRBs].asked
	// One of the sizes that waste little nearly always fits, so the others are worked out only when none does.
	thrifty := 2 * int(bits*lte.Bits(lte.MaxPRBs)/widest+1)
	for sets := most; sets >= fewest; sets-- {
		if bits*lte.Bits(1+sets) >= lte.Period*widest {
			continue
		}
		if shape, ok := s.placeCheapest(s.needs(store, r.QoS, bits, sets, budget, 0, thrifty)); ok {
			return shape, true
		}
		if shape, ok := s.placeCheapest(s.needs(store, r.QoS, bits, sets, budget, thrifty, budget/(1+sets))); ok {
			return shape, true
		}
	}
	return lte.Shape{}, false
}

func (s *Scheduler) placeCheapest(needs []Need) (lte.Shape, bool) {
	for len(needs) > 0 {
		best := 0
		for i := range needs {
			if cheaper(&needs[i], &needs[best]) {
				best = i
			}
		}
		if room, ok := s.roomFor(needs[best]); ok {
			return needs[best].arrange(room), true
		}
		needs[best] = needs[len(needs)-1]
		needs = needs[:len(needs)-1]
	}
	return lte.Shape{}, false
}

// needs lists the sizes that carry the bits within the budget, and give the talker from above+1 to most blocks.
func (s *Scheduler) needs(list []Need, qos lte.QoS, bits lte.Bits, sets, budget, above, most int) []Need {
	longest := min(s.grid.longestRun(), lte.PRB(most))
	carried := &carriages[qos.MCS]
	for _, prbs := range &widths {
		if prbs > longest || above >= most {
			break
		}
		if bits*lte.Bits(1+sets) >= lte.Period*carried[prbs].asked {
			continue
		}
		need := needFor(qos, prbs, bits)
		if need.talkerBlocks() > most {
			continue
		}
		// Two subframes of speech must lie exactly opposite each other. Three are easier to find.
		for tight := true; tight; need.talk++ {
			need = need.withRelays(sets)
			inRange := need.talkerBlocks() > above && need.talkerBlocks() <= most
			if inRange && need.Subframes <= lte.Period && need.blocks() <= budget && !s.grid.lacks(&need) {
				list = append(list, need)
			}
			tight = need.voice && need.talk == 2
		}
	}
	return list
}

func cheaper(a, b *Need) bool {
	switch {
	case a.talkerBlocks() != b.talkerBlocks():
		return a.talkerBlocks() < b.talkerBlocks()
	case a.blocks() != b.blocks():
		return a.blocks() < b.blocks()
	}
	return a.PRBs < b.PRBs
}

// roomFor checks the policy's answer, so that no policy can lend what isn't free.
func (s *Scheduler) roomFor(need Need) (lte.Blocks, bool) {
	if need.Subframes > s.grid.mostSubframes(need.PRBs) {
		return lte.Blocks{}, false
	}
	room, ok := s.policy.Place(&s.grid, need)
	room.Count = need.PRBs
	room.Subframes &= s.grid.Free(room.PRBRange)
	return room, ok && need.Fits(room.Subframes)
}

// mostBits returns the most that an undersized channel can carry in a period, or 0 if that is not useful.
func (s *Scheduler) mostBits(r *Request, budget int) lte.Bits {
	asked := bitsPerPeriod(r.QoS.Rate)
	useless := bitsPerPeriod(lte.SmallestUsefulRate) - 1
	best := useless
	longest := s.grid.longestRun()
	for i := len(widths) - 1; i >= 0 && asked > useless+1; i-- {
		if widths[i] > longest {
			continue
		}
		if lte.Period*carriages[r.QoS.MCS][widths[i]].asked <= best {
			break
		}
		most := s.grid.mostSubframes(widths[i])
		tbs := carriages[r.QoS.MCS][widths[i]].tbs
		if lte.Bits(most)*tbs <= best {
			continue
		}
		need := needFor(r.QoS, widths[i], 1).withRelays(0)
		least := need.talk
		signal := need.Subframes - need.talk
		need.talk = min(min(most, budget/int(need.PRBs))-signal, int((asked-1)/tbs))
		for ; need.talk >= least && lte.Bits(need.talk)*tbs > best; need.talk-- {
			if _, ok := s.roomFor(need.withRelays(0)); ok {
				best = lte.Bits(need.talk) * tbs
			}
		}
	}
	if best == useless {
		return 0
	}
	return best
}

// FewestBlocks returns a lower bound on the blocks a period that a channel of this rate takes. The QoS must be valid.
func FewestBlocks(qos lte.QoS) int {
	least := math.MaxInt
	bits := bitsPerPeriod(qos.Rate)
	for _, prbs := range widths {
		if need := needFor(qos, prbs, bits); need.talkerBlocks() < least {
			least = min(least, need.withRelays(0).blocks())
		}
	}
	return least
}

func (s *Scheduler) fitExact(r *Request) Result {
	if r.Exact.Validate() != nil {
		return Result{Cause: lte.CauseInvalidQoS}
	}
	if cause := s.obstacle(r, r.Exact.Blocks()); cause != lte.CauseNone {
		return Result{Cause: cause}
	}
	return Result{Outcome: lte.Granted, Shape: r.Exact}
}

// obstacle says why the request can't have exactly these blocks.
func (s *Scheduler) obstacle(r *Request, blocks lte.Blocks) lte.Cause {
	if !s.grid.lends(blocks) {
		return lte.CauseBlocksNotLent
	}
	for _, pin := range s.pins {
		if pin.Group != r.Group && pin.Blocks.Overlaps(blocks) {
			return lte.CauseBlocksNotLent
		}
	}
	if budget, limit := s.budget(r); blocks.Size() > budget {
		return limit
	}
	for prb := blocks.Start; prb < blocks.End(); prb++ {
		if s.grid.taken[prb]&blocks.Subframes != 0 {
			return lte.CauseBlocksTaken
		}
	}
	return lte.CauseNone
}

// fitPinned uses all the pinned blocks. Those that the rate and the relays leave over go to signalling.
func (s *Scheduler) fitPinned(r *Request) Result {
	pin := s.pinOf(r.Group)
	if cause := s.obstacle(r, pin); cause != lte.CauseNone {
		return Result{Cause: cause}
	}
	need := needFor(r.QoS, pin.Count, bitsPerPeriod(r.QoS.Rate))
	room := pin.Subframes.Count()
	if need.voice && need.talk == 2 && !need.Fits(pin.Subframes) {
		need.talk++
	}
	need = need.withRelays(r.RelaySets)
	for need.relays > 0 && need.Subframes > room {
		need = need.withRelays(need.relays - 1)
	}
	result := Result{Outcome: lte.Granted}
	if need.Subframes > room {
		need.talk -= need.Subframes - room
		result = Result{Outcome: lte.Undersized, Cause: lte.CausePinnedBlocks}
	}
	need.Subframes = room
	useful := bitsPerPeriod(min(r.QoS.Rate, lte.SmallestUsefulRate))
	carried := lte.Bits(need.talk) * need.tbs
	if carried < useful || need.voice && need.talk < 2 || !need.Fits(pin.Subframes) {
		return Result{Cause: lte.CausePinnedBlocks}
	}
	result.Shape = need.arrange(pin)
	if bitsPerPeriod(result.Shape.Rate()) >= bitsPerPeriod(r.QoS.Rate) {
		result.Outcome = lte.Granted
		result.Cause = lte.CauseNone
	}
	return result
}
