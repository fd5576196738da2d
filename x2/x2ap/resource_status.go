package x2ap

import (
	"fmt"
	"time"
)

// The elements of Resource Status. eNB 1 asks for a measurement and eNB 2 makes it, and each gives it an identity.
var (
	ENB1MeasurementID     = declare[MeasurementID]("ENB1-Measurement-ID", Reject, "")
	ENB2MeasurementID     = declare[MeasurementID]("ENB2-Measurement-ID", Reject, "")
	RegistrationRequest   = declare[Registration]("Registration-Request", Reject, "")
	ReportCharacteristics = declare[Measured]("ReportCharacteristics", Reject, "")
	CellsToReport         = declare[[]CellToReport]("CellToReport", Ignore, "1..256")
	ReportingPeriodicity  = declare[Periodicity]("ReportingPeriodicity", Ignore, "")
	PartialSuccess        = declare[Enumerated]("PartialSuccessIndicator", Ignore, "partial-success-allowed|...")
	InitiationResults     = declare[[]InitiationResult]("MeasurementInitiationResult-List", Ignore, "1..256")
	CompleteFailures      = declare[[]CompleteFailure]("CompleteFailureCauseInformation-List", Ignore, "1..256")
	CellMeasurements      = declare[[]CellMeasurement]("CellMeasurementResult", Ignore, "1..256")
	// AvailableCapacity is an extension of CellMeasurement.
	AvailableCapacity = declare[Capacities]("CompositeAvailableCapacityGroup", Ignore, "")
)

// MeasurementID identifies a measurement within one eNB.
type MeasurementID uint16

func (MeasurementID) rule() string { return "1..4095,..." }

// Registration says what a Resource Status Request asks for.
type Registration Enumerated

// The two registrations that every release has.
const (
	Start Registration = "start"
	Stop  Registration = "stop"
)

func (Registration) rule() string { return "start|stop|...|partial-stop|add" }

// Measured is a set of things to measure.
type Measured uint32

// What can be measured, from the first bit on.
const (
	MeasurePRBs Measured = 1 << (31 - iota)
	MeasureTransport
	MeasureHardware
	MeasureCapacity
	MeasureABS
	MeasureRSRP
	MeasureCSI
)

func (Measured) rule() string { return "flags 32" }

// MarshalText returns the set in hexadecimal, such as 0x80000000 for the PRBs alone.
func (m Measured) MarshalText() ([]byte, error) { return fmt.Appendf(nil, "0x%08x", uint32(m)), nil }

// Periodicity is the time between reports.
type Periodicity Enumerated

// The times that can be asked for.
const (
	Every1s  Periodicity = "one-thousand-ms"
	Every2s  Periodicity = "two-thousand-ms"
	Every5s  Periodicity = "five-thousand-ms"
	Every10s Periodicity = "ten-thousand-ms"
)

func (Periodicity) rule() string {
	return string(Every1s + "|" + Every2s + "|" + Every5s + "|" + Every10s + "|...")
}

// Duration returns the time, or zero for a value from a later release.
func (p Periodicity) Duration() time.Duration {
	seconds := map[Periodicity]int{Every1s: 1, Every2s: 2, Every5s: 5, Every10s: 10}[p]
	return time.Duration(seconds) * time.Second
}

// CellToReport is a cell of eNB 2 that is to be measured.
type CellToReport struct {
	Cell ECGI        `json:"cell"`
	Ext  *Extensions `json:"extensions,omitempty"`

	ItemCriticality *Criticality `json:"item_criticality,omitempty" item:"CellToReport-Item"`
}

// InitiationResult says what can't be measured in a cell, when the rest can.
type InitiationResult struct {
	Cell     ECGI                 `json:"cell"`
	Failures []MeasurementFailure `json:"failures,omitempty" per:"1..32"`
	Ext      *Extensions          `json:"extensions,omitempty"`

	ItemCriticality *Criticality `json:"item_criticality,omitempty" item:"MeasurementInitiationResult-Item"`
}

// CompleteFailure says why nothing is measured in a cell.
type CompleteFailure struct {
	Cell     ECGI                 `json:"cell"`
	Failures []MeasurementFailure `json:"failures" per:"1..32"`
	Ext      *Extensions          `json:"extensions,omitempty"`

	ItemCriticality *Criticality `json:"item_criticality,omitempty" item:"CompleteFailureCauseInformation-Item"`
}

