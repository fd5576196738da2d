package x2ap

// CellInformation is the content of Load Information.
type CellInformation []CellLoad

// CellLoad is what one cell reports about interference.
type CellLoad struct {
	Cell ECGI `json:"cell"`
	// Overload is the interference that the cell suffers on each uplink PRB.
	Overload []Interference `json:"ul_overload,omitempty" per:"1..110 of enum 3,..."`
	// HighInterference tells other cells which uplink PRBs to keep away from.
	HighInterference []HighInterference `json:"ul_high_interference,omitempty" per:"1..256"`
	TxPower          *TxPower           `json:"relative_narrowband_tx_power,omitempty"`
	Ext              *Extensions        `json:"extensions,omitempty"`

	// ItemCriticality is that of the item's container, when a sender chose other than ignore.
	ItemCriticality *Criticality `json:"item_criticality,omitempty" item:"CellInformation-Item"`
}

// Interference is a level of uplink interference.
type Interference uint8

// Levels of interference.
const (
	InterferenceHigh Interference = iota
	InterferenceMedium
	InterferenceLow
)

// PerPRB holds one flag for each PRB, from PRB 0 up.
type PerPRB []bool

// HighInterference marks the PRBs on which the sender is sensitive to the target cell.
type HighInterference struct {
	Target ECGI        `json:"target"`
	PRBs   PerPRB      `json:"prbs" per:"1..110,..."`
	Ext    *Extensions `json:"extensions,omitempty"`
}

// TxPower is the Relative Narrowband Tx Power indication (TS 36.213 clause 5.2.1).
type TxPower struct {
	PRBs        PerPRB      `json:"prbs" per:"6..110,..."`
	Threshold   uint8       `json:"threshold" per:"enum 16,..."`    // 0 is minus infinity; 1 to 15 are -11 to +3 dB
	Ports       uint8       `json:"antenna_ports" per:"enum 3,..."` // 0, 1, 2 for one, two, four
	PB          uint8       `json:"p_b" per:"0..3,..."`
	PDCCHImpact uint8       `json:"pdcch_interference_impact" per:"0..4,..."`
	Ext         *Extensions `json:"extensions,omitempty"`
}
