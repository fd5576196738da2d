package x2ap

// The extensions of CellLoad have a type only in JSON.
var (
	_ = declare[blankSubframes]("ABSInformation", Ignore, "")
	_ = declare[Enumerated]("InvokeIndication", Ignore,
		"abs-information|...|naics-information-start|naics-information-stop")
	_ = declare[Enumerated]("IntendedULDLConfiguration", Ignore, "sa0|sa1|sa2|sa3|sa4|sa5|sa6|...")
	_ = declare[extendedOverload]("ExtendedULInterferenceOverloadInfo", Ignore, "")
	_ = declare[coordination]("CoMPInformation", Ignore, "")
	_ = declare[dynamicTransmission]("DynamicDLTransmissionInformation", Ignore, "")
)

type blankSubframes struct {
	FDD      *blankFDD `json:"fdd,omitempty" choice:"root"`
	TDD      *blankTDD `json:"tdd,omitempty" choice:"root"`
	Inactive Null      `json:"inactive,omitempty" choice:"root"`
}

type blankFDD struct {
	Pattern Bits        `json:"pattern" per:"40"`
	Ports   Enumerated  `json:"antenna_ports" per:"one|two|four|..."`
	Subset  Bits        `json:"measurement_subset" per:"40"`
	Ext     *Extensions `json:"extensions,omitempty"`
}

type blankTDD struct {
	Pattern Bits        `json:"pattern" per:"1..70,..."`
	Ports   Enumerated  `json:"antenna_ports" per:"one|two|four|..."`
	Subset  Bits        `json:"measurement_subset" per:"1..70,..."`
	Ext     *Extensions `json:"extensions,omitempty"`
}

type extendedOverload struct {
	Subframes Bits           `json:"associated_subframes" per:"5"`
	Overload  []Interference `json:"ul_overload" per:"1..110 of enum 3,..."`
	Ext       *Extensions    `json:"extensions,omitempty"`
}

// coordination proposes ways for several cells to share the downlink.
type coordination struct {
	Proposals []proposal  `json:"items" per:"1..256"`
	Start     []startTime `json:"start_time" per:"0..1"`
	Ext       *Extensions `json:"extensions,omitempty"`
}

type proposal struct {
	Hypotheses []hypothesis `json:"hypotheses" per:"1..32"`
	Benefit    int16        `json:"benefit_metric" per:"-101..100,..."`
	Ext        *Extensions  `json:"extensions,omitempty"`
}

type hypothesis struct {
	Cell      ECGI        `json:"cell"`
	Protected Bits        `json:"hypothesis" per:"6..4400,..."`
	Ext       *Extensions `json:"extensions,omitempty"`
}

type startTime struct {
	SFN      uint16      `json:"sfn" per:"0..1023,..."`
	Subframe uint8       `json:"subframe" per:"0..9,..."`
	Ext      *Extensions `json:"extensions,omitempty"`
}

// dynamicTransmission helps a neighbour's UEs to cancel this cell's interference.
type dynamicTransmission struct {
	Active   *cancellation `json:"naics_active,omitempty" choice:"root"`
	Inactive Null          `json:"naics_inactive,omitempty" choice:"root"`
}

type cancellation struct {
	Modes Bits         `json:"transmission_modes,omitempty" per:"8"`
	PB    *uint8       `json:"p_b,omitempty" per:"0..3"`
	PA    []Enumerated `json:"p_a" per:"0..3 of dB-6|dB-4dot77|dB-3|dB-1dot77|dB0|dB1|dB2|dB3|..."`
	Ext   *Extensions  `json:"extensions,omitempty"`
}
