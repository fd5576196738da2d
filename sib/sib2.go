package sib

import (
	"github.com/talkaround-lte/talkaround/internal/base/per"
	"github.com/talkaround-lte/talkaround/lte"
)

// SIB2 holds the settings that decide which blocks a cell can lend and broadcast in.
type SIB2 struct {
	PRACHIndex  int     `json:"prach_config_index"`
	PRACHOffset lte.PRB `json:"prach_freq_offset"`
	// CQIBlocks is nRB-CQI, and AckOffset is n1PUCCH-AN. They set the width of the PUCCH.
	CQIBlocks lte.PRB `json:"pucch_cqi_prbs"`
	AckOffset int     `json:"pucch_ack_offset"`
	// Uplink and Bandwidth are zero where they follow from the downlink's.
	Uplink    lte.EARFCN    `json:"ul_earfcn,omitempty"`
	Bandwidth lte.Bandwidth `json:"ul_prb,omitempty"`
	MBSFN     []MBSFNFrames `json:"mbsfn,omitempty"`
}

// MBSFNFrames marks some subframes, counted from the first of one or four frames, in every so many frames.
type MBSFNFrames struct {
	Every     int             `json:"every_frames"`
	Offset    int             `json:"offset_frames"`
	Subframes lte.SubframeSet `json:"subframes"`
}

const (
	carrierBits                 = 16
	maxMBSFNAllocations         = 8
	maxFrameOffset              = 7
	maxPRACHIndex               = 63
	maxPRACHOffset      lte.PRB = 94
	maxCQIBlocks        lte.PRB = 98
	maxAckOffset                = 2047
)

var mbsfnEvery = []int{1, 2, 4, 8, 16, 32}

// readSIB2 follows SystemInformationBlockType2 (TS 36.331 6.3.1).
func readSIB2(r *per.Reader) *SIB2 {
	s := new(SIB2)
	extended := r.Bool()
	hasBarring := r.Bool()
	hasMBSFN := r.Bool()
	if hasBarring {
		skipBarringInfo(r)
	}
	s.readRadioConfig(r)
	skipTimers(r)
	s.readFreqInfo(r)
	if hasMBSFN {
		for range per.Get(r, 1, maxMBSFNAllocations) {
			s.MBSFN = append(s.MBSFN, readMBSFNFrames(r))
		}
	}
	r.Skip(3) // timeAlignmentTimerCommon
	r.Extensions(extended)
	return s
}

func skipBarringInfo(r *per.Reader) {
	hasSignalling := r.Bool()
	hasData := r.Bool()
	r.Skip(1)                   // ac-BarringForEmergency
	r.SkipIf(hasSignalling, 12) // ac-BarringForMO-Signalling
	r.SkipIf(hasData, 12)       // ac-BarringForMO-Data
}

// readRadioConfig follows RadioResourceConfigCommonSIB (TS 36.331 6.3.2).
func (s *SIB2) readRadioConfig(r *per.Reader) {
	extended := r.Bool()
	skipRACHConfig(r)
	r.Skip(2) // bcch-Config: modificationPeriodCoeff
	r.Skip(2) // pcch-Config: defaultPagingCycle
	r.Skip(3) // pcch-Config: nB
	s.readPRACHConfig(r)
	r.Skip(7) // pdsch-ConfigCommon: referenceSignalPower
	r.Skip(2) // pdsch-ConfigCommon: p-b
	skipPUSCHConfig(r)
	s.readPUCCHConfig(r)
	skipSoundingConfig(r)
	skipPowerControl(r)
	r.Skip(1) // ul-CyclicPrefixLength
	r.Extensions(extended)
}

