package x2ap

// The elements of EN-DC X2 Setup, which joins an eNB and a 5G node (an en-gNB). Either may start it.
var (
	InitiatingNode = declare[Node]("InitiatingNodeType-EndcX2Setup", Reject, "")
	RespondingNode = declare[Node]("RespondingNodeType-EndcX2Setup", Reject, "")
	// InterfaceInstance tells apart the interfaces of operators who share one association. An answer repeats it.
	InterfaceInstance = declare[uint16]("InterfaceInstanceIndication", Reject, "0..255,...")
)

// Node describes one end. Exactly one field is set.
type Node struct {
	// ENB holds a GlobalENB and ServedEUTRACells.
	ENB Container `json:"enb,omitzero" choice:"root"`
	// GNB holds GlobalGNBID and ServedNRCells.
	GNB Container `json:"en_gnb,omitzero" choice:"root"`
}

// The elements inside a [Node].
var (
	ServedEUTRACells = declare[[]ServedEUTRACell]("ServedEUTRAcellsENDCX2ManagementList", Reject, "1..256")
	GlobalGNBID      = declare[GlobalGNB]("Globalen-gNB-ID", Reject, "")
	ServedNRCells    = declare[[]ServedNRCell]("ServedNRcellsENDCX2ManagementList", Reject, "1..16384")
)

// GlobalGNB identifies a 5G node.
type GlobalGNB struct {
	PLMN PLMN        `json:"plmn"`
	ID   Bits        `json:"id" choice:"root" per:"22..32"`
	Ext  *Extensions `json:"extensions,omitempty"`
}

// NRCGI identifies a 5G cell.
type NRCGI struct {
	PLMN PLMN        `json:"plmn"`
	Cell uint64      `json:"cell" per:"bits 36"`
	Ext  *Extensions `json:"extensions,omitempty"`
}

// ServedEUTRACell is an LTE cell, and the 5G cells next to it.
type ServedEUTRACell struct {
	Cell       CellInfo      `json:"cell"`
	Neighbours []NRNeighbour `json:"nr_neighbours,omitempty" per:"1..1024"`
	Ext        *Extensions   `json:"extensions,omitempty"`
}

// ServedNRCell is a 5G cell, and those next to it.
type ServedNRCell struct {
	Cell       NRCellInfo    `json:"cell"`
	Neighbours []NRNeighbour `json:"nr_neighbours,omitempty" per:"1..1024"`
	Ext        *Extensions   `json:"extensions,omitempty"`
}

// NRCellInfo describes a 5G cell. Exactly one of FDD and TDD is set.
type NRCellInfo struct {
	PCI           uint16  `json:"pci" per:"0..1007"`
	NRCGI         NRCGI   `json:"nr_cgi"`
	FiveGSTAC     *uint32 `json:"five_gs_tac,omitempty" per:"bits 24"`
	ConfiguredTAC *uint16 `json:"configured_tac,omitempty" per:"bits 16"`
	PLMNs         []PLMN  `json:"broadcast_plmns" per:"1..6"`
	FDD           *NRFDD  `json:"fdd,omitempty" choice:"root"`
	TDD           *NRTDD  `json:"tdd,omitempty" choice:"root"`
	// MeasurementTiming holds RRC's MeasurementTimingConfiguration (TS 38.331 clause 11.2.2).
	MeasurementTiming Raw         `json:"measurement_timing"`
	Ext               *Extensions `json:"extensions,omitempty"`
}

// NRFDD describes paired carriers.
type NRFDD struct {
	Uplink            NRFrequency `json:"ul_frequency"`
	Downlink          NRFrequency `json:"dl_frequency"`
	UplinkBandwidth   NRBandwidth `json:"ul_bandwidth"`
	DownlinkBandwidth NRBandwidth `json:"dl_bandwidth"`
	Ext               *Extensions `json:"extensions,omitempty"`
}

