package control

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/talkaround-lte/talkaround/lte"
)

// What headers take from a transport block, in bytes, at the most. Cells and
// planners count alike, so that a plan which fits on paper fits on the air.
const (
	// BlockOverhead is the padding that ends every block.
	BlockOverhead = 2
	// ChannelOverhead is a MAC subheader and an RLC header, for each logical channel in a block.
	ChannelOverhead = 4
	// PacketOverhead is an RLC length indicator, for each packet or segment.
	PacketOverhead = 2
)

// BlockBytes returns the size of a PMCH's transport block (TS 36.213 table 7.1.7.1-1).
func BlockBytes(mcs lte.MCS, width lte.Bandwidth) int {
	index := int(mcs)
	// The first scheme of 16QAM, and the first of 64QAM, has the same row as the scheme before it.
	for _, firstOfModulation := range []lte.MCS{10, 17} {
		if mcs >= firstOfModulation {
			index--
		}
	}
	return int(lte.TransportBlockSize(index, lte.PRB(width))) / 8
}

// FirstBlockRoom returns the bytes that are left for bearers in a PMCH's first block, which may be fewer than none.
func (m MBMS) FirstBlockRoom(width lte.Bandwidth, bearers int, withMCCH bool) int {
	// The MCH scheduling information has a MAC subheader, and an entry for each bearer (TS 36.321 6.1.3.7).
	const (
		subheader = 2
		entry     = 2
	)
	room := BlockBytes(m.SignallingMCS, width) - BlockOverhead - subheader - entry*bearers
	if withMCCH {
		room -= ChannelOverhead + len(m.MCCH)
	}
	return room
}

// Check says why a cell of this width and these settings refuses the plan.
func (m MBMS) Check(width lte.Bandwidth, cell MBSFN) error {
	if err := m.checkArea(cell); err != nil {
		return err
	}
	if err := m.checkPMCHs(); err != nil {
		return err
	}
	want := m
	if err := want.Encode(); err != nil {
		return err
	}
	if !bytes.Equal(m.SIB13, want.SIB13) {
		return errors.New("sib13 disagrees with the rest of the plan")
	}
	if !bytes.Equal(m.MCCH, want.MCCH) {
		return errors.New("mcch disagrees with the rest of the plan")
	}
	return m.checkFirstBlocks(width)
}

// checkFirstBlocks says which PMCH's signalling doesn't fit its first subframe. The first PMCH also carries the MCCH.
func (m MBMS) checkFirstBlocks(width lte.Bandwidth) error {
	bearersOfFirst := 0
	for i, p := range m.PMCHs {
		if i == 0 {
			bearersOfFirst = len(p.Bearers)
		} else if m.FirstBlockRoom(width, len(p.Bearers), false) < 0 {
			return fmt.Errorf("pmchs[%d]: the schedule of %d bearers doesn't fit one subframe", i, len(p.Bearers))
		}
	}
	if m.FirstBlockRoom(width, bearersOfFirst, true) < 0 {
		return fmt.Errorf("an mcch of %d bytes doesn't fit one subframe at MCS %d", len(m.MCCH), m.SignallingMCS)
	}
	return nil
}

func (m MBMS) checkArea(cell MBSFN) error {
	switch {
	case cell.Problem != "":
		return errors.New(cell.Problem)
	case m.AreaID != cell.AreaID:
		return fmt.Errorf("area_id is %d, but the cell's is %d", m.AreaID, cell.AreaID)
	case m.SignallingMCS != cell.SignallingMCS:
		return fmt.Errorf("signalling_mcs is %d, but the cell's is %d", m.SignallingMCS, cell.SignallingMCS)
	case !slices.Contains([]lte.Subframe{320, 640, 1280, 2560}, m.MCCHPeriod):
		return fmt.Errorf("mcch_period is %d, not 320, 640, 1280 or 2560", m.MCCHPeriod)
	case !slices.Contains([]lte.Subframe{40, 80, 160, 320}, m.Period):
		return fmt.Errorf("period is %d, not 40, 80, 160 or 320", m.Period)
	case m.Period < cell.ShortestPeriod:
		return fmt.Errorf("period is %d, but the cell's shortest is %d", m.Period, cell.ShortestPeriod)
	}
	fits := len(m.Subframes) > 0 && len(cell.Subframes) > 0 && m.Subframes[0] == cell.Subframes[0]
	for i, subframe := range m.Subframes {
		fits = fits && slices.Contains(cell.Subframes, subframe) && (i == 0 || subframe > m.Subframes[i-1])
	}
	if !fits {
		return fmt.Errorf("subframes %v must rise from the first of the cell's MBSFN subframes %v, and stay among them",
			m.Subframes, cell.Subframes)
	}
	return nil
}

func (m MBMS) checkPMCHs() error {
	if len(m.PMCHs) > MaxPMCHs {
		return fmt.Errorf("%d pmchs are past the limit of %d", len(m.PMCHs), MaxPMCHs)
	}
	var seen []Bearer
	room := m.Room()
	for i, p := range m.PMCHs {
		switch {
		case p.MCS < 0 || p.MCS > MaxPMCHMCS:
			return fmt.Errorf("pmchs[%d]: mcs %d is outside 0 to %d", i, p.MCS, MaxPMCHMCS)
		case p.Subframes < 1 || p.Subframes > room:
			return fmt.Errorf("pmchs[%d] takes %d subframes, with %d left in the period", i, p.Subframes, room)
		case len(p.Bearers) == 0:
			return fmt.Errorf("pmchs[%d] has no bearers", i)
		}
		room -= p.Subframes
		for j, b := range p.Bearers {
			if err := b.check(seen); err != nil {
				return fmt.Errorf("pmchs[%d].bearers[%d]: %w", i, j, err)
			}
			seen = append(seen, b)
		}
	}
	return nil
}

func (b Bearer) check(others []Bearer) error {
	clashes := func(other Bearer) bool { return other.TMGI == b.TMGI || other.TEID == b.TEID || other.LCID == b.LCID }
	switch {
	case b.LCID < 1 || b.LCID > MaxLCID:
		return fmt.Errorf("lcid %d is outside 1 to %d", b.LCID, MaxLCID)
	case b.Rate < 0 || b.Rate > lte.MaxRate:
		return fmt.Errorf("kbps %g is outside 0 to %.0f", b.Rate, lte.MaxRate)
	case slices.ContainsFunc(others, clashes):
		return errors.New("its tmgi, teid or lcid is used twice")
	}
	return nil
}
