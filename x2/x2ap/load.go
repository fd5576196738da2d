package x2ap

const (
	maxPRBs          = 110
	leastTxPowerPRBs = 6
	maxPB            = 3
	maxPDCCHImpact   = 4
)

// How many values each ENUMERATED has before its extension marker.
const (
	rootInterferenceLevels = 3
	rootThresholds         = 16
	rootAntennaPorts       = 3
)

// CellInformation is the content of Load Information.
type CellInformation []CellLoad

// CellLoad is what one cell reports about interference.
type CellLoad struct {
	Cell ECGI `json:"cell"`
	// Overload is the interference that the cell suffers on each uplink PRB.
	Overload []Interference `json:"ul_overload,omitempty"`
	// HighInterference tells other cells which uplink PRBs to keep away from.
	HighInterference []HighInterference `json:"ul_high_interference,omitempty"`
	TxPower          *TxPower           `json:"relative_narrowband_tx_power,omitempty"`
	Ext              *Extensions        `json:"extensions,omitempty"`

	criticality *Criticality // of the item's container, when a sender chose other than ignore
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
	PRBs   PerPRB      `json:"prbs"`
	Ext    *Extensions `json:"extensions,omitempty"`
}

// TxPower is the Relative Narrowband Tx Power indication (TS 36.213 clause 5.2.1).
type TxPower struct {
	PRBs        PerPRB      `json:"prbs"`
	Threshold   uint8       `json:"threshold"`     // 0 is minus infinity; 1 to 15 are -11 to +3 dB
	Ports       uint8       `json:"antenna_ports"` // 0, 1, 2 for one, two, four
	PB          uint8       `json:"p_b"`
	PDCCHImpact uint8       `json:"pdcch_interference_impact"`
	Ext         *Extensions `json:"extensions,omitempty"`
}

func codeCellLoadIE(c *codec, v *CellLoad) {
	id := idCellInformationItem
	criticality := Ignore
	if v.criticality != nil {
		criticality = *v.criticality
	}
	integer(c, &id, 0, maxIEs)
	if id != idCellInformationItem {
		c.fail(errAlternative)
	}
	codeCriticality(c, &criticality)
	if c.reading && criticality != Ignore {
		v.criticality = new(criticality)
	}
	wrapped(c, v, codeCellLoad)
}

func codeCellLoad(c *codec, v *CellLoad) {
	s := c.begin(v.Ext, len(v.Overload) > 0, len(v.HighInterference) > 0, v.TxPower != nil)
	codeECGI(c, &v.Cell)
	if hasOverload := s.has[0]; hasOverload {
		list(c, &v.Overload, 1, maxPRBs, codeInterference)
	}
	if hasHighInterference := s.has[1]; hasHighInterference {
		list(c, &v.HighInterference, 1, maxCells, codeHighInterference)
	}
	optional(c, s.has[2], &v.TxPower, codeTxPower)
	c.end(s, &v.Ext)
}

func codeInterference(c *codec, level *Interference) { enumerated(c, level, rootInterferenceLevels) }

func codeHighInterference(c *codec, v *HighInterference) {
	s := c.begin(v.Ext)
	codeECGI(c, &v.Target)
	c.perPRB(&v.PRBs, 1)
	c.end(s, &v.Ext)
}

func codeTxPower(c *codec, v *TxPower) {
	s := c.begin(v.Ext)
	c.perPRB(&v.PRBs, leastTxPowerPRBs)
	enumerated(c, &v.Threshold, rootThresholds)
	enumerated(c, &v.Ports, rootAntennaPorts)
	wideInteger(c, &v.PB, 0, maxPB)
	wideInteger(c, &v.PDCCHImpact, 0, maxPDCCHImpact)
	c.end(s, &v.Ext)
}
