package headclient

import (
	"slices"

	"github.com/talkaround-lte/talkaround/internal/base/baseband"
	"github.com/talkaround-lte/talkaround/internal/core/ue/timekeeper"
	"github.com/talkaround-lte/talkaround/internal/wire/head"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

// outward lays the handset's subframes across the head's. Each waits until the head can take it, since the grid may
// move before then.
type outward struct {
	encoder *sidelink.SyncEncoder
	// waiting holds the handset's subframes after laid, and lastQueued is the latest that it has ever held.
	waiting          []head.Transmit
	laid, lastQueued lte.Subframe
	// forHead holds the head's subframes after taken that have something in them. busyUntil is where that ends.
	forHead   []head.Transmit
	taken     lte.Subframe
	busyUntil sample
}

func (o *outward) begin(laid lte.Subframe) {
	*o = outward{encoder: o.encoder, laid: laid, taken: o.taken}
}

func (o *outward) queue(m head.Transmit) {
	m.Samples = slices.Clone(m.Samples)
	o.waiting = append(o.waiting, m)
	o.lastQueued = m.Subframe
}

// add puts samples in the head's subframes. When the grid has moved back, a few may be too late, and are left out.
func (o *outward) add(start sample, samples []complex64) {
	o.busyUntil = start + subframeSamples
	for s := max(headsSubframe(start), o.taken+1); headsStart(s) < o.busyUntil; s++ {
		at := slices.IndexFunc(o.forHead, func(t head.Transmit) bool { return t.Subframe == s })
		if at < 0 {
			at = len(o.forHead)
			o.forHead = append(o.forHead, head.Transmit{Subframe: s, Samples: make([]complex64, subframeSamples)})
		}
		baseband.AddDelayed(o.forHead[at].Samples, samples, int(start-headsStart(s)), 1)
	}
}

// take returns the head's subframes up to one.
func (o *outward) take(last lte.Subframe) (taken []head.Transmit) {
	for len(o.forHead) > 0 && o.forHead[0].Subframe <= last {
		taken = append(taken, o.forHead[0])
		o.taken = o.forHead[0].Subframe
		o.forHead = o.forHead[1:]
	}
	return taken
}

// layOut places the sealed subframes that begin by one of the head's. It returns the last of the head's that is whole.
func (a *Aligned) layOut(reach lte.Subframe) lte.Subframe {
	o := &a.outward
	for o.laid < a.sealed && headsSubframe(a.grid.start(o.laid+1)) <= reach {
		o.laid++
		if samples := a.samplesFor(o.laid); samples != nil {
			start := a.grid.start(o.laid)
			a.grid.toHead(samples)
			o.add(start, samples)
			a.inward.blank(start)
		}
	}
	return min(headsSubframe(a.grid.start(o.laid+1))-1, reach)
}

// samplesFor returns a subframe's block, or else its synchronisation signals, or nil.
func (a *Aligned) samplesFor(s lte.Subframe) []complex64 {
	o := &a.outward
	for len(o.waiting) > 0 && o.waiting[0].Subframe <= s {
		next := o.waiting[0]
		o.waiting = o.waiting[1:]
		if next.Subframe == s {
			return next.Samples
		}
		a.dropped++
	}
	start := a.grid.start(s)
	now := a.headsTick.Subframe
	if s.Phase() != timekeeper.Slot || headsSubframe(start) <= now || a.inward.deafAt(now) {
		return nil
	}
	sync, sends := a.keeper.Turn(start.time(0))
	if !sends || a.tune.Send == 0 || s >= a.tune.Until {
		return nil
	}
	samples := make([]complex64, subframeSamples)
	if o.encoder.Encode(samples, sync) != nil {
		return nil
	}
	return samples
}

// leaveCarrier hands the head what it can still send on the present carrier, and counts the rest.
func (a *Aligned) leaveCarrier() error {
	if a.keeper == nil {
		return nil
	}
	reach := a.headsTick.Subframe + head.MaxAhead
	if !a.searching {
		a.layOut(reach - 1)
	}
	a.dropped += uint32(len(a.outward.waiting))
	tune := a.toldTune
	tune.Until = max(tune.Until, headsSubframe(a.outward.busyUntil)+1)
	return a.tell(tune, a.toldFilled, a.outward.take(reach))
}
