package x2ap

// The elements of Cell Activation, which wakes cells that were switched off to save energy.
var (
	CellsToActivate = declare[[]ListedCell]("ServedCellsToActivate", Reject, "1..256")
	ActivatedCells  = declare[[]ListedCell]("ActivatedCellList", Ignore, "1..256")
	// Deactivation is an extension of ModifiedCell, which says that the cell was switched off.
	Deactivation = declare[Enumerated]("DeactivationIndication", Ignore, "deactivated|...")
)

// ListedCell names a cell.
type ListedCell struct {
	ECGI ECGI        `json:"ecgi"`
	Ext  *Extensions `json:"extensions,omitempty"`
}

// CoverageModifications is an element of eNB Configuration Update.
var CoverageModifications = declare[[]Coverage]("CoverageModificationList", Reject, "1..256")

// Coverage says which of its configured shapes a cell has. State 0 is switched off.
type Coverage struct {
	ECGI  ECGI  `json:"ecgi"`
	State uint8 `json:"coverage_state" per:"0..15,..."`
	// Deployment is set when the change is yet to come.
	Deployment  Enumerated   `json:"deployment_status,omitempty" per:"pre-change-notification|..."`
	Replacement *Replacement `json:"replacing_info,omitempty"`
	Ext         *Extensions  `json:"extensions,omitempty" per:"additions"`
}

// Replacement lists the cells that will cover for one.
type Replacement struct {
	Cells []ReplacingCell `json:"cells" per:"0..256"`
	Ext   *Extensions     `json:"extensions,omitempty"`
}

// ReplacingCell names one of them.
type ReplacingCell struct {
	ECGI ECGI        `json:"ecgi"`
	Ext  *Extensions `json:"extensions,omitempty" per:"additions"`
}

// RemovalThreshold is an element of X2 Removal Request: the interface goes if it is worth less than this, from 1 to 8.
var RemovalThreshold = declare[uint8]("X2RemovalThreshold", Reject, "1..8,...")
