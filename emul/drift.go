package emul

import (
	"maps"
	"slices"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

// driftBias is added to each measurement, because scheduler.MeanTA rounds correctly only what is not negative.
const driftBias = lte.MaxTimingAdvance

// measureDrift notes how late a direct transmission reaches a cell whose timing rule is "observed", for an agent from
// before cells watched. It skips the first half of each interval, in which the last correction is still on its way to
// the handsets.
func (s *site) measureDrift(t *tuner) {
	if s.w.now%upkeepEvery < upkeepEvery/2 || s.Lending.Timing != scheduler.Observed {
		return
	}
	if s.drifts == nil {
		s.drifts = map[lte.GroupID]map[lte.MemberID]lte.TimingAdvance{}
	}
	if s.drifts[t.group.id] == nil {
		s.drifts[t.group.id] = map[lte.MemberID]lte.TimingAdvance{}
	}
	s.drifts[t.group.id][t.ue.id] = driftBias + t.ue.timingAdvance(s) - t.channel.TA
}

// reportDrift tells the cell each group's mean drift, and begins a new interval.
func (s *site) reportDrift() {
	for _, group := range slices.Sorted(maps.Keys(s.drifts)) {
		measured := slices.Collect(maps.Values(s.drifts[group]))
		if steps := scheduler.MeanTA(measured) - driftBias; steps != 0 {
			s.cell.Drift(group, steps)
		}
	}
	s.drifts = nil
}
