package x2peer

import (
	"slices"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// Cell is what X2 Setup says of a cell.
type Cell struct {
	ECGI             lte.ECGI
	PCI              lte.PCI
	TAC              lte.TAC
	Uplink, Downlink lte.EARFCN
	Bandwidth        lte.Bandwidth
}

// ENB returns the identity of the macro eNB that the cell belongs to.
func (c Cell) ENB() x2ap.GlobalENB {
	return x2ap.GlobalENB{PLMN: c.ECGI.PLMN.X2Bytes(), ID: c.ECGI.Cell.ENB()}
}

// Served returns the cell as X2AP describes it.
func (c Cell) Served() x2ap.ServedCell {
	widths := lte.Bandwidths()
	width := x2ap.Bandwidth(max(slices.Index(widths[:], c.Bandwidth), 0))
	fdd := &x2ap.FDD{UplinkBandwidth: width, DownlinkBandwidth: width}
	fdd.SetEARFCNs(uint32(c.Uplink), uint32(c.Downlink))
	ecgi := toX2(c.ECGI)
	info := x2ap.CellInfo{PCI: uint16(c.PCI), ECGI: ecgi, TAC: uint16(c.TAC), PLMNs: []x2ap.PLMN{ecgi.PLMN}, FDD: fdd}
	return x2ap.ServedCell{Cell: info}
}

// CellOf is the inverse of Served.
func CellOf(served x2ap.ServedCell) Cell {
	info := served.Cell
	cell := Cell{ECGI: fromX2(info.ECGI), PCI: lte.PCI(info.PCI), TAC: lte.TAC(info.TAC)}
	if info.FDD != nil {
		uplink, downlink := info.FDD.EARFCNs()
		cell.Uplink = lte.EARFCN(uplink)
		cell.Downlink = lte.EARFCN(downlink)
		cell.Bandwidth = lte.Bandwidth(info.FDD.UplinkBandwidth.PRBs())
	} else if info.TDD != nil {
		cell.Uplink = lte.EARFCN(info.TDD.Channel())
		cell.Downlink = cell.Uplink
		cell.Bandwidth = lte.Bandwidth(info.TDD.Bandwidth.PRBs())
	}
	return cell
}

func toX2(e lte.ECGI) x2ap.ECGI { return x2ap.ECGI{PLMN: e.PLMN.X2Bytes(), Cell: uint32(e.Cell)} }

func fromX2(e x2ap.ECGI) lte.ECGI {
	plmn, _ := lte.PLMNFromX2(e.PLMN) // A PLMN that is not all digits matches no network.
	return lte.ECGI{PLMN: plmn, Cell: lte.CellID(e.Cell)}
}
