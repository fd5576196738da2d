package scheduler

import "github.com/talkaround-lte/talkaround/lte"

// voiceGap is the longest that speech waits for its next subframe.
const voiceGap = 20

// Finding routes takes signalling, so a channel with relays has room for more messages in a period.
const (
	plainMessages = 2
	relayMessages = 4
)

// A Need is one size of channel that would serve a request.
type Need struct {
	// PRBs is the length of the run, and Subframes the number that it takes of each period.
	PRBs      lte.PRB
	Subframes int

	*carriage
	// talk is the number of the talker's subframes.
	talk int
	// relays is the number of sets of relay slots.
	relays int
	voice  bool
}

// Fits reports whether the channel's slots can be arranged among these subframes.
func (n Need) Fits(free lte.SubframeSet) bool {
	switch {
	case free.Count() < n.Subframes:
		return false
	case !n.voice:
		return true
	case n.talk == 2:
		return free&rotate(free, voiceGap) != 0
	}
	// The steps add up to voiceGap-1, so each free subframe comes to cover itself and the 19 after it. They cover the
	// whole period only if no gap is longer than voiceGap.
	for _, step := range [...]int{1, 2, 4, 8, 4} {
		free |= rotate(free, step)
	}
	return free == lte.AllSubframes
}

func rotate(s lte.SubframeSet, n int) lte.SubframeSet {
	return (s<<n | s>>(lte.Period-n)) & lte.AllSubframes
}

func (n Need) blocks() int       { return int(n.PRBs) * n.Subframes }
func (n Need) talkerBlocks() int { return int(n.PRBs) * n.talk }

// withRelays adds the slots for signalling and for the given number of relay sets.
func (n Need) withRelays(sets int) Need {
	messages := plainMessages
	if sets > 0 {
		messages = relayMessages
	}
	n.relays = sets
	n.Subframes = n.talk*(1+sets) + messages*n.signalSpan
	return n
}

// arrange gives each slot its subframe. Each relay set follows the one before closely, so that hops add little delay.
func (n Need) arrange(room lte.Blocks) lte.Shape {
	shape := lte.Shape{PRBs: room.PRBRange, MCS: n.mcs, Talk: n.talkSlots(room.Subframes)}
	free := room.Subframes &^ shape.Talk
	before := shape.Talk
	for i := range n.relays {
		for phase := range before.All() {
			slot := nextOf(free, phase)
			shape.Relay[i] |= slot
			free &^= slot
		}
		before = shape.Relay[i]
	}
	shape.Signal = spread(free, n.Subframes-n.talk*(1+n.relays))
	return shape
}

func (n Need) talkSlots(free lte.SubframeSet) lte.SubframeSet {
	even := spread(free, n.talk)
	if !n.voice || even.LongestGap() <= voiceGap {
		return even
	}
	if pairs := free & rotate(free, voiceGap); pairs != 0 {
		pair := nextOf(pairs, 0)
		pair |= rotate(pair, voiceGap)
		return pair | spread(free&^pair, n.talk-2)
	}
	// The first subframe and the two on either side of the one opposite it leave no long gap.
	first, _ := free.Next(0)
	before := int(first) + voiceGap
	for !free.Has(before % lte.Period) {
		before--
	}
	three := lte.Subframes(int(first), before) | nextOf(free, int(first)+voiceGap)
	return three | spread(free&^three, n.talk-3)
}

// spread picks count of the free subframes, as evenly as they allow.
func spread(free lte.SubframeSet, count int) (picked lte.SubframeSet) {
	first, _ := free.Next(0)
	for i := range count {
		picked |= nextOf(free&^picked, int(first)+i*lte.Period/count)
	}
	return picked
}

// nextOf returns the set's first subframe at or after a phase, going round. The phase is less than two periods.
func nextOf(set lte.SubframeSet, phase int) lte.SubframeSet {
	if phase >= lte.Period {
		phase -= lte.Period
	}
	if later := set >> phase << phase; later != 0 {
		set = later
	}
	return set & -set
}
