package emul

import (
	"fmt"
	"math/rand/v2"

	"github.com/talkaround-lte/talkaround/emul/internal/radio"
	"github.com/talkaround-lte/talkaround/emul/internal/waveform"
	"github.com/talkaround-lte/talkaround/internal/base/propagation"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

// antenna is where a recording is taken: at a cell, or anywhere on a preconfigured carrier.
type antenna struct {
	w *world
	// site is nil for a preconfigured carrier.
	site    *site
	band    band
	carrier sidelink.Carrier
	phases  *rand.Rand
}

func (w *world) antennaFor(plan RecordingPlan) (*antenna, error) {
	a := &antenna{w: w, site: w.byName.sites[plan.Cell], phases: w.random("recording", "phases")}
	g := w.byName.groups[plan.Group]
	switch {
	case a.site != nil:
		a.band = band{earfcn: a.site.Uplink}
		a.carrier = a.site.carrier()
	case g != nil:
		a.band = bandOf(0, ue.NamedPreconfigured(g.id, g.Preconfigured).Shape.PRBs)
		a.carrier = preconfiguredCarrier
	case plan.Cell != "":
		return nil, fmt.Errorf("the scenario has no cell %q to record", plan.Cell)
	default:
		return nil, fmt.Errorf("the scenario has no group %q to record", plan.Group)
	}
	return a, nil
}

// phaseAt returns an instant's place in the carrier's period.
func (a *antenna) phaseAt(at instant) int {
	if a.site == nil {
		return lte.Subframe(a.w.timeAt(at).UnixMilli()).Phase()
	}
	return a.site.subframeAt(at).Phase()
}

// path returns how a transmission of the present subframe arrives, if it does.
func (a *antenna) path(t *transmission) (waveform.Path, bool) {
	if bandOf(t.carrier, t.prbs) != a.band {
		return waveform.Path{}, false
	}
	path := waveform.Path{SNR: propagation.Power(waveform.GroupSNR), Phase: randomPhase(a.phases)}
	if a.site == nil {
		return path, true
	}
	sender := t.from.ue
	here := distance(sender.position(), a.site.At)
	path.Delay = t.start + radio.TimeOfFlight(here)
	if !a.w.watch.lends(a.site, t.from.group, t.prbs) {
		// It has that SNR at its own cell, and less at one that is farther away.
		own := distance(sender.position(), t.from.timekeeper().At)
		path.SNR *= propagation.Power(min(propagation.MacroGain(own, here), 0))
	}
	return path, path.SNR >= inaudible
}
