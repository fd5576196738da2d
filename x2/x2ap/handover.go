package x2ap

// The identities by which the source (old) and the target (new) of a handover know a UE. An eNB with more UEs than one
// identity can count gives the extension too.
var (
	OldUEID          = declare[UEID]("Old-eNB-UE-X2AP-ID", Reject, "")
	NewUEID          = declare[UEID]("New-eNB-UE-X2AP-ID", Reject, "")
	OldUEIDExtension = declare[uint16]("Old-eNB-UE-X2AP-ID-Extension", Reject, ueIDExtensions)
	NewUEIDExtension = declare[uint16]("New-eNB-UE-X2AP-ID-Extension", Reject, ueIDExtensions)
)

const ueIDExtensions = "0..4095,..."

// The elements of Handover Request.
var (
	TargetCell           = declare[ECGI]("TargetCell-ID", Reject, "")
	ServingMME           = declare[GUMMEI]("GUMMEI-ID", Reject, "")
	UEContextInformation = declare[UEContext]("UE-ContextInformation", Reject, "")
	UEHistory            = declare[[]VisitedCell]("UE-HistoryInformation", Ignore, "1..16")
	TraceActivation      = declare[Trace]("TraceActivation", Ignore, "")
	SRVCCPossible        = declare[Enumerated]("SRVCCOperationPossible", Ignore, "possible|...")
	CSGMembership        = declare[Enumerated]("CSGMembershipStatus", Reject, "member|not-member")
	MobilityInformation  = declare[Raw]("MobilityInformation", Ignore, "4")
	MaskedIMEISV         = declare[Raw]("Masked-IMEISV", Ignore, "8")
	UEHistoryFromTheUE   = declare[Raw]("UE-HistoryInformationFromTheUE", Ignore, "")
	ExpectedUEBehaviour  = declare[Behaviour]("ExpectedUEBehaviour", Ignore, "")
	ProSeAuthorized      = declare[ProSe]("ProSeAuthorized", Ignore, "")
)

// The elements of Handover Request Acknowledge.
var (
	AdmittedBearers    = declare[[]AdmittedBearer]("E-RABs-Admitted-List", Ignore, "1..256")
	NotAdmittedBearers = declare[[]RefusedBearer]("E-RABs-NotAdmitted-List", Ignore, "1..256")
	// TargetToSourceContainer holds RRC's HandoverCommand (TS 36.331 clause 10.2.2).
	TargetToSourceContainer = declare[Raw]("TargeteNBtoSource-eNBTransparentContainer", Ignore, "")
)

// BearerStatuses is the content of SN Status Transfer.
var BearerStatuses = declare[[]BearerStatus]("E-RABs-SubjectToStatusTransfer-List", Ignore, "1..256")

// UEID identifies a UE within one eNB, on X2.
type UEID uint16

func (UEID) rule() string { return "0..4095" }

// GUMMEI identifies an MME.
type GUMMEI struct {
	Group GUGroup     `json:"group"`
	Code  uint8       `json:"mme_code" per:"bits 8"`
	Ext   *Extensions `json:"extensions,omitempty"`
}

// UEContext is what the target needs in order to serve a UE.
type UEContext struct {
	S1APID            uint32        `json:"mme_ue_s1ap_id" per:"0..4294967295"`
	Algorithms        Algorithms    `json:"security_capabilities"`
	Security          Security      `json:"as_security"`
	MaximumRate       AggregateRate `json:"aggregate_maximum_bit_rate"`
	SubscriberProfile *uint16       `json:"subscriber_profile_id,omitempty" per:"1..256"`
	Bearers           []Bearer      `json:"e_rabs_to_be_setup" per:"1..256"`
	// RRC holds HandoverPreparationInformation (TS 36.331 clause 10.2.2).
	RRC               Raw                `json:"rrc_context"`
	Restrictions      *Restrictions      `json:"handover_restrictions,omitempty"`
	LocationReporting *LocationReporting `json:"location_reporting,omitempty"`
	Ext               *Extensions        `json:"extensions,omitempty"`
}

// Algorithms says which of them a UE has. The first bit is for algorithm 1.
type Algorithms struct {
	Encryption Bits        `json:"encryption_algorithms" per:"16,..."`
	Integrity  Bits        `json:"integrity_protection_algorithms" per:"16,..."`
	Ext        *Extensions `json:"extensions,omitempty"`
}

// Security is the key that the target starts from (TS 33.401).
type Security struct {
	Key          Raw         `json:"key_enodeb_star" per:"32"`
	NextHopChain uint8       `json:"next_hop_chaining_count" per:"0..7"`
	Ext          *Extensions `json:"extensions,omitempty"`
}

// AggregateRate bounds the sum of a UE's bearers that have no guaranteed rate.
type AggregateRate struct {
	Downlink BitRate     `json:"dl"`
	Uplink   BitRate     `json:"ul"`
	Ext      *Extensions `json:"extensions,omitempty"`
}

// Restrictions says where a UE may be handed over to next.
type Restrictions struct {
	Serving       PLMN             `json:"serving_plmn"`
	Equivalent    []PLMN           `json:"equivalent_plmns,omitempty" per:"1..15"`
	ForbiddenTAs  []ForbiddenAreas `json:"forbidden_tas,omitempty" per:"1..16"`
	ForbiddenLAs  []ForbiddenAreas `json:"forbidden_las,omitempty" per:"1..16"`
	ForbiddenRATs RATs             `json:"forbidden_inter_rats,omitempty"`
	Ext           *Extensions      `json:"extensions,omitempty"`
}

// RATs names other radio technologies.
type RATs Enumerated

func (RATs) rule() string { return "all|geran|utran|cdma2000|...|geranandutran|cdma2000andutran" }