// NRTDD describes an unpaired carrier.
type NRTDD struct {
	Frequency NRFrequency `json:"frequency"`
	Bandwidth NRBandwidth `json:"bandwidth"`
	Ext       *Extensions `json:"extensions,omitempty"`
}

// NRARFCN is a 5G channel number.
type NRARFCN uint32

func (NRARFCN) rule() string { return "0..3279165" }

// NRFrequency says where a carrier is.
type NRFrequency struct {
	ARFCN         NRARFCN              `json:"arfcn"`
	Bands         []NRBand             `json:"bands" per:"1..32"`
	Supplementary *SupplementaryUplink `json:"sul,omitempty"`
	Ext           *Extensions          `json:"extensions,omitempty"`
}

// NRBand is a band, and those of the supplementary uplinks that go with it.
type NRBand struct {
	Number        uint16              `json:"band" per:"1..1024,..."`
	Supplementary []SupplementaryBand `json:"sul_bands" per:"0..32"`
	Ext           *Extensions         `json:"extensions,omitempty"`
}

// SupplementaryBand is the band of a supplementary uplink.
type SupplementaryBand struct {
	Number uint16      `json:"band" per:"1..1024,..."`
	Ext    *Extensions `json:"extensions,omitempty"`
}

// SupplementaryUplink is a second uplink carrier of a cell.
type SupplementaryUplink struct {
	ARFCN     NRARFCN     `json:"arfcn"`
	Bandwidth NRBandwidth `json:"bandwidth"`
	Ext       *Extensions `json:"extensions,omitempty"`
}

// NRBandwidth is the width of a carrier.
type NRBandwidth struct {
	Spacing Enumerated  `json:"subcarrier_spacing" per:"scs15|scs30|scs60|scs120|..."`
	Blocks  NRBlocks    `json:"resource_blocks"`
	Ext     *Extensions `json:"extensions,omitempty"`
}

// NRBlocks is a number of resource blocks, such as "nrb106".
type NRBlocks Enumerated

func (NRBlocks) rule() string {
	return `nrb11|nrb18|nrb24|nrb25|nrb31|nrb32|nrb38|nrb51|nrb52|nrb65|nrb66|nrb78|nrb79|nrb93|nrb106|nrb107|nrb121|
		nrb132|nrb133|nrb135|nrb160|nrb162|nrb189|nrb216|nrb217|nrb245|nrb264|nrb270|nrb273|...`
}

// NRNeighbour is a 5G cell next to a served one. Exactly one of FDD and TDD is set.
type NRNeighbour struct {
	PCI               uint16          `json:"pci" per:"0..1007"`
	NRCGI             NRCGI           `json:"nr_cgi"`
	FiveGSTAC         *uint32         `json:"five_gs_tac,omitempty" per:"bits 24"`
	ConfiguredTAC     *uint16         `json:"configured_tac,omitempty" per:"bits 16"`
	MeasurementTiming Raw             `json:"measurement_timing"`
	FDD               *NRNeighbourFDD `json:"fdd,omitempty" choice:"root"`
	TDD               *NRNeighbourTDD `json:"tdd,omitempty" choice:"root"`
	Ext               *Extensions     `json:"extensions,omitempty"`
}

// NRNeighbourFDD describes a neighbour's paired carriers.
type NRNeighbourFDD struct {
	Uplink   NRFrequency `json:"ul_frequency"`
	Downlink NRFrequency `json:"dl_frequency"`
	Ext      *Extensions `json:"extensions,omitempty"`
}

// NRNeighbourTDD describes a neighbour's unpaired carrier.
type NRNeighbourTDD struct {
	Frequency NRFrequency `json:"frequency"`
	Ext       *Extensions `json:"extensions,omitempty"`
}

// These have a type only in JSON.
var (
	_ = declare[[]PLMN]("additionalPLMNs-Item", Ignore, "1..6")
	_ = declare[[]NRNeighbour]("NRNeighbourInfoToAdd", Ignore, "1..1024")
	_ = declare[[]NRNeighbour]("NRNeighbourInfoToModify", Ignore, "1..1024")
)
