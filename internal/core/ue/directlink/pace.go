package directlink

import (
	"time"

	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// The time between one listener's acknowledgements stays within these bounds.
	minAckEvery = 120 * time.Millisecond
	maxAckEvery = 4 * time.Second

	// Listeners keep the share of the signalling slots that are taken between these two. Random access does best at
	// about a third.
	sparseShare  = 0.25
	crowdedShare = 0.4
	// jammedShare is more than letters bring about.
	jammedShare = 0.7

	measureEvery = 200 * time.Millisecond
	// ackFading is the part of the counts of acknowledgements that one measurement leaves to the next.
	ackFading = 0.75
	// slotsPerSharer is how many signalling slots a fair interval allows for each UE that shares them.
	slotsPerSharer = 4

	// For lettersFor after a letter's packet, acknowledgements are lettersStretch times as far apart as is fair, but
	// no more than mostForLetters on that account.
	lettersFor     = time.Second
	lettersStretch = 3
	mostForLetters = 2 * time.Second
	// scarceSlots is the time between signalling slots from which that is needed.
	scarceSlots = 5 * time.Millisecond
)

// ackPace works out how often this UE acknowledges, so that a group of any size leaves the signalling slots usable.
type ackPace struct {
	// backoff grows while the signalling slots are crowded, and shrinks while they are sparsely used.
	backoff time.Duration

	measuredAt time.Time
	// busySubframes counts the signalling subframes that have been taken since measuredAt.
	busySubframes int
	// acks is a fading count of the acknowledgements that were heard.
	acks float64
	// knownAcks is the part of acks that came from neighbours that had been heard before.
	knownAcks float64
	// letterAt is when a letter's packet was last sent or heard, and waveAt when that was an alert's wave.
	letterAt, waveAt time.Time
	// formedAt is when the routes of the latest burst will have formed.
	formedAt time.Time
	// withoutLetters is what the time between acknowledgements would be if they made no room.
	withoutLetters time.Duration
}

func (p *ackPace) countSubframe() { p.busySubframes++ }

func (p *ackPace) countAck(fromKnownNeighbour bool) {
	p.acks++
	if fromKnownNeighbour {
		p.knownAcks++
	}
}

// whileForming returns the time between acknowledgements at the start of a burst. Those who don't know of the burst yet
// go on with their letters, and miss many. But a crowd, or an alert's wave, has no room for more.
func (p *ackPace) whileForming(now time.Time, hops *hopTable) time.Duration {
	const few = 4 // neighbours
	if p.hasLetters(now) && now.Sub(p.waveAt) >= lettersFor && hops.neighbours() <= few {
		return p.withoutLetters / 2
	}
	return p.withoutLetters
}

func (p *ackPace) hasLetters(now time.Time) bool { return now.Sub(p.letterAt) < lettersFor }

// makesRoom reports whether there are letters about, and the routes have had their time.
func (p *ackPace) makesRoom(now time.Time) bool {
	return p.hasLetters(now) && p.letterAt.After(p.formedAt)
}

func (p *ackPace) due(now time.Time) bool { return now.Sub(p.measuredAt) >= measureEvery }

// measure ends one measurement and begins the next. It returns the time between acknowledgements, and the backoff.
func (p *ackPace) measure(now time.Time, c *channel, hops *hopTable) (ackEvery, backoff time.Duration) {
	elapsed := now.Sub(p.measuredAt)
	offered := float64(c.Shape.Signal.Count()) * float64(elapsed.Milliseconds()) / lte.Period
	switch share := float64(p.busySubframes) / offered; {
	case p.letterAt.After(p.measuredAt) && share > sparseShare && (share < jammedShare || now.Before(p.formedAt)):
		// Letters and waves pass, and give way by themselves. Backing off for them would slow the routes down.
	case share > crowdedShare: // It grows by a quarter, and more than doubles when every slot is taken.
		surge := time.Duration(share * share * float64(p.backoff))
		p.backoff = min(p.backoff*5/4+surge, maxAckEvery)
	case share < sparseShare:
		p.backoff = max(p.backoff*4/5, minAckEvery)
	}
	fair := p.fairInterval(c, hops)
	ackEvery = min(p.backoff, max(fair, minAckEvery))
	p.withoutLetters = ackEvery
	if now.Before(p.formedAt) {
		ackEvery = p.whileForming(now, hops)
	}
	// After a silence a burst is just beginning. A UE that hears no other Acks may be the only sign of it to others.
	established := elapsed < 2*measureEvery && p.knownAcks > 0
	if established && p.makesRoom(now) && c.signalSlotEvery() >= scarceSlots {
		ackEvery = max(ackEvery, min(lettersStretch*fair, mostForLetters))
	}

	p.measuredAt = now
	p.busySubframes = 0
	p.acks *= ackFading
	p.knownAcks *= ackFading
	return ackEvery, max(p.backoff, ackEvery)
}

// fairInterval is the longest that this UE need wait between acknowledgements, given how many share its slots.
//
// A UE that hears many others who don't hear each other finds the slots crowded whatever it does. Without this bound
// it would back off for good, although it is the very relay that those others need to find.
func (p *ackPace) fairInterval(c *channel, hops *hopTable) time.Duration {
	if p.knownAcks == 0 {
		return maxAckEvery
	}
	// In a crowd few acknowledgements get through, and most of those come from UEs that have not been heard before.
	// Their share shows how many more UEs there are than the known ones.
	sharers := float64(1+hops.neighbours()) * (1 + p.acks) / p.knownAcks
	return time.Duration(min(slotsPerSharer*sharers*float64(c.signalSlotEvery()), float64(maxAckEvery)))
}
