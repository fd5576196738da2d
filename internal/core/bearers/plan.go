package bearers

import (
	"cmp"
	"errors"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/mb2"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// shortestPeriod is the shortest MCH scheduling period, rf4 in TS 36.331. Each longer one is twice the last.
	shortestPeriod lte.Subframe = 40
	// longestPeriod is the last that keeps speech under 300 ms from mouth to ear. A longer one would admit a little
	// more.
	longestPeriod lte.Subframe = 160
	// mcchPeriod is the shortest repetition of Release 9, rf32, so that a listener soon finds a new bearer.
	mcchPeriod = 320

	// FirstRequest keeps the manager's requests apart from the agent's on the control connection that they share.
	FirstRequest control.RequestID = 1 << 40

	bitsPerKilobit = 1000
)

var errNoMBSFN = errors.New("the cell is not connected, or has no MBSFN subframes")

// mcsFor goes by the packet loss that each class allows (TS 23.203 table 6.1.7).
func (m *Manager) mcsFor(qci mb2.QCI) (mcs lte.MCS, known bool) {
	switch qci {
	case 4, 5, 6, 8, 9, 69, 70:
		return m.cfg.RobustMCS, true
	case 1, 2, 3, 7, 65, 66, 67, 75:
		return m.cfg.MediaMCS, true
	}
	return 0, false
}

// replan gives the cell a plan with the shortest scheduling period in which every bearer fits. If there is none, it
// changes nothing and says why the longest failed.
func (m *Manager) replan() (err error) {
	if m.cell == nil || m.cell.MBSFN == nil {
		return errNoMBSFN
	}
	cell := *m.cell.MBSFN
	plan := control.MBMS{
		AreaID:        cell.AreaID,
		Subframes:     cell.Subframes,
		MCCHPeriod:    mcchPeriod,
		SignallingMCS: cell.SignallingMCS,
		PMCHs:         m.pmchs(),
	}
	longest := max(longestPeriod, cell.ShortestPeriod)
	for plan.Period = max(shortestPeriod, cell.ShortestPeriod); plan.Period <= longest; plan.Period *= 2 {
		if err = shareSubframes(&plan, m.cell.Layout.Bandwidth, cell); err == nil {
			m.adopt(plan)
			return nil
		}
	}
	return err
}

// pmchs puts the bearers of each scheme on one PMCH, the most robust first.
func (m *Manager) pmchs() []control.PMCH {
	var pmchs []control.PMCH
	byMCS := func(p control.PMCH, mcs lte.MCS) int { return cmp.Compare(p.MCS, mcs) }
	for _, s := range m.services {
		if !s.active() {
			continue
		}
		mcs, _ := m.mcsFor(s.qos.QCI)
		at, found := slices.BinarySearchFunc(pmchs, mcs, byMCS)
		if !found {
			pmchs = slices.Insert(pmchs, at, control.PMCH{MCS: mcs})
		}
		pmchs[at].Bearers = append(pmchs[at].Bearers, control.Bearer{
			TMGI: s.tmgi,
			TEID: s.tmgi.Service,
			LCID: uint8(s.port + 1), // Logical channel 0 is the MCCH.
			Rate: lte.Kbps(s.qos.Guaranteed) / bitsPerKilobit,
		})
	}
	return pmchs
}

// shareSubframes gives each PMCH the subframes that it needs in the plan's period, and says why if they don't fit.
func shareSubframes(plan *control.MBMS, width lte.Bandwidth, cell control.MBSFN) error {
	// The need includes the MCCH, whose size doesn't depend on the shares. So it is first encoded with any.
	for i := range plan.PMCHs {
		plan.PMCHs[i].Subframes = 1
	}
	errDraft := plan.Encode()
	for i := range plan.PMCHs {
		plan.PMCHs[i].Subframes = min(plan.SubframesNeeded(i, width), plan.Room()+1)
	}
	return cmp.Or(errDraft, plan.Encode(), plan.Check(width, cell))
}

func (m *Manager) adopt(plan control.MBMS) {
	plan.Revision = m.plan.Revision + 1
	plan.ID = FirstRequest + control.RequestID(plan.Revision)
	m.plan = plan
	m.out.Plan = &plan
}
