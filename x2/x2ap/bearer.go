package x2ap

// BearerID identifies one of a UE's bearers, which the standard calls E-RABs.
type BearerID uint8

func (BearerID) rule() string { return "0..15,..." }

// BitRate is in bits a second.
type BitRate uint64

func (BitRate) rule() string { return "0..10000000000" }

// Bearer is one that the target of a handover is asked to set up.
type Bearer struct {
	ID         BearerID    `json:"e_rab_id"`
	QoS        QoS         `json:"qos"`
	Forwarding Enumerated  `json:"dl_forwarding,omitempty" per:"dL-forwardingProposed|..."`
	Uplink     Tunnel      `json:"ul_tunnel"`
	Ext        *Extensions `json:"extensions,omitempty"`

	ItemCriticality *Criticality `json:"item_criticality,omitempty" item:"E-RABs-ToBeSetup-Item"`
}

// QoS is a bearer's quality of service (TS 23.203).
type QoS struct {
	QCI       uint8       `json:"qci" per:"0..255"`
	Retention Retention   `json:"allocation_and_retention"`
	Guarantee *Guarantee  `json:"gbr,omitempty"`
	Ext       *Extensions `json:"extensions,omitempty"`
}

// Retention says which bearers give way to which. Priority 1 is the highest.
type Retention struct {
	Priority      uint8       `json:"priority_level" per:"0..15"`
	Capability    Enumerated  `json:"capability" per:"shall-not-trigger-pre-emption|may-trigger-pre-emption"`
	Vulnerability Enumerated  `json:"vulnerability" per:"not-pre-emptable|pre-emptable"`
	Ext           *Extensions `json:"extensions,omitempty"`
}

// Guarantee is the rates of a bearer that has a guaranteed one.
type Guarantee struct {
	MaximumDownlink    BitRate     `json:"maximum_dl"`
	MaximumUplink      BitRate     `json:"maximum_ul"`
	GuaranteedDownlink BitRate     `json:"guaranteed_dl"`
	GuaranteedUplink   BitRate     `json:"guaranteed_ul"`
	Ext                *Extensions `json:"extensions,omitempty"`
}

// Tunnel is one end of a GTP tunnel.
type Tunnel struct {
	Address Address     `json:"address"`
	TEID    uint32      `json:"teid" per:"bits 32"`
	Ext     *Extensions `json:"extensions,omitempty"`
}

// AdmittedBearer is one that the target has set up, with where to forward its data.
type AdmittedBearer struct {
	ID       BearerID    `json:"e_rab_id"`
	Uplink   *Tunnel     `json:"ul_tunnel,omitempty"`
	Downlink *Tunnel     `json:"dl_tunnel,omitempty"`
	Ext      *Extensions `json:"extensions,omitempty"`

	ItemCriticality *Criticality `json:"item_criticality,omitempty" item:"E-RABs-Admitted-Item"`
}

// RefusedBearer is one that the target has not set up.
type RefusedBearer struct {
	ID    BearerID    `json:"e_rab_id"`
	Cause Cause       `json:"cause"`
	Ext   *Extensions `json:"extensions,omitempty"`

	ItemCriticality *Criticality `json:"item_criticality,omitempty" item:"E-RAB-Item"`
}

// BearerStatus is how far PDCP had come on a bearer when the source stopped.
type BearerStatus struct {
	ID BearerID `json:"e_rab_id"`
	// Received has a bit for each uplink SDU after the first that is missing.
	Received Raw         `json:"ul_receive_status,omitzero" per:"512"`
	Uplink   Count       `json:"ul_count"`
	Downlink Count       `json:"dl_count"`
	Ext      *Extensions `json:"extensions,omitempty"`

	ItemCriticality *Criticality `json:"item_criticality,omitempty" item:"E-RABs-SubjectToStatusTransfer-Item"`
}

// Count is PDCP's count, with a sequence number of 12 bits.
type Count struct {
	SN  uint16      `json:"pdcp_sn" per:"0..4095"`
	HFN uint32      `json:"hfn" per:"0..1048575"`
	Ext *Extensions `json:"extensions,omitempty"`
}

const extendedRates = "10000000001..4000000000000,..."

// These have a type only in JSON.
var (
	_ = declare[Bits]("ReceiveStatusOfULPDCPSDUsExtended", Ignore, "1..16384")
	_ = declare[count15]("ULCOUNTValueExtended", Ignore, "")
	_ = declare[count15]("DLCOUNTValueExtended", Ignore, "")
	_ = declare[Bits]("ReceiveStatusOfULPDCPSDUsPDCP-SNlength18", Ignore, "1..131072")
	_ = declare[count18]("ULCOUNTValuePDCP-SNlength18", Ignore, "")
	_ = declare[count18]("DLCOUNTValuePDCP-SNlength18", Ignore, "")
	_ = declare[Enumerated]("BearerType", Reject, "non-IP|...")
	_ = declare[uint16]("DownlinkPacketLossRate", Ignore, "0..1000")
	_ = declare[uint16]("UplinkPacketLossRate", Ignore, "0..1000")
	_ = declare[uint64]("extended-e-RAB-MaximumBitrateDL", Ignore, extendedRates)
	_ = declare[uint64]("extended-e-RAB-MaximumBitrateUL", Ignore, extendedRates)
	_ = declare[uint64]("extended-e-RAB-GuaranteedBitrateDL", Ignore, extendedRates)
	_ = declare[uint64]("extended-e-RAB-GuaranteedBitrateUL", Ignore, extendedRates)
	_ = declare[uint64]("extended-uEaggregateMaximumBitRateDownlink", Ignore, extendedRates)
	_ = declare[uint64]("extended-uEaggregateMaximumBitRateUplink", Ignore, extendedRates)
)

type count15 struct {
	SN  uint16      `json:"pdcp_sn" per:"0..32767"`
	HFN uint32      `json:"hfn" per:"0..131071"`
	Ext *Extensions `json:"extensions,omitempty"`
}

type count18 struct {
	SN  uint32      `json:"pdcp_sn" per:"0..262143"`
	HFN uint16      `json:"hfn" per:"0..16383"`
	Ext *Extensions `json:"extensions,omitempty"`
}
