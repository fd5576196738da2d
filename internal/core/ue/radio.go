package ue

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/lte"
)

// tail is how long after its key is let go a group keeps its talk subframes, for the frames that are still waiting.
const tail = 200 * time.Millisecond

// Tick is the time on a radio that has its own clock.
type Tick struct {
	// At is when the subframe begins that is to be filled now.
	At time.Time
	// InCell says that the radio follows a cell, which numbers that subframe TTI.
	InCell bool
	TTI    lte.TTI
	// NewTiming says that the radio has found or lost a cell.
	NewTiming bool
}

// radio is the direct link's one transmitter, and its clock.
type radio struct {
	ownClock bool
	canWatch bool
	// synchronises is Config.Synchronises.
	synchronises bool
	// oneLink is nil if each group has a link of its own.
	oneLink *oneLink
	tick    Tick
	// timingAt is when it last found or lost a cell.
	timingAt time.Time

	// sender is the group that has reserved the latest subframe, which ends at freeAt.
	sender *Group
	freeAt time.Time
	// presses counts the presses of all groups, to put them in order.
	presses uint64
}

// RadioTime returns the time that direct mode goes by: the radio's if it has a clock, and otherwise now.
func (h *Handset) RadioTime(now time.Time) time.Time {
	if h.radio.ownClock {
		return h.radio.tick.At
	}
	return now
}

// Tick moves the radio's own clock on.
func (h *Handset) Tick(now time.Time, tick Tick) {
	h.radio.tick = tick
	at := h.begin(now)
	if tick.NewTiming {
		h.NewTiming(now)
	}
	h.steer(at)
	for _, g := range h.groups {
		// The agent's member_timeout runs on its computer's clock, however slowly the radio's does.
		if now.Sub(g.uplinkAt) > g.announceEvery {
			g.member.AnnounceNow(at)
		}
		g.settle(at)
	}
}

// NewTiming reports that the radio has found or lost a cell. If the modem can't tell its cell, this is the only sign
// of a handover, and is taken for one.
func (h *Handset) NewTiming(now time.Time) {
	at := h.begin(now)
	h.radio.timingAt = at
	if h.coverage != inCoverage || h.cell.ID != (lte.ECGI{}) {
		return
	}
	for _, g := range h.groups {
		g.member.Disconnected()
		g.meeting.NewCell()
		g.connect(at)
		g.settle(at)
	}
}

// Notify puts a notice from the radio among the events.
func (h *Handset) Notify(now time.Time, why cause.Cause, words string) {
	h.begin(now)
	h.emit(Event{Path: Direct, Kind: Notice, Cause: why, Reason: words})
}

// transmitter is one group's access to the radio.
type transmitter struct{ group *Group }

// Reserve gives each subframe to one group. A group in which the user talks has first call on its talk subframes.
// Any other subframe goes to the group that asks first.
func (t transmitter) Reserve(at time.Time) bool {
	g := t.group
	h := g.handset
	if len(h.groups) == 1 || h.radio.oneLink != nil {
		return len(h.groups) == 1 || g.OnLink()
	}
	if h.radio.sender != g && at.Before(h.radio.freeAt) {
		return false
	}
	for _, other := range h.groups {
		if other != g && other.talksAt(at) && (!g.talksAt(at) || other.key.order < g.key.order) {
			return false
		}
	}
	h.radio.sender = g
	h.radio.freeAt = at.Add(time.Millisecond)
	return true
}

// phaseOf places a moment in a period that is the same for all groups.
func phaseOf(at time.Time) int { return lte.Subframe(at.Round(time.Millisecond).UnixMilli()).Phase() }

// key is the state of one group's push-to-talk key on the direct link.
type key struct {
	// order is the press's place among those of all groups.
	order   uint64
	down    bool
	granted bool
	// tailEnds is when the last press stops holding the talk subframes.
	tailEnds time.Time
}

// talksAt reports whether the user's speech in this group has a claim on a subframe.
func (g *Group) talksAt(at time.Time) bool {
	return (g.key.down || at.Before(g.key.tailEnds)) && g.talkPhases.Has(phaseOf(at))
}

// lifted returns the key after its press has ended.
func (k key) lifted(at time.Time) key {
	if k.granted {
		k.tailEnds = at.Add(tail)
	}
	k.down = false
	k.granted = false
	return k
}

// rival returns another group whose key is down and whose talk subframes overlap this one's, or nil. The radio could
// never carry both.
func (h *Handset) rival(g *Group) *Group {
	for _, other := range h.groups {
		if other != g && other.key.down && other.talkPhases&g.talkPhases != 0 {
			return other
		}
	}
	return nil
}

// settleRivals ends the later of two presses, when a change of channel has made their talk subframes overlap.
func (h *Handset) settleRivals(g *Group, at time.Time) {
	for other := h.rival(g); other != nil && g.key.down; other = h.rival(g) {
		if other.key.order > g.key.order {
			other.yieldRadio(at)
		} else {
			g.yieldRadio(at)
		}
	}
}
