package x2ap

// The elements of Mobility Settings Change, in which eNB 1 proposes to move the border with a cell of eNB 2.
var (
	ENB1Cell         = declare[ECGI]("ENB1-Cell-ID", Reject, "")
	ENB2Cell         = declare[ECGI]("ENB2-Cell-ID", Reject, "")
	ENB1Mobility     = declare[Mobility]("ENB1-Mobility-Parameters", Ignore, "")
	ProposedMobility = declare[Mobility]("ENB2-Proposed-Mobility-Parameters", Reject, "")
	AllowedMobility  = declare[MobilityRange]("ENB2-Mobility-Parameters-Modification-Range", Ignore, "")
)

// TriggerChange moves the level at which a handover starts, in steps of 0.5 dB.
type TriggerChange int8

func (TriggerChange) rule() string { return "-20..20" }

// Mobility is a change to a cell's settings for handover.
type Mobility struct {
	Change TriggerChange `json:"handover_trigger_change"`
	Ext    *Extensions   `json:"extensions,omitempty" per:"additions"`
}

// MobilityRange is the changes that a cell would accept.
type MobilityRange struct {
	Lower TriggerChange `json:"lower_limit"`
	Upper TriggerChange `json:"upper_limit"`
	Ext   *Extensions   `json:"extensions,omitempty" per:"additions"`
}

// The elements of RLF Indication and Handover Report, which tell an eNB that a UE has lost its radio link.
var (
	FailurePCI           = declare[uint16]("FailureCellPCI", Ignore, "0..503,...")
	FailureCRNTI         = declare[uint16]("FailureCellCRNTI", Ignore, "bits 16")
	FailureCell          = declare[ECGI]("FailureCellECGI", Ignore, "")
	SourceCell           = declare[ECGI]("SourceCellECGI", Ignore, "")
	SourceCRNTI          = declare[uint16]("SourceCellCRNTI", Ignore, "bits 16")
	ReestablishmentCell  = declare[ECGI]("Re-establishmentCellECGI", Ignore, "")
	ReestablishmentCause = declare[Enumerated]("RRCConnReestabIndicator", Ignore,
		"reconfigurationFailure|handoverFailure|otherFailure|...")
	ConnectionSetup    = declare[Enumerated]("RRCConnSetupIndicator", Reject, "rrcConnSetup|...")
	ShortMACI          = declare[uint16]("ShortMAC-I", Ignore, "bits 16")
	RLFReport          = declare[Raw]("UE-RLF-Report-Container", Ignore, "")
	ExtendedRLFReport  = declare[Raw]("UE-RLF-Report-Container-for-extended-bands", Ignore, "")
	HandoverReportType = declare[Enumerated]("HandoverReportType", Ignore,
		"hoTooEarly|hoToWrongCell|...|interRATpingpong|interSystemPingpong")
	TargetCellInUTRAN = declare[Raw]("TargetCellInUTRAN", Ignore, "")
)
