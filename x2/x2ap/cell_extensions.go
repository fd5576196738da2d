package x2ap

const nbiotOffsets = `minusTen|minusNine|minusEight|minusSeven|minusSix|minusFive|minusFour|minusThree|minusTwo|
	minusOne|minusZeroDotFive|zero|one|two|three|four|five|six|seven|eight|nine|...|
	minusEightDotFive|minusFourDotFive|threeDotFive|sevenDotFive`

// The extensions of FDD that an NB-IoT cell has: how far its carriers are from their channel numbers.
var (
	NBIoTDownlinkOffset = declare[Enumerated]("OffsetOfNbiotChannelNumberToDL-EARFCN", Reject, nbiotOffsets)
	NBIoTUplinkOffset   = declare[Enumerated]("OffsetOfNbiotChannelNumberToUL-EARFCN", Reject, nbiotOffsets)
)

// The rest of what an eNB says of its cells has a type only in JSON.
var (
	_ = declare[Enumerated]("NRS-NSSS-PowerOffset", Ignore, "minusThree|zero|three|...")
	_ = declare[Enumerated]("NSSS-NumOccasionDifferentPrecoder", Ignore, "two|four|eight|...")
	_ = declare[Enumerated]("NBIoT-UL-DL-AlignmentOffset", Reject, "khz-7dot5|khz0|khz7dot5|...")
	_ = declare[Enumerated]("Number-of-Antennaports", Ignore, "an1|an2|an4|...")
	_ = declare[prach]("PRACH-Configuration", Ignore, "")
	_ = declare[[]mbsfnSubframes]("MBSFN-Subframe-Info", Ignore, "1..8")
	_ = declare[uint32]("CSG-Id", Ignore, "bits 27")
	_ = declare[[]uint16]("MBMS-Service-Area-List", Ignore, "1..256 of bits 16")
	_ = declare[[]band]("MultibandInfoList", Ignore, "1..16")
	_ = declare[Enumerated]("FreqBandIndicatorPriority", Ignore, "not-broadcasted|broadcasted|...")
	_ = declare[Enumerated]("BandwidthReducedSI", Ignore, "scheduled|...")
	_ = declare[additionalSpecialSubframe]("AdditionalSpecialSubframe-Info", Ignore, "")
	_ = declare[furtherSpecialSubframe]("AdditionalSpecialSubframeExtension-Info", Ignore, "")
	_ = declare[uint16]("NeighbourTAC", Ignore, "bits 16")
	_ = declare[Raw]("LHN-ID", Ignore, "32..256")
)

type prach struct {
	RootSequence    uint16      `json:"root_sequence_index" per:"0..837"`
	ZeroCorrelation uint8       `json:"zero_correlation_index" per:"0..15"`
	HighSpeed       bool        `json:"high_speed"`
	Offset          uint8       `json:"frequency_offset" per:"0..94"`
	Configuration   *uint8      `json:"configuration_index,omitempty" per:"0..63"`
	Ext             *Extensions `json:"extensions,omitempty"`
}

type mbsfnSubframes struct {
	Period     Enumerated  `json:"period" per:"n1|n2|n4|n8|n16|n32|..."`
	Offset     uint8       `json:"offset" per:"0..7,..."`
	OneFrame   Bits        `json:"one_frame,omitempty" choice:"root" per:"6"`
	FourFrames Bits        `json:"four_frames,omitempty" choice:"root" per:"24"`
	Ext        *Extensions `json:"extensions,omitempty"`
}

type band struct {
	Number uint16      `json:"band" per:"1..256,..."`
	Ext    *Extensions `json:"extensions,omitempty"`
}

type additionalSpecialSubframe struct {
	Pattern        Enumerated  `json:"pattern" per:"ssp0|ssp1|ssp2|ssp3|ssp4|ssp5|ssp6|ssp7|ssp8|ssp9|..."`
	DownlinkPrefix Enumerated  `json:"dl_cyclic_prefix" per:"normal|extended|..."`
	UplinkPrefix   Enumerated  `json:"ul_cyclic_prefix" per:"normal|extended|..."`
	Ext            *Extensions `json:"extensions,omitempty"`
}

type furtherSpecialSubframe struct {
	Pattern        Enumerated  `json:"pattern" per:"ssp10|..."`
	DownlinkPrefix Enumerated  `json:"dl_cyclic_prefix" per:"normal|extended|..."`
	UplinkPrefix   Enumerated  `json:"ul_cyclic_prefix" per:"normal|extended|..."`
	Ext            *Extensions `json:"extensions,omitempty"`
}
