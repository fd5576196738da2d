package channels

import (
	"math"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
	"github.com/talkaround-lte/talkaround/sidelink"
)

const (
	// stepTime is one step of timing advance: 16 Ts.
	stepTime = 16.0 / 30_720_000 * float64(time.Second)
	// sightingsToCorrect is how many sightings a correction is the median of, so that one stray can't cause it.
	sightingsToCorrect = 3
	// sightingLife is how long a sighting waits for the others.
	sightingLife lte.Subframe = 2000
	// leastError is in steps. It is over a half, so that a talker between two steps doesn't keep changing the SIB.
	leastError = 0.75
	// handsetLead is the time that a handset may take to act on a page of the SIB.
	handsetLead lte.Subframe = 160
	// recordEvery is the least time between two records of an open span that differ only in its use.
	recordEvery = 5 * time.Second
)

// How far an observed timing advance may lie outside those of the members here.
const (
	// loneReach is 25 µs. The cell would soon lose sight of a talker that is further off.
	loneReach lte.TimingAdvance = 48
	// sharedReach is for a channel that other cells hold too. Their talkers may have the same reference signal, and
	// don't heed this cell's corrections.
	sharedReach lte.TimingAdvance = 4
)

// sighting is a subframe in which the cell heard the group.
type sighting struct {
	at lte.Subframe
	// late is in steps of timing advance.
	late float64
}

// spanWatch is what the watcher keeps for a span. The counts themselves are in its usage record.
type spanWatch struct {
	// spotter is nil until the first look.
	spotter *sidelink.Spotter
	// recent holds the sightings since the last correction took effect, which is at settled.
	recent  []sighting
	settled lte.Subframe
	// recorded is the usage record as the watcher last gave it out, at recordedAt.
	recorded   model.ChannelUse
	recordedAt time.Time
}

// watcher reads the reference symbols of the talkers' subframes. They tell how much each channel is used, and how late
// its talker is.
type watcher struct {
	timing    scheduler.Timing
	clock     *clock
	cell      *cell
	groups    *groupTable
	journal   *journal
	publisher *publisher
	planner   *planner
	roles     *roles
}

// look takes one subframe's symbols. Those of blocks that no span holds were asked for by an earlier plan.
func (w *watcher) look(m control.Symbols) {
	values := m.Values()
	if values == nil {
		w.journal.fault(cellErrors, "the cell sent %d bytes as the reference symbols of %d PRBs", len(m.IQ), m.Count)
		return
	}
	for _, g := range w.groups.all {
		for _, s := range g.spans {
			shape := &s.use.Channel.Shape
			during := s.from <= m.Subframe && m.Subframe < s.until
			if during && shape.PRBs == m.PRBRange && shape.Talk.Has(m.Subframe.Phase()) {
				w.lookAt(g, s, m.Subframe, values)
				return
			}
		}
	}
}

func (w *watcher) lookAt(g *group, s *span, at lte.Subframe, values []complex64) {
	if s.watch.spotter == nil {
		// A span's shape is valid, so its width is.
		s.watch.spotter, _ = sidelink.NewSpotter(sidelink.IdentityOf(g.ID), s.use.Channel.Shape.PRBs.Count)
	}
	late, found := s.watch.spotter.Find(values, at)
	s.use.Looks++
	if found || s.watch.findsNeighboursTalker(g, at, values) {
		s.use.Sightings++
	}
	if found && w.timing == scheduler.Observed && !s.closed && at >= s.watch.settled {
		w.follow(g, &s.watch, sighting{at, float64(late) / stepTime})
	}
}

// findsNeighboursTalker looks in the count of each cell that shares the channel, since a talker's reference signal
// goes by its own cell's subframe number.
func (watch *spanWatch) findsNeighboursTalker(g *group, at lte.Subframe, values []complex64) bool {
	sharers := g.holders()
	if g.role.kind == roleExtension {
		sharers = append(sharers, g.role.origin)
	}
	return slices.ContainsFunc(sharers, func(n *neighbour) bool {
		_, found := watch.spotter.Find(values, at+n.alignment.ahead)
		return found
	})
}

// follow corrects the timing advance by the median of the last few sightings.
func (w *watcher) follow(g *group, watch *spanWatch, latest sighting) {
	watch.recent = slices.DeleteFunc(watch.recent, func(s sighting) bool { return latest.at-s.at > sightingLife })
	watch.recent = append(watch.recent, latest)
	if len(watch.recent) < sightingsToCorrect {
		return
	}
	var lateness []float64
	for _, s := range watch.recent {
		lateness = append(lateness, s.late)
	}
	watch.recent = watch.recent[1:]
	slices.Sort(lateness)
	late := lateness[len(lateness)/2]
	ta := clampTA(g.channel().TA + lte.TimingAdvance(math.Round(late)))
	if math.Abs(late) >= leastError && w.suitsMembers(g, ta) {
		w.correct(g, ta)
	}
}

// suitsMembers reports whether a timing advance is within reach of those of the members here.
func (w *watcher) suitsMembers(g *group, ta lte.TimingAdvance) bool {
	reach := loneReach
	if g.role.kind == roleExtension || len(g.holders()) > 0 {
		reach = sharedReach
	}
	// The cell has taken its radio's own delay off the members' advances, but a talker's signal still has it.
	notTooLow := func(m *member) bool { return m.registered && ta >= m.ta-reach }
	notTooHigh := func(m *member) bool { return m.registered && ta <= m.ta+w.cell.TAOffset+reach }
	return slices.ContainsFunc(g.roster, notTooLow) && slices.ContainsFunc(g.roster, notTooHigh)
}

// correct changes the timing advance. Sightings mean nothing for it until the talker has heard of that.
func (w *watcher) correct(g *group, ta lte.TimingAdvance) {
	if ta == g.channel().TA {
		return
	}
	watch := &g.spans.current().watch
	watch.recent = nil
	watch.settled = w.publisher.readBy() + handsetLead
	w.planner.setTiming(g, ta, g.channel().Guard)
	w.publisher.copyToSubscribers(g)
	w.roles.step(g, timingChanged{})
}

// refresh is called once a second.
func (w *watcher) refresh(g *group) {
	if g.channel() == nil || !w.cell.can(control.CanWatch) {
		return
	}
	w.recordUse(g.spans.current())
	// A group that travels in silence would otherwise be out of the cell's sight when it next talks.
	if w.timing == scheduler.Observed && !w.suitsMembers(g, g.channel().TA) {
		if mean, anyone := g.roster.meanTA(); anyone {
			w.correct(g, mean)
		}
	}
}

// recordUse gives out an open span's record, and has it saved, if a crash would otherwise lose much of its use.
func (w *watcher) recordUse(s *span) {
	const (
		notable lte.Share = 0.01
		// The counts weigh against those that come after a restart, so they are kept even while the share is steady.
		growth = 2
	)
	last := s.watch.recorded
	change := s.use.Used().Share - last.Used().Share
	news := max(change, -change) >= notable || s.use.Looks > growth*last.Looks
	if news && w.clock.since(s.watch.recordedAt) >= recordEvery {
		s.watch.recorded = s.use
		s.watch.recordedAt = w.clock.now
		w.journal.record(s.use)
		w.publisher.stateNeedsSaving()
	}
}
