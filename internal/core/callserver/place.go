package callserver

import (
	"slices"

	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/lte"
)

// A place is where a client has said that it is.
type place struct {
	// cell is spelt as in Config.Cells if it is listed there. It is zero for a client that has named only areas.
	cell lte.ECGI
	// areas stand in for a cell that isn't listed. The client may be in any cell of them.
	areas []uint16
}

// known reports whether a client has named its cell.
func known(cell lte.ECGI) bool { return cell.Cell != 0 }

func (p place) equal(other place) bool {
	return p.cell == other.cell && slices.Equal(p.areas, other.areas)
}

// reachedBy reports whether a client there may be able to hear a subchannel.
func (p place) reachedBy(sub *subchannel) bool {
	return p.cell == sub.cell || slices.Contains(p.areas, sub.area)
}

// placeOf reads a location in the terms of the configuration. It returns nil for one that says nothing.
func (p *planner) placeOf(at sipbody.Location) *place {
	if p.byECGI[at.Cell] != nil {
		return &place{cell: at.Cell}
	}
	for _, plan := range p.cells {
		if at.Names(plan.cell.ECGI) {
			return &place{cell: plan.cell.ECGI}
		}
	}
	if !known(at.Cell) && len(at.Areas) == 0 {
		return nil
	}
	unlisted := &place{cell: at.Cell}
	for _, area := range p.areas {
		if slices.Contains(at.Areas, area.code) {
			unlisted.areas = append(unlisted.areas, area.code)
		}
	}
	return unlisted
}

// cellsAt returns the cells in which a client may be. The caller must not change the slice.
func (p *planner) cellsAt(at place) []*cellPlan {
	if listed := p.byECGI[at.cell]; listed != nil {
		return listed
	}
	var cells []*cellPlan
	for _, area := range p.areas {
		if slices.Contains(at.areas, area.code) {
			cells = append(cells, area.cells...)
		}
	}
	return cells
}
