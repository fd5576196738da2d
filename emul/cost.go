package emul

import (
	"math"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/base/propagation"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
)

// unicastCost returns the share of a subframe that a datagram to a UE takes, at the scheme that suits its distance.
func (s *site) unicastCost(d *device, size int) float64 {
	const (
		// layer2Headers is PDCP's, RLC's and MAC's together.
		layer2Headers = 5
		headers       = ipUDPHeaders + layer2Headers
		// elements is what a PRB of an ordinary subframe has left for data.
		elements = 120
	)
	efficiency := propagation.UnicastEfficiency(distance(d.position(), s.At), s.Range)
	return math.Ceil(float64(8*(size+headers))/(elements*efficiency)) / float64(s.PRB)
}

// countBearers adds up the cell's counters of the bearers on the air. They start again when a TMGI is used again.
func (s *site) countBearers() {
	if !s.cell.Planned() {
		return
	}
	for _, counters := range s.cell.MCH.Counters().Bearers {
		mcs, onAir := schemeOf(s.cell.MCH.Plan(), counters.TMGI)
		if !onAir {
			continue
		}
		// A manager that has restarted may give a TMGI to a bearer of another kind.
		at := slices.IndexFunc(s.bearers, func(b Bearer) bool { return b.TMGI == counters.TMGI && b.MCS == mcs })
		if at < 0 {
			at = len(s.bearers)
			s.bearers = append(s.bearers, Bearer{Cell: s.Name, TMGI: counters.TMGI, MCS: mcs})
		}
		b := &s.bearers[at]
		last := s.counted[counters.TMGI]
		if counters.Packets < last.Packets {
			last = control.BearerCounters{}
		}
		b.Packets += counters.Packets - last.Packets
		b.Subframes += counters.Subframes - last.Subframes
		if s.counted == nil {
			s.counted = map[lte.TMGI]control.BearerCounters{}
		}
		s.counted[b.TMGI] = counters
		if b.Purpose == "" {
			b.Purpose = s.w.calls.purposeOf(s.ecgi, b.TMGI)
		}
	}
}

func schemeOf(plan control.MBMS, tmgi lte.TMGI) (mcs lte.MCS, found bool) {
	for _, pmch := range plan.PMCHs {
		if slices.ContainsFunc(pmch.Bearers, func(b control.Bearer) bool { return b.TMGI == tmgi }) {
			return pmch.MCS, true
		}
	}
	return 0, false
}

// reserveForCalls keeps half a PRB of the uplink for each network call that has a member in the cell.
func (s *site) reserveForCalls() {
	if s.w.calls == nil {
		return
	}
	present := map[*group]bool{}
	for _, d := range s.camped {
		for _, m := range d.handset.members {
			if m.caller != nil && !m.caller.onStandby() {
				present[m.group] = true
			}
		}
	}
	s.cell.Calls = lte.Share(len(present)) / 2 / lte.Share(s.PRB)
}
