package x2ap

// maxEARFCN is the highest channel number that needs no extension.
const maxEARFCN = 65535

// MaxEARFCN is the highest channel number that X2AP can carry.
const MaxEARFCN = 262143

// ServedCells lists the cells of an eNB in X2 Setup.
type ServedCells []ServedCell

// ServedCellsToAdd lists an eNB's new cells.
type ServedCellsToAdd []ServedCell

// ServedCellsToModify lists the cells that changed.
type ServedCellsToModify []ModifiedCell

// ServedCellsToDelete lists the cells that are gone.
type ServedCellsToDelete []ECGI

// ServedCell is a cell and its neighbours.
type ServedCell struct {
	Cell CellInfo `json:"cell"`
	// Neighbours is left out of the encoding when nil, but not when empty.
	Neighbours []Neighbour `json:"neighbours,omitzero" per:"0..512"`
	Ext        *Extensions `json:"extensions,omitempty"`
}

// ModifiedCell replaces the cell that was known as Old.
type ModifiedCell struct {
	Old ECGI `json:"old_ecgi"`
	ServedCell
}

// CellInfo describes a cell. Exactly one of FDD and TDD is set.
type CellInfo struct {
	PCI   uint16      `json:"pci" per:"0..503,..."`
	ECGI  ECGI        `json:"ecgi"`
	TAC   uint16      `json:"tac" per:"bits 16"`
	PLMNs []PLMN      `json:"broadcast_plmns" per:"1..6"`
	FDD   *FDD        `json:"fdd,omitempty" choice:"root"`
	TDD   *TDD        `json:"tdd,omitempty" choice:"root"`
	Ext   *Extensions `json:"extensions,omitempty"`
}

// Bandwidth is the width of a carrier.
type Bandwidth uint8

// Bandwidths, by their number of PRBs.
const (
	BW6 Bandwidth = iota
	BW15
	BW25
	BW50
	BW75
	BW100
	BW1
)

func (Bandwidth) rule() string { return "enum 6,..." }

// PRBs returns the width in PRBs, or 0 for a width from a later release.
func (b Bandwidth) PRBs() int {
	if b > BW1 {
		return 0
	}
	return [...]int{6, 15, 25, 50, 75, 100, 1}[b]
}

// FDD describes paired carriers. Channel numbers above 65535 travel in an
// extension: use [FDD.EARFCNs] and [FDD.SetEARFCNs] to cover those too.
type FDD struct {
	UplinkEARFCN      uint16      `json:"ul_earfcn" per:"0..65535"`
	DownlinkEARFCN    uint16      `json:"dl_earfcn" per:"0..65535"`
	UplinkBandwidth   Bandwidth   `json:"ul_bandwidth"`
	DownlinkBandwidth Bandwidth   `json:"dl_bandwidth"`
	Ext               *Extensions `json:"extensions,omitempty"`
}

// TDD describes an unpaired carrier.
type TDD struct {
	EARFCN             uint16          `json:"earfcn" per:"0..65535"`
	Bandwidth          Bandwidth       `json:"bandwidth"`
	SubframeAssignment uint8           `json:"subframe_assignment" per:"enum 7,..."`
	SpecialSubframe    SpecialSubframe `json:"special_subframe"`
	Ext                *Extensions     `json:"extensions,omitempty"`
}

// SpecialSubframe describes the subframe in which a TDD carrier turns round.
// A cyclic prefix is 0 for normal and 1 for extended.
type SpecialSubframe struct {
	Pattern        uint8       `json:"pattern" per:"enum 9,..."`
	DownlinkPrefix uint8       `json:"dl_cyclic_prefix" per:"enum 2,..."`
	UplinkPrefix   uint8       `json:"ul_cyclic_prefix" per:"enum 2,..."`
	Ext            *Extensions `json:"extensions,omitempty"`
}

// Neighbour is a cell next to a served one.
type Neighbour struct {
	ECGI   ECGI        `json:"ecgi"`
	PCI    uint16      `json:"pci" per:"0..503,..."`
	EARFCN uint16      `json:"earfcn" per:"0..65535"`
	Ext    *Extensions `json:"extensions,omitempty"`
}

// EARFCNs returns the channel numbers, from their extensions where they have one.
func (f *FDD) EARFCNs() (uplink, downlink uint32) {
	return f.Ext.earfcn(wideUplinkEARFCN, f.UplinkEARFCN), f.Ext.earfcn(wideDownlinkEARFCN, f.DownlinkEARFCN)
}

// SetEARFCNs sets the channel numbers, and replaces Ext with the extensions that they need.
func (f *FDD) SetEARFCNs(uplink, downlink uint32) {
	f.Ext = nil
	f.UplinkEARFCN = setEARFCN(&f.Ext, wideUplinkEARFCN, uplink)
	f.DownlinkEARFCN = setEARFCN(&f.Ext, wideDownlinkEARFCN, downlink)
}

// Channel returns the channel number, from its extension where it has one.
func (t *TDD) Channel() uint32 { return t.Ext.earfcn(wideEARFCN, t.EARFCN) }

const wideEARFCNs = "65536..262143,..."

var (
	wideEARFCN         = declare[uint32]("eARFCNExtension", Reject, wideEARFCNs)
	wideUplinkEARFCN   = declare[uint32]("UL-EARFCNExtension", Reject, wideEARFCNs)
	wideDownlinkEARFCN = declare[uint32]("DL-EARFCNExtension", Reject, wideEARFCNs)
)

func (e *Extensions) earfcn(wide Element[uint32], short uint16) uint32 {
	if e.hasIEs() {
		if n, ok := wide.Among(e.IEs); ok {
			return n
		}
	}
	return uint32(short)
}

func setEARFCN(ext **Extensions, wide Element[uint32], n uint32) uint16 {
	if n <= maxEARFCN {
		return uint16(n)
	}
	if *ext == nil {
		*ext = new(Extensions)
	}
	(*ext).IEs = append((*ext).IEs, wide.IE(n))
	return maxEARFCN
}