// ForbiddenAreas lists tracking or location areas of one network.
type ForbiddenAreas struct {
	PLMN  PLMN        `json:"plmn"`
	Codes []uint16    `json:"codes" per:"1..4096 of bits 16"`
	Ext   *Extensions `json:"extensions,omitempty"`
}

// LocationReporting says what the MME wants to hear of a UE's moves.
type LocationReporting struct {
	Event Enumerated  `json:"event_type" per:"change-of-serving-cell|..."`
	Area  Enumerated  `json:"report_area" per:"ecgi|..."`
	Ext   *Extensions `json:"extensions,omitempty"`
}

// VisitedCell is a cell that a UE has been in. Exactly one field is set.
type VisitedCell struct {
	EUTRAN *Visit      `json:"e_utran,omitempty" choice:"root"`
	UTRAN  Raw         `json:"utran,omitzero" choice:"root"`
	GERAN  *GERANVisit `json:"geran,omitempty" choice:"root"`
	NGRAN  Raw         `json:"ng_ran,omitzero" choice:"later"`
}

// Visit is a stay in an LTE cell.
type Visit struct {
	Cell    ECGI        `json:"cell"`
	Type    CellType    `json:"cell_type"`
	Seconds uint16      `json:"time_stayed" per:"0..4095"`
	Ext     *Extensions `json:"extensions,omitempty"`
}

// CellType says how large a cell is.
type CellType struct {
	Size Enumerated  `json:"size" per:"verysmall|small|medium|large|..."`
	Ext  *Extensions `json:"extensions,omitempty"`
}

// GERANVisit is a stay in a GSM cell, of which the standard says nothing yet.
type GERANVisit struct {
	Undefined Null `json:"undefined,omitempty" choice:"root"`
}

// Behaviour is what a UE is likely to do: when it will be active, and how long it will stay in a cell.
type Behaviour struct {
	Activity  *Activity   `json:"activity,omitempty"`
	Handovers Enumerated  `json:"ho_interval,omitempty" per:"sec15|sec30|sec60|sec90|sec120|sec180|long-time|..."`
	Ext       *Extensions `json:"extensions,omitempty"`
}

// Activity is how long a UE is likely to be active and idle. 181 stands for anything over 180 s.
type Activity struct {
	ActiveSeconds *uint16     `json:"activity_period,omitempty" per:"1..30|40|50|60|80|100|120|150|180|181,..."`
	IdleSeconds   *uint16     `json:"idle_period,omitempty" per:"1..30|40|50|60|80|100|120|150|180|181,..."`
	Source        Enumerated  `json:"source,omitempty" per:"subscription-information|statistics|..."`
	Ext           *Extensions `json:"extensions,omitempty"`
}

// ProSe says what a UE may do on the sidelink.
type ProSe struct {
	Discovery     Authorization `json:"direct_discovery,omitempty"`
	Communication Authorization `json:"direct_communication,omitempty"`
	Ext           *Extensions   `json:"extensions,omitempty"`
}

// Authorization says whether a UE may use a service.
type Authorization Enumerated

func (Authorization) rule() string { return "authorized|not-authorized|..." }

// These have a type only in JSON.
var (
	_ = declare[Cause]("HO-cause", Ignore, "")
	_ = declare[uint16]("Time-UE-StayedInCell-EnhancedGranularity", Ignore, "0..40950")
	_ = declare[Authorization]("ProSeUEtoNetworkRelaying", Ignore, "")
	_ = declare[v2x]("V2XServicesAuthorized", Ignore, "")
	_ = declare[sidelinkRate]("UESidelinkAggregateMaximumBitRate", Ignore, "")
	_ = declare[Algorithms]("NRUESecurityCapabilities", Ignore, "")
	_ = declare[Enumerated]("AerialUEsubscriptionInformation", Ignore, "allowed|not-allowed|...")
	_ = declare[Enumerated]("NRrestrictioninEPSasSecondaryRAT", Ignore, "nRrestrictedinEPSasSecondaryRAT|...")
	_ = declare[Enumerated]("NRrestrictionin5GS", Ignore, "nRrestrictedin5GS|...")
	_ = declare[PLMN]("LastNG-RANPLMNIdentity", Ignore, "")
	_ = declare[Enumerated]("UE-ContextKeptIndicator", Ignore, "true|...")
	_ = declare[Enumerated]("SIPTO-BearerDeactivationIndication", Ignore, "true|...")
	_ = declare[uint32]("SgNB-UE-X2AP-ID", Ignore, "0..4294967295")
	_ = declare[contextAtSeNB]("UE-ContextReferenceAtSeNB", Ignore, "")
	_ = declare[contextAtSgNB]("UE-ContextReferenceAtSgNB", Ignore, "")
)

type v2x struct {
	Vehicle    Authorization `json:"vehicle_ue,omitempty"`
	Pedestrian Authorization `json:"pedestrian_ue,omitempty"`
	Ext        *Extensions   `json:"extensions,omitempty"`
}

type sidelinkRate struct {
	Rate BitRate     `json:"bit_rate"`
	Ext  *Extensions `json:"extensions,omitempty"`
}

// contextAtSeNB and contextAtSgNB say where the second connection of a UE that has two is kept.
type contextAtSeNB struct {
	ENB       GlobalENB   `json:"senb"`
	UE        UEID        `json:"ue_x2ap_id"`
	Extension uint16      `json:"ue_x2ap_id_extension" per:"0..4095,..."`
	Ext       *Extensions `json:"extensions,omitempty"`
}

type contextAtSgNB struct {
	GNB GlobalGNB   `json:"sgnb"`
	UE  uint32      `json:"ue_x2ap_id" per:"0..4294967295"`
	Ext *Extensions `json:"extensions,omitempty"`
}
