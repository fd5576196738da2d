package timekeeper

import (
	"math/rand/v2"
	"time"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

const (
	period = lte.Period * time.Millisecond
	// turns is how many periods make a round, in which each radio has one turn.
	turns = 3
	round = turns * period
	// In one of each restEvery rounds a whole cluster rests, to hear another that has its turns at the same times.
	restEvery = 4
	// searchFor is how long a radio listens before it becomes a source. Two rests may come in a row.
	searchFor = (turns*3 + 1) * period
	// patience is the least that rules 2 and 3 wait, and half the most. Clocks 4 ppm apart drift by 6 µs in it.
	patience = 1500 * time.Millisecond
	// together is how far apart two radios' subframes can be and still be the same. The modem bears 37 µs.
	together = 25 * time.Microsecond
	// homing is how far a source moves toward its own oscillator's frequency in each round, so that errors which one
	// source hands to the next don't add up.
	homing sidelink.Hertz = 2
)

// Standing is a radio's place in its cluster.
type Standing struct {
	Source sidelink.SyncIdentity
	// Hops is 0 for the source.
	Hops int
	// Zero is when the cluster's count was 0, and Frequency how far the cluster is above the radio's own oscillator.
	Zero      time.Duration
	Frequency sidelink.Hertz
}

// A Keeper is one radio's part. Its times are on the radio's own clock.
type Keeper struct {
	Standing
	random *rand.Rand
	// searchUntil is zero once the search is over.
	searchUntil time.Duration
	// alone says that the source has heard no follower lately.
	alone bool
	// Other clusters have been heard from strangerSince to strangerAt.
	strangerSince, strangerAt time.Duration
	// lonelyAt is when rule 2 or 3 applies, unless somebody is heard first.
	lonelyAt time.Duration
	shortcut shortcut
}

// New starts a search.
func New(now time.Duration, random *rand.Rand) *Keeper {
	return &Keeper{
		Standing:    Standing{Source: drawIdentity(random), Zero: now.Truncate(period)},
		random:      random,
		searchUntil: now + searchFor,
		alone:       true,
	}
}

// Searching reports whether the radio is still listening for a cluster. Until that is over, it sends nothing.
func (k *Keeper) Searching(now time.Duration) bool {
	if now >= k.searchUntil {
		k.searchUntil = 0
	}
	return k.searchUntil != 0
}

// Outlasts reports whether a radio still has its cluster's timing after a gap in which it heard nothing, as when its
// program was held up. If not, it needs a new Keeper: by rule 2 it would make the cluster follow its drift.
func Outlasts(gap time.Duration) bool { return gap < patience }

// Hear takes the signals of a subframe that began at a time, from a sender that is so far above our oscillator.
func (k *Keeper) Hear(at time.Duration, sync sidelink.Sync, frequency sidelink.Hertz) {
	heard, ours := signalOf(sync)
	if !ours {
		return
	}
	ahead := heard.count.Duration() - k.elapsed(at)
	ourCluster := k.searchUntil == 0 && heard.source == k.Source && ahead.Abs() <= together
	switch {
	case !ourCluster && k.yieldsTo(at, heard, ahead):
		k.Source = heard.source
		k.Zero = at - heard.count.Duration()
		k.Frequency = frequency
		k.follow(at, heard)
	case !ourCluster:
	case heard.hops < k.Hops-1 && !k.shortcut.isWorthTaking(at):
	case heard.hops < max(k.Hops, 1): // Two sources can draw the same identity and count.
		// Half of each difference, since it is partly noise.
		k.Zero -= ahead / 2
		k.Frequency += (frequency - k.Frequency) / 2
		k.follow(at, heard)
	case k.Hops == 0:
		k.alone = false
		k.waitAgain(at)
	}
}

// yieldsTo is rules 1 and 3, for another cluster whose count is so far ahead of ours.
func (k *Keeper) yieldsTo(at time.Duration, other signal, ahead time.Duration) bool {
	if at-k.strangerAt > patience {
		k.strangerSince = at
	}
	k.strangerAt = at
	switch {
	case k.searchUntil != 0:
		return true
	case other.source == k.Source && ahead.Abs() < time.Millisecond: // A follower, late by the way there and back.
		return ahead > 0
	case k.alone && k.Hops == 0 && at-k.strangerSince > patience: // It would have joined us if it heard us.
		return true
	case k.alone != other.alone:
		return k.alone
	case ahead.Abs() <= together:
		return other.source < k.Source
	}
	return ahead > 0
}

func (k *Keeper) follow(at time.Duration, nearer signal) {
	k.Hops = min(nearer.hops+1, maxHops)
	k.alone = nearer.alone
	k.searchUntil = 0
	k.shortcut.followedAt = at
	k.waitAgain(at)
}

// Turn is called for each Slot, which begins at a time. It returns what to send in it, and false to listen.
func (k *Keeper) Turn(at time.Duration) (sidelink.Sync, bool) {
	if at >= k.lonelyAt {
		k.standAlone(at)
	}
	count := lte.SubframesIn(k.elapsed(at).Round(time.Millisecond))
	periods := uint64(count / lte.Period)
	if count.Phase() != Slot || int(periods%turns) != k.Hops%turns || k.rests(periods/turns) {
		return sidelink.Sync{}, false
	}
	if k.Hops == 0 {
		k.Frequency -= min(max(k.Frequency, -homing), homing)
	}
	return signal{k.Source, count, k.Hops, k.alone}.sync(), true
}

// elapsed returns the cluster's count at a time, with its fraction.
func (k *Keeper) elapsed(at time.Duration) time.Duration { return (at - k.Zero) % countWrap.Duration() }

// rests gives every radio of a cluster the same answer. A source that is alone may have a twin whose rests are the
// same, so it rests at times of its own too.
func (k *Keeper) rests(round uint64) bool {
	const extraEvery = 16
	withAll := rand.NewPCG(uint64(k.Source), round/restEvery).Uint64()%restEvery == round%restEvery
	return withAll || k.alone && k.Hops == 0 && k.random.IntN(extraEvery) == 0
}

// standAlone is rule 2, and the start of rule 3.
func (k *Keeper) standAlone(at time.Duration) {
	// mostPeriods spreads the counts and the turns of radios that lose their source together.
	const mostPeriods = 192
	k.alone = k.Hops == 0
	if k.Hops > 0 {
		k.Hops = 0
		k.Source = drawIdentity(k.random)
		k.Zero -= time.Duration(1+k.random.IntN(mostPeriods)) * period
	}
	k.waitAgain(at)
}

func drawIdentity(random *rand.Rand) sidelink.SyncIdentity {
	return firstIdentity + sidelink.SyncIdentity(random.IntN(identities))
}

// waitAgain adds a random while, so that the first radio to give up a source is heard before the next does.
func (k *Keeper) waitAgain(at time.Duration) {
	k.lonelyAt = at + patience + time.Duration(k.random.Int64N(int64(patience)))
}