func skipRACHConfig(r *per.Reader) {
	extended := r.Bool()
	hasGroupA := r.Bool()
	r.Skip(4) // numberOfRA-Preambles
	if hasGroupA {
		groupExtended := r.Bool()
		r.Skip(4) // sizeOfRA-PreamblesGroupA
		r.Skip(2) // messageSizeGroupA
		r.Skip(3) // messagePowerOffsetGroupB
		r.Extensions(groupExtended)
	}
	r.Skip(2) // powerRampingStep
	r.Skip(4) // preambleInitialReceivedTargetPower
	r.Skip(4) // preambleTransMax
	r.Skip(3) // ra-ResponseWindowSize
	r.Skip(3) // mac-ContentionResolutionTimer
	r.Skip(3) // maxHARQ-Msg3Tx
	r.Extensions(extended)
}

func (s *SIB2) readPRACHConfig(r *per.Reader) {
	r.Skip(10) // rootSequenceIndex
	s.PRACHIndex = per.Get(r, 0, maxPRACHIndex)
	r.Skip(1) // highSpeedFlag
	r.Skip(4) // zeroCorrelationZoneConfig
	s.PRACHOffset = per.Get(r, 0, maxPRACHOffset)
}

func skipPUSCHConfig(r *per.Reader) {
	r.Skip(2) // n-SB
	r.Skip(1) // hoppingMode
	r.Skip(7) // pusch-HoppingOffset
	r.Skip(1) // enable64QAM
	r.Skip(1) // groupHoppingEnabled
	r.Skip(5) // groupAssignmentPUSCH
	r.Skip(1) // sequenceHoppingEnabled
	r.Skip(3) // cyclicShift
}

func (s *SIB2) readPUCCHConfig(r *per.Reader) {
	r.Skip(2) // deltaPUCCH-Shift
	s.CQIBlocks = per.Get(r, 0, maxCQIBlocks)
	r.Skip(3) // nCS-AN
	s.AckOffset = per.Get(r, 0, maxAckOffset)
}

func skipSoundingConfig(r *per.Reader) {
	if setUp := r.Bool(); !setUp {
		return
	}
	r.Skip(1) // whether srs-MaxUpPts is present; its one value takes no bits
	r.Skip(3) // srs-BandwidthConfig
	r.Skip(4) // srs-SubframeConfig
	r.Skip(1) // ackNackSRS-SimultaneousTransmission
}

func skipPowerControl(r *per.Reader) {
	r.Skip(8)  // p0-NominalPUSCH
	r.Skip(3)  // alpha
	r.Skip(5)  // p0-NominalPUCCH
	r.Skip(10) // deltaFList-PUCCH
	r.Skip(3)  // deltaPreambleMsg3
}

// skipTimers follows UE-TimersAndConstants.
func skipTimers(r *per.Reader) {
	extended := r.Bool()
	r.Skip(3) // t300
	r.Skip(3) // t301
	r.Skip(3) // t310
	r.Skip(3) // n310
	r.Skip(3) // t311
	r.Skip(3) // n311
	r.Extensions(extended)
}

func (s *SIB2) readFreqInfo(r *per.Reader) {
	hasCarrier := r.Bool()
	hasBandwidth := r.Bool()
	if hasCarrier {
		s.Uplink = lte.EARFCN(r.Bits(carrierBits))
	}
	if hasBandwidth {
		widths := lte.Bandwidths()
		s.Bandwidth = per.GetOneOf(r, widths[:])
	}
	r.Skip(5) // additionalSpectrumEmission
}

// readMBSFNFrames follows MBSFN-SubframeConfig.
func readMBSFNFrames(r *per.Reader) MBSFNFrames {
	m := MBSFNFrames{Every: per.GetOneOf(r, mbsfnEvery), Offset: per.Get(r, 0, maxFrameOffset)}
	frames := 1
	if fourFrames := r.Bool(); fourFrames {
		frames = 4
	}
	for frame := range frames {
		for _, subframe := range mcchSubframes {
			if r.Bool() {
				m.Subframes |= lte.Subframes(frame*lte.SubframesPerFrame + subframe)
			}
		}
	}
	return m
}
