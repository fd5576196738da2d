package sib

import (
	"github.com/talkaround-lte/talkaround/internal/base/per"
	"github.com/talkaround-lte/talkaround/lte"
)

// SIB1 is a cell's identity and the schedule of its other blocks.
type SIB1 struct {
	PLMNs    []lte.PLMN  `json:"plmns"`
	TAC      lte.TAC     `json:"tac"`
	Cell     lte.CellID  `json:"cell"`
	Band     int         `json:"band"`
	Schedule []Scheduled `json:"schedule"`
	// Window is the length of an SI window.
	Window   lte.Subframe `json:"window_ms"`
	ValueTag int          `json:"value_tag"`
}

// Scheduled is one SI message. The first also holds SIB2, which is not listed.
type Scheduled struct {
	Period lte.Subframe `json:"period_ms"`
	Blocks []int        `json:"blocks"`
}

const (
	maxPLMNs       = 6
	mccDigits      = 3
	leastMNCDigits = 2
	mostMNCDigits  = 3
	tacBits        = 16
	cellIDBits     = 28
	maxBand        = 64
	maxSIMessages  = 32
	maxValueTag    = 31
)

var (
	siPeriods = []lte.Subframe{80, 160, 320, 640, 1280, 2560, 5120}
	siWindows = []lte.Subframe{1, 2, 5, 10, 15, 20, 40}
)

// readSIB1 follows SystemInformationBlockType1 (TS 36.331 6.2.2).
func readSIB1(r *per.Reader) *SIB1 {
	s := new(SIB1)
	hasPMax := r.Bool()
	hasTDDConfig := r.Bool()
	r.Skip(1) // whether nonCriticalExtension is present; it comes last and is left unread
	s.readCellAccess(r)
	hasLevelOffset := r.Bool()
	r.Skip(6)                   // q-RxLevMin
	r.SkipIf(hasLevelOffset, 3) // q-RxLevMinOffset
	r.SkipIf(hasPMax, 6)        // p-Max
	s.Band = per.Get(r, 1, maxBand)
	for range per.Get(r, 1, maxSIMessages) {
		s.Schedule = append(s.Schedule, readSchedulingInfo(r))
	}
	if hasTDDConfig {
		r.Skip(3) // subframeAssignment
		r.Skip(4) // specialSubframePatterns
	}
	s.Window = per.GetOneOf(r, siWindows)
	s.ValueTag = per.Get(r, 0, maxValueTag)
	return s
}

// readCellAccess follows cellAccessRelatedInfo.
func (s *SIB1) readCellAccess(r *per.Reader) {
	hasCSGIdentity := r.Bool()
	var plmn lte.PLMN // One that has no MCC takes that of the one before.
	for range per.Get(r, 1, maxPLMNs) {
		if hasMCC := r.Bool(); hasMCC {
			plmn.MCC = readDigits(r, mccDigits)
		}
		plmn.MNC = readDigits(r, per.Get(r, leastMNCDigits, mostMNCDigits))
		s.PLMNs = append(s.PLMNs, plmn)
		r.Skip(1) // cellReservedForOperatorUse
	}
	s.TAC = lte.TAC(r.Bits(tacBits))
	s.Cell = lte.CellID(r.Bits(cellIDBits))
	r.Skip(1)                    // cellBarred
	r.Skip(1)                    // intraFreqReselection
	r.Skip(1)                    // csg-Indication
	r.SkipIf(hasCSGIdentity, 27) // csg-Identity
}

func readSchedulingInfo(r *per.Reader) Scheduled {
	message := Scheduled{Period: per.GetOneOf(r, siPeriods), Blocks: []int{}}
	for range per.Get(r, 0, maxBlocks-1) {
		message.Blocks = append(message.Blocks, readBlockType(r))
	}
	return message
}

// readBlockType returns the number of the SIB that a SIB-Type names, or 0 for one from a later release.
func readBlockType(r *per.Reader) int {
	// SIB-Type lists these SIBs before its extension marker.
	const (
		first = 3
		last  = 18
	)
	if extended := r.Bool(); !extended {
		return per.Get(r, first, last)
	}
	return extensionBlock(last + 1 - firstExtensionBlock + r.Small())
}

func readDigits(r *per.Reader, count int) string {
	digits := make([]byte, count)
	for i := range digits {
		digits[i] = '0' + per.Get[byte](r, 0, 9)
	}
	return string(digits)
}
