package x2ap

// Trace asks the target of a handover to go on tracing a UE (TS 32.422).
type Trace struct {
	ID Raw `json:"trace_id" per:"8"`
	// Interfaces has a bit each for S1-MME, X2 and Uu.
	Interfaces Bits        `json:"interfaces" per:"8"`
	Depth      TraceDepth  `json:"depth"`
	Collector  Address     `json:"collection_entity"`
	Ext        *Extensions `json:"extensions,omitempty"`
}

// TraceDepth says how much of each message is recorded.
type TraceDepth Enumerated

func (TraceDepth) rule() string {
	return `minimum|medium|maximum|minimumWithoutVendorSpecificExtension|mediumWithoutVendorSpecificExtension|
		maximumWithoutVendorSpecificExtension|...`
}

// The elements for minimisation of drive tests (TS 37.320) have a type only in JSON.
var (
	_ = declare[driveTest]("MDTConfiguration", Ignore, "")
	_ = declare[m3]("M3Configuration", Ignore, "")
	_ = declare[linkMeasurement]("M4Configuration", Ignore, "")
	_ = declare[linkMeasurement]("M5Configuration", Ignore, "")
	_ = declare[Bits]("MDT-Location-Info", Ignore, "8")
	_ = declare[[]PLMN]("SignallingBasedMDTPLMNList", Ignore, "1..16")
	_ = declare[[]PLMN]("ManagementBasedMDTPLMNList", Ignore, "1..16")
	_ = declare[Enumerated]("ManagementBasedMDTallowed", Ignore, "allowed|...")
)

type driveTest struct {
	Activation   Enumerated    `json:"activation" per:"immediate-MDT-only|immediate-MDT-and-Trace|..."`
	Area         driveTestArea `json:"area_scope"`
	Measurements Bits          `json:"measurements" per:"8"`
	Trigger      Enumerated    `json:"m1_trigger" per:"periodic|a2eventtriggered|...|a2eventtriggered-periodic"`
	Threshold    *m1Threshold  `json:"m1_threshold,omitempty"`
	Periodic     *m1Periodic   `json:"m1_periodic,omitempty"`
	Ext          *Extensions   `json:"extensions,omitempty"`
}

type driveTestArea struct {
	Cells      *areaByCell `json:"cell_based,omitempty" choice:"root"`
	Codes      *areaByCode `json:"ta_based,omitempty" choice:"root"`
	Everywhere Null        `json:"plmn_wide,omitempty" choice:"root"`
	Areas      *areaByTAI  `json:"tai_based,omitempty" choice:"later"`
}

type areaByCell struct {
	Cells []ECGI      `json:"cells" per:"1..32"`
	Ext   *Extensions `json:"extensions,omitempty"`
}

type areaByCode struct {
	TACs []uint16    `json:"tacs" per:"1..8 of bits 16"`
	Ext  *Extensions `json:"extensions,omitempty"`
}

type areaByTAI struct {
	TAIs []tai       `json:"tais" per:"1..8"`
	Ext  *Extensions `json:"extensions,omitempty"`
}

type tai struct {
	TAC  uint16      `json:"tac" per:"bits 16"`
	PLMN PLMN        `json:"plmn"`
	Ext  *Extensions `json:"extensions,omitempty"`
}

type m1Threshold struct {
	RSRP *uint8      `json:"rsrp,omitempty" choice:"root" per:"0..97"`
	RSRQ *uint8      `json:"rsrq,omitempty" choice:"root" per:"0..34"`
	Ext  *Extensions `json:"extensions,omitempty"`
}

type m1Periodic struct {
	Interval reportInterval `json:"interval"`
	Amount   Enumerated     `json:"amount" per:"r1|r2|r4|r8|r16|r32|r64|rinfinity"`
	Ext      *Extensions    `json:"extensions,omitempty"`
}

type reportInterval Enumerated

func (reportInterval) rule() string {
	return "ms120|ms240|ms480|ms640|ms1024|ms2048|ms5120|ms10240|min1|min6|min12|min30|min60"
}

type m3 struct {
	Period Enumerated  `json:"period" per:"ms100|ms1000|ms10000|..."`
	Ext    *Extensions `json:"extensions,omitempty"`
}

type linkMeasurement struct {
	Period Enumerated  `json:"period" per:"ms1024|ms2048|ms5120|ms10240|min1|..."`
	Links  Enumerated  `json:"links_to_log" per:"uplink|downlink|both-uplink-and-downlink|..."`
	Ext    *Extensions `json:"extensions,omitempty"`
}
