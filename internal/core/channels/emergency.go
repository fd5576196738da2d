package channels

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/lte"
)

// emergencyLasts is how long a group keeps its raised rank after a member's last word of an emergency.
const emergencyLasts = 90 * time.Second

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

// emergencyRules begins and ends the groups' emergencies. What one may take is the lender's part, in taking.go.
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