// MeasurementFailure says why some things aren't measured.
type MeasurementFailure struct {
	Failed Measured    `json:"report_characteristics"`
	Cause  Cause       `json:"cause"`
	Ext    *Extensions `json:"extensions,omitempty"`

	ItemCriticality *Criticality `json:"item_criticality,omitempty" item:"MeasurementFailureCause-Item"`
}

// CellMeasurement is one cell's part of a Resource Status Update.
type CellMeasurement struct {
	Cell      ECGI        `json:"cell"`
	Hardware  *LoadLevels `json:"hardware_load,omitempty"`
	Transport *LoadLevels `json:"s1_tnl_load,omitempty"`
	PRBs      *PRBUsage   `json:"radio_resource_status,omitempty"`
	Ext       *Extensions `json:"extensions,omitempty"`

	ItemCriticality *Criticality `json:"item_criticality,omitempty" item:"CellMeasurementResult-Item"`
}

// LoadLevels is a rough measure of load in each direction.
type LoadLevels struct {
	Downlink Enumerated  `json:"dl" per:"lowLoad|mediumLoad|highLoad|overLoad|..."`
	Uplink   Enumerated  `json:"ul" per:"lowLoad|mediumLoad|highLoad|overLoad|..."`
	Ext      *Extensions `json:"extensions,omitempty"`
}

// Percent is from 0 to 100.
type Percent uint8

func (Percent) rule() string { return "0..100" }

// PRBUsage is the share of a cell's PRBs that is in use: by bearers with a guaranteed rate, by others, and in all.
type PRBUsage struct {
	DownlinkGBR    Percent     `json:"dl_gbr_prb_usage"`
	UplinkGBR      Percent     `json:"ul_gbr_prb_usage"`
	DownlinkNonGBR Percent     `json:"dl_non_gbr_prb_usage"`
	UplinkNonGBR   Percent     `json:"ul_non_gbr_prb_usage"`
	DownlinkTotal  Percent     `json:"dl_total_prb_usage"`
	UplinkTotal    Percent     `json:"ul_total_prb_usage"`
	Ext            *Extensions `json:"extensions,omitempty"`
}

// Capacities is how much more a cell can take in each direction.
type Capacities struct {
	Downlink Capacity    `json:"dl"`
	Uplink   Capacity    `json:"ul"`
	Ext      *Extensions `json:"extensions,omitempty"`
}

// Capacity is the share of a cell that is free. Class ranks the cell's size against others'.
type Capacity struct {
	Class *uint8      `json:"class,omitempty" per:"1..100,..."`
	Free  Percent     `json:"capacity"`
	Ext   *Extensions `json:"extensions,omitempty"`
}

// These have a type only in JSON.
var (
	_ = declare[absStatus]("ABS-Status", Ignore, "")
	_ = declare[[]rsrpReport]("RSRPMRList", Ignore, "1..128")
	_ = declare[uint16]("UEID", Ignore, "bits 16")
	_ = declare[Enumerated]("ReportingPeriodicityRSRPMR", Ignore,
		"one-hundred-20-ms|two-hundred-40-ms|four-hundred-80-ms|six-hundred-40-ms|...")
	_ = declare[Enumerated]("ReportingPeriodicityCSIR", Ignore, "ms5|ms10|ms20|ms40|ms80|...")
	_ = declare[Enumerated]("CellReportingIndicator", Ignore, "stop-request|...")
	_ = declare[Percent]("DL-scheduling-PDCCH-CCE-usage", Ignore, "")
	_ = declare[Percent]("UL-scheduling-PDCCH-CCE-usage", Ignore, "")
)

// absStatus is the use made of almost blank subframes.
type absStatus struct {
	Used Percent     `json:"dl_abs_status"`
	FDD  *usableFDD  `json:"fdd,omitempty" choice:"root"`
	TDD  *usableTDD  `json:"tdd,omitempty" choice:"root"`
	Ext  *Extensions `json:"extensions,omitempty"`
}

type usableFDD struct {
	Pattern Bits        `json:"usable_pattern" per:"40"`
	Ext     *Extensions `json:"extensions,omitempty"`
}

type usableTDD struct {
	Pattern Bits        `json:"usable_pattern" per:"1..70,..."`
	Ext     *Extensions `json:"extensions,omitempty"`
}

// rsrpReport is what one UE has measured.
type rsrpReport struct {
	Results []rsrpResult `json:"results" per:"1..9"`
	Ext     *Extensions  `json:"extensions,omitempty"`
}

type rsrpResult struct {
	Cell ECGI        `json:"cell"`
	RSRP uint8       `json:"rsrp" per:"0..97,..."`
	Ext  *Extensions `json:"extensions,omitempty"`
}
