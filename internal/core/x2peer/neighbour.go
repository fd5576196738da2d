package x2peer

import (
	"slices"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// maxCells is the most that one eNB serves: maxCellineNB in TS 36.423.
const maxCells = 256

// neighbourCells is what the neighbour has said of its LTE cells.
type neighbourCells struct {
	list []Cell
	// interference holds the PRBs of each cell's last UL High Interference Indication to our cell.
	interference map[lte.ECGI]lte.PRBSet
}

// replace takes the cells of an X2 Setup Request or Response.
func (n *neighbourCells) replace(setup *x2ap.PDU) {
	served, _ := x2ap.Find[x2ap.ServedCells](setup)
	*n = neighbourCells{}
	for _, cell := range served {
		if !isNBIoT(cell) {
			n.list = append(n.list, CellOf(cell))
		}
	}
}

// update applies an eNB Configuration Update. It is false, and changes nothing, if that leaves too many cells.
func (n *neighbourCells) update(pdu *x2ap.PDU) bool {
	added, _ := x2ap.Find[x2ap.ServedCellsToAdd](pdu)
	modified, _ := x2ap.Find[x2ap.ServedCellsToModify](pdu)
	deleted, _ := x2ap.Find[x2ap.ServedCellsToDelete](pdu)
	cells := slices.Clone(n.list)
	remove := func(ecgi x2ap.ECGI) {
		cells = slices.DeleteFunc(cells, func(c Cell) bool { return c.ECGI == fromX2(ecgi) })
	}
	for _, ecgi := range deleted {
		remove(ecgi)
	}
	for _, cell := range modified {
		remove(cell.Old)
		added = append(added, cell.ServedCell)
	}
	for _, cell := range added {
		remove(cell.Cell.ECGI)
		if !isNBIoT(cell) {
			cells = append(cells, CellOf(cell))
		}
	}
	if len(cells) > maxCells {
		return false
	}
	for _, cell := range n.list {
		if !slices.Contains(cells, cell) {
			delete(n.interference, cell.ECGI)
		}
	}
	n.list = cells
	return true
}

// isNBIoT reports whether a cell is one of NB-IoT. It may have an LTE cell's channel number, but not its PRBs.
func isNBIoT(cell x2ap.ServedCell) bool {
	fdd := cell.Cell.FDD
	if fdd == nil {
		return cell.Cell.TDD != nil && cell.Cell.TDD.Bandwidth == x2ap.BW1
	}
	hasOffset := fdd.Ext != nil && slices.ContainsFunc(fdd.Ext.IEs, func(ie x2ap.IE) bool {
		return ie.ID == x2ap.NBIoTUplinkOffset.ID() || ie.ID == x2ap.NBIoTDownlinkOffset.ID()
	})
	return hasOffset || fdd.UplinkBandwidth == x2ap.BW1
}

// on returns the cells on one uplink carrier.
func (n *neighbourCells) on(uplink lte.EARFCN) (cells []lte.ECGI) {
	for _, cell := range n.list {
		if cell.Uplink == uplink {
			cells = append(cells, cell.ECGI)
		}
	}
	return cells
}

func (n *neighbourCells) has(ecgi lte.ECGI) bool {
	return slices.ContainsFunc(n.list, func(c Cell) bool { return c.ECGI == ecgi })
}

// noteLoad keeps what a Load Information from a known cell asks of our cell, and reports whether it asked anything.
func (n *neighbourCells) noteLoad(pdu *x2ap.PDU, own lte.ECGI) (noted bool) {
	loads, _ := x2ap.Find[x2ap.CellInformation](pdu)
	for _, load := range loads {
		source := fromX2(load.Cell)
		for _, high := range load.HighInterference {
			if fromX2(high.Target) != own || !n.has(source) {
				continue
			}
			if n.interference == nil {
				n.interference = map[lte.ECGI]lte.PRBSet{}
			}
			n.interference[source] = flaggedPRBs(high.PRBs)
			noted = true
		}
	}
	return noted
}

func (n *neighbourCells) forgetLoad() { n.interference = nil }

// interferenceOn returns the PRBs that the cells on one uplink carrier want us to keep away from.
func (n *neighbourCells) interferenceOn(uplink lte.EARFCN) (prbs lte.PRBSet) {
	for _, cell := range n.list {
		if cell.Uplink == uplink {
			prbs = prbs.Union(n.interference[cell.ECGI])
		}
	}
	return prbs
}

func flaggedPRBs(flags x2ap.PerPRB) (prbs lte.PRBSet) {
	for prb, set := range flags {
		if set {
			prbs = prbs.Union(lte.PRBRange{Start: lte.PRB(prb), Count: 1}.Set())
		}
	}
	return prbs
}
