package x2ap

const (
	maxCells      = 256
	maxNeighbours = 512
	maxPLMNs      = 6
	maxEARFCN     = 65535
	maxPCI        = 503
	tacBits       = 16
)

// How many values each ENUMERATED has before its extension marker.
const (
	rootBandwidths          = 6
	rootSubframeAssignments = 7
	rootSpecialPatterns     = 9
	rootCyclicPrefixes      = 2
)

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
	Neighbours []Neighbour `json:"neighbours,omitempty"`
	Ext        *Extensions `json:"extensions,omitempty"`
}

// ModifiedCell replaces the cell that was known as Old.
type ModifiedCell struct {
	Old ECGI `json:"old_ecgi"`
	ServedCell
}

// CellInfo describes a cell. Exactly one of FDD and TDD is set.
type CellInfo struct {
	PCI   uint16      `json:"pci"`
	ECGI  ECGI        `json:"ecgi"`
	TAC   uint16      `json:"tac"`
	PLMNs []PLMN      `json:"broadcast_plmns"`
	FDD   *FDD        `json:"fdd,omitempty"`
	TDD   *TDD        `json:"tdd,omitempty"`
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
	UplinkEARFCN      uint16      `json:"ul_earfcn"`
	DownlinkEARFCN    uint16      `json:"dl_earfcn"`
	UplinkBandwidth   Bandwidth   `json:"ul_bandwidth"`
	DownlinkBandwidth Bandwidth   `json:"dl_bandwidth"`
	Ext               *Extensions `json:"extensions,omitempty"`
}

// TDD describes an unpaired carrier.
type TDD struct {
	EARFCN             uint16          `json:"earfcn"`
	Bandwidth          Bandwidth       `json:"bandwidth"`
	SubframeAssignment uint8           `json:"subframe_assignment"`
	SpecialSubframe    SpecialSubframe `json:"special_subframe"`
	Ext                *Extensions     `json:"extensions,omitempty"`
}

// SpecialSubframe describes the subframe in which a TDD carrier turns round.
// A cyclic prefix is 0 for normal and 1 for extended.
type SpecialSubframe struct {
	Pattern        uint8       `json:"pattern"`
	DownlinkPrefix uint8       `json:"dl_cyclic_prefix"`
	UplinkPrefix   uint8       `json:"ul_cyclic_prefix"`
	Ext            *Extensions `json:"extensions,omitempty"`
}

// Neighbour is a cell next to a served one.
type Neighbour struct {
	ECGI   ECGI        `json:"ecgi"`
	PCI    uint16      `json:"pci"`
	EARFCN uint16      `json:"earfcn"`
	Ext    *Extensions `json:"extensions,omitempty"`
}

// EARFCNs returns the channel numbers, from their extensions where they have one.
func (f *FDD) EARFCNs() (uplink, downlink uint32) {
	return f.Ext.earfcn(idUplinkEARFCN, f.UplinkEARFCN), f.Ext.earfcn(idDownlinkEARFCN, f.DownlinkEARFCN)
}

// SetEARFCNs sets the channel numbers, and replaces Ext with the extensions that they need.
func (f *FDD) SetEARFCNs(uplink, downlink uint32) {
	f.Ext = nil
	f.UplinkEARFCN = setEARFCN(&f.Ext, idUplinkEARFCN, uplink)
	f.DownlinkEARFCN = setEARFCN(&f.Ext, idDownlinkEARFCN, downlink)
}

// Channel returns the channel number, from its extension where it has one.
func (t *TDD) Channel() uint32 { return t.Ext.earfcn(idEARFCNExtension, t.EARFCN) }

func (e *Extensions) earfcn(id ID, short uint16) uint32 {
	if e == nil {
		return uint32(short)
	}
	for _, ie := range e.IEs {
		var n uint32
		if b, ok := ie.Value.(Raw); ok && ie.ID == id && unmarshal(b, &n, codeWideEARFCN) == nil {
			return n
		}
	}
	return uint32(short)
}

func setEARFCN(ext **Extensions, id ID, n uint32) uint16 {
	if n <= maxEARFCN {
		return uint16(n)
	}
	if *ext == nil {
		*ext = new(Extensions)
	}
	b, _ := marshal(&n, codeWideEARFCN) // the type is extensible, so every number has an encoding
	(*ext).IEs = append((*ext).IEs, IE{id, Reject, Raw(b)})
	return maxEARFCN
}

func codeWideEARFCN(c *codec, n *uint32) { wideInteger(c, n, maxEARFCN+1, MaxEARFCN) }

func codeServedCell(c *codec, v *ServedCell) {
	codeServedCellFields(c, c.begin(v.Ext, v.Neighbours != nil), v)
}

func codeModifiedCell(c *codec, v *ModifiedCell) {
	s := c.begin(v.Ext, v.Neighbours != nil)
	codeECGI(c, &v.Old)
	codeServedCellFields(c, s, &v.ServedCell)
}

func codeServedCellFields(c *codec, s sequence, v *ServedCell) {
	codeCellInfo(c, &v.Cell)
	if hasNeighbours := s.has[0]; hasNeighbours {
		list(c, &v.Neighbours, 0, maxNeighbours, codeNeighbour)
	}
	c.end(s, &v.Ext)
}

func codeCellInfo(c *codec, v *CellInfo) {
	s := c.begin(v.Ext)
	wideInteger(c, &v.PCI, 0, maxPCI)
	codeECGI(c, &v.ECGI)
	fixed(c, &v.TAC, tacBits)
	list(c, &v.PLMNs, 1, maxPLMNs, (*codec).plmn)
	if !c.reading && (v.FDD == nil) == (v.TDD == nil) {
		c.fail(errDuplex)
	}
	// EUTRA-Mode-Info is a CHOICE of FDD and TDD, with an extension marker.
	if c.flag(false) {
		c.fail(errAlternative)
	}
	tdd := c.flag(v.TDD != nil)
	optional(c, !tdd && c.err == nil, &v.FDD, codeFDD)
	optional(c, tdd, &v.TDD, codeTDD)
	c.end(s, &v.Ext)
}

func codeFDD(c *codec, v *FDD) {
	s := c.begin(v.Ext)
	integer(c, &v.UplinkEARFCN, 0, maxEARFCN)
	integer(c, &v.DownlinkEARFCN, 0, maxEARFCN)
	enumerated(c, &v.UplinkBandwidth, rootBandwidths)
	enumerated(c, &v.DownlinkBandwidth, rootBandwidths)
	c.end(s, &v.Ext)
}

func codeTDD(c *codec, v *TDD) {
	s := c.begin(v.Ext)
	integer(c, &v.EARFCN, 0, maxEARFCN)
	enumerated(c, &v.Bandwidth, rootBandwidths)
	enumerated(c, &v.SubframeAssignment, rootSubframeAssignments)
	codeSpecialSubframe(c, &v.SpecialSubframe)
	c.end(s, &v.Ext)
}

func codeSpecialSubframe(c *codec, v *SpecialSubframe) {
	s := c.begin(v.Ext)
	enumerated(c, &v.Pattern, rootSpecialPatterns)
	enumerated(c, &v.DownlinkPrefix, rootCyclicPrefixes)
	enumerated(c, &v.UplinkPrefix, rootCyclicPrefixes)
	c.end(s, &v.Ext)
}

func codeNeighbour(c *codec, v *Neighbour) {
	s := c.begin(v.Ext)
	codeECGI(c, &v.ECGI)
	wideInteger(c, &v.PCI, 0, maxPCI)
	integer(c, &v.EARFCN, 0, maxEARFCN)
	c.end(s, &v.Ext)
}
