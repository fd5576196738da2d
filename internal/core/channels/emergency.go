package channels

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

const (
	// emergencyLasts is how long a group keeps its raised rank after a member's last word of an emergency.
	emergencyLasts = 90 * time.Second
	// A group's emergencies take blocks from others at most mostTakings times within takingsSpan. The limit is the
	// group's, since every member that hears an emergency asks on its behalf.
	mostTakings = 3
	takingsSpan = 10 * time.Minute
	// largestEmergencyRate is that of the largest channel which an emergency extends at the cost of others.
	largestEmergencyRate lte.Kbps = 64
)

// emergencySchemes are tried in turn. Each later one carries the same speech on fewer blocks, and less far.
var emergencySchemes = [...]lte.MCS{7, 10, 13, 16}

// emergency is what the cell knows of a group's.
type emergency struct {
	// own is when it lapses by the word of members here and in the cells that have the channel from here, and offered
	// by the word of an offer. Holds tell only of the first, so that two cells can't keep an emergency alive by
	// repeating it to each other.
	own, offered time.Time
	// noted says that the timeline has its beginning, and not yet its end.
	noted bool
	// takings are the times at which it has taken blocks from other groups.
	takings []time.Time
}

func (e *emergency) lapses() time.Time { return core.Latest(e.own, e.offered) }

// inherit is for a cell that becomes the origin, and so gets no more offers.
func (e *emergency) inherit() { e.own = e.lapses() }

func (e *emergency) mayTake(now time.Time) bool {
	e.takings = slices.DeleteFunc(e.takings, func(at time.Time) bool { return now.Sub(at) >= takingsSpan })
	return len(e.takings) < mostTakings
}

// inEmergency goes by this cell's own directory, whatever members and neighbours say.
func (g *group) inEmergency(now time.Time) bool {
	return !g.NoEmergency && now.Before(g.emergency.lapses())
}

// emergencyLeft returns what an Offer or a Hold says of an emergency that lapses at a time.
func (g *group) emergencyLeft(now, lapses time.Time) lte.Subframe {
	if g.NoEmergency || !now.Before(lapses) {
		return 0
	}
	return lte.SubframesIn(lapses.Sub(now))
}

// emergencyRules begins and ends the groups' emergencies. What an emergency may take is the lender's part, below.
type emergencyRules struct {
	clock     *clock
	journal   *journal
	publisher *publisher
}

// raise takes a member's word of an emergency, and reports whether that begins one.
func (r *emergencyRules) raise(g *group, m *member) (begins bool) {
	return r.prolong(g, &g.emergency.own, emergencyLasts, "reported by "+m.Name)
}

// hearOffer takes what a neighbour's offer says is left of an emergency.
func (r *emergencyRules) hearOffer(g *group, from *neighbour, left lte.Subframe) {
	r.prolong(g, &g.emergency.offered, left.Duration(), "reported by "+from.Name)
}

// hearHold does the same for a hold.
func (r *emergencyRules) hearHold(g *group, from *neighbour, left lte.Subframe) {
	r.prolong(g, &g.emergency.own, left.Duration(), "reported by "+from.Name)
}

// resume takes up an emergency that was saved. A member that still has it says so when it announces itself again.
func (r *emergencyRules) resume(g *group, lapses time.Time) {
	r.prolong(g, &g.emergency.own, lapses.Sub(r.clock.now), "kept")
}

// prolong makes one of an emergency's two times last for a while from now, and reports whether the emergency is new.
// Later changes reach the neighbours with the routine offers and holds.
func (r *emergencyRules) prolong(g *group, lapses *time.Time, left time.Duration, words string) (begins bool) {
	if g.NoEmergency || left <= 0 {
		return false
	}
	r.expire(g)
	*lapses = core.Latest(*lapses, r.clock.now.Add(min(left, emergencyLasts)))
	if g.channel() != nil {
		r.publisher.stateNeedsSaving()
	}
	if g.emergency.noted {
		return false
	}
	g.emergency.noted = true
	r.journal.warnAbout(g, "emergency, %s", words)
	r.publisher.neighboursNeedUpdate(g)
	if g.channel() != nil {
		s := g.spans.current()
		s.use.Emergency = true
		r.journal.record(s.use)
	}
	return true
}

// expire notes the end of an emergency that has lapsed, or that the directory now forbids.
func (r *emergencyRules) expire(g *group) {
	if g.emergency.noted && !g.inEmergency(r.clock.now) {
		g.emergency = emergency{takings: g.emergency.takings}
		r.journal.note(g, "the emergency is over")
	}
}

// emergencies lists the groups whose channels are protected. An eager cell's extension that nobody uses is not.
func (l *lender) emergencies() (groups []lte.GroupID) {
	for _, g := range l.groups.all {
		unused := g.role.kind == roleExtension && !g.anyUser() && g.channel().initiator == nobody
		if g.inEmergency(l.planner.clock.now) && !unused {
			groups = append(groups, g.ID)
		}
	}
	return groups
}

// admitNew asks the scheduler for a new channel. An emergency that its priority doesn't serve takes what speech needs,
// and no more, whatever was asked for.
func (l *lender) admitNew(g *group, qos lte.QoS) scheduler.Result {
	result := l.admit(g.request(qos))
	if result.Outcome != lte.Refused || result.Cause == lte.CauseInvalidQoS || !l.mayTake(g) {
		return result
	}
	for _, mcs := range emergencySchemes {
		speech := lte.QoS{Kind: lte.Voice, Rate: lte.SmallestUsefulRate, MCS: mcs, Duration: qos.Duration}
		taken := l.take(g, g.request(speech))
		if taken.Outcome == lte.Refused {
			continue
		}
		if taken.Shape.Rate() < qos.Rate {
			taken.Outcome = lte.Undersized
			taken.Cause = result.Cause
		}
		return taken
	}
	return result
}

// admitExtension asks the scheduler for a neighbour's blocks. An emergency takes them from others only for speech, and
// only if a member here wants them.
func (l *lender) admitExtension(g *group, request scheduler.Request, wanted bool) scheduler.Result {
	result := l.admit(request)
	isSpeech := min(request.QoS.Rate, request.Exact.Rate()) <= largestEmergencyRate
	if result.Outcome == lte.Refused && wanted && isSpeech && l.mayTake(g) {
		return l.take(g, request)
	}
	return result
}

// mayTake reports whether a group may ask with the rank of an emergency.
func (l *lender) mayTake(g *group) bool {
	now := l.planner.clock.now
	if !g.inEmergency(now) {
		return false
	}
	allowed := g.emergency.mayTake(now)
	if !allowed {
		l.journal.fault(emergenciesLimited, "the emergencies of %s have taken blocks %d times in %s, and take no more",
			g.Name, mostTakings, takingsSpan)
	}
	return allowed
}

// take asks with the rank of an emergency.
func (l *lender) take(g *group, request scheduler.Request) scheduler.Result {
	request.Emergency = true
	result := l.admit(request)
	if len(result.Displaced) > 0 {
		g.emergency.takings = append(g.emergency.takings, l.planner.clock.now)
	}
	return result
}
