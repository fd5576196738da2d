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

// SIB3 holds the main figures of cell reselection.
type SIB3 struct {
	Priority int `json:"reselection_priority"`
	// LeastLevel is q-RxLevMin in dBm.
	LeastLevel int `json:"q_rx_lev_min_dbm"`
}

func readSIB1(r *per.Reader) *SIB1 {
	s := new(SIB1)
	power := r.Bool()
	tdd := r.Bool()
	_ = r.Bool()
	closed := r.Bool()
	var plmn lte.PLMN
	for range per.Get(r, 1, 6) {
		if r.Bool() { // or else the MCC of the one before
			plmn.MCC = readDigits(r, 3)
		}
		plmn.MNC = readDigits(r, per.Get(r, 2, 3))
		s.PLMNs = append(s.PLMNs, plmn)
		r.Skip(1)
	}
	s.TAC, s.Cell = lte.TAC(r.Bits(16)), lte.CellID(r.Bits(28))
	r.Skip(3 + bitsIf(closed, 27))
	r.Skip(6 + bitsIf(r.Bool(), 3) + bitsIf(power, 6))
	s.Band = per.Get(r, 1, 64)
	for range per.Get(r, 1, 32) {
		message := Scheduled{Period: 80 << per.Get(r, 0, 6), Blocks: []int{}}
		for range per.Get(r, 0, 31) {
			message.Blocks = append(message.Blocks, readBlockType(r))
		}
		s.Schedule = append(s.Schedule, message)
	}
	r.Skip(bitsIf(tdd, 7))
	s.Window, s.ValueTag = per.GetOneOf(r, []lte.Subframe{1, 2, 5, 10, 15, 20, 40}), per.Get(r, 0, 31)
	return s
}

func readBlockType(r *per.Reader) int {
	const firstAdded = 19 - 12 // SIB19's place in extensionBlocks
	if !r.Bool() {
		return per.Get(r, 3, 18)
	}
	if index := firstAdded + r.Small(); index < len(extensionBlocks) {
		return extensionBlocks[index]
	}
	return 0
}

func readDigits(r *per.Reader, count int) string {
	digits := make([]byte, count)
	for i := range digits {
		digits[i] = '0' + per.Get[byte](r, 0, 9)
	}
	return string(digits)
}

func bitsIf(present bool, bits int) int {
	if present {
		return bits
	}
	return 0
}

func readSIB2(r *per.Reader) *SIB2 {
	s := new(SIB2)
	extended := r.Bool()
	barring := r.Bool()
	mbsfn := r.Bool()
	if barring {
		r.Skip(bitsIf(r.Bool(), 12) + bitsIf(r.Bool(), 12) + 1)
	}
	s.readRadioConfig(r)
	skipExtensible(r, 18) // timers
	carrier := r.Bool()
	width := r.Bool()
	if carrier {
		s.Uplink = lte.EARFCN(r.Bits(16))
	}
	if width {
		s.Bandwidth = lte.Bandwidths()[per.Get(r, 0, 5)]
	}
	r.Skip(5)
	if mbsfn {
		for range per.Get(r, 1, 8) {
			s.MBSFN = append(s.MBSFN, readMBSFNFrames(r))
		}
	}
	r.Skip(3) // time alignment timer
	r.Extensions(extended)
	return s
}

func (s *SIB2) readRadioConfig(r *per.Reader) {
	extended := r.Bool()
	rachExtended := r.Bool()
	groupA := r.Bool()
	r.Skip(4)
	if groupA {
		skipExtensible(r, 9)
	}
	r.Skip(6 + 10 + 3) // ramping, supervision, Msg3
	r.Extensions(rachExtended)
	r.Skip(2 + 5 + 10) // BCCH, PCCH, root sequence
	s.PRACHIndex = per.Get(r, 0, 63)
	r.Skip(5)
	s.PRACHOffset = per.Get[lte.PRB](r, 0, 94)
	r.Skip(9 + 21 + 2) // PDSCH, PUSCH, PUCCH shift
	s.CQIBlocks = per.Get[lte.PRB](r, 0, 98)
	r.Skip(3)
	s.AckOffset = per.Get(r, 0, 2047)
	r.Skip(bitsIf(r.Bool(), 9) + 29 + 1) // sounding, power control, cyclic prefix
	r.Extensions(extended)
}

func readMBSFNFrames(r *per.Reader) MBSFNFrames {
	m := MBSFNFrames{Every: 1 << per.Get(r, 0, 5), Offset: per.Get(r, 0, 7)}
	for frame := range 1 + bitsIf(r.Bool(), 3) {
		for _, subframe := range mcchSubframes {
			if r.Bool() {
				m.Subframes |= lte.Subframes(10*frame + subframe)
			}
		}
	}
	return m
}

func skipExtensible(r *per.Reader, root int) {
	extended := r.Bool()
	r.Skip(root)
	r.Extensions(extended)
}

func readSIB3(r *per.Reader) *SIB3 {
	s := new(SIB3)
	extended := r.Bool()
	r.Skip(4 + bitsIf(r.Bool(), 18)) // hysteresis, by speed too
	r.Skip(5 + bitsIf(r.Bool(), 5))  // thresholds
	s.Priority = per.Get(r, 0, 7)
	rest := bitsIf(r.Bool(), 6) + bitsIf(r.Bool(), 5) + bitsIf(r.Bool(), 3) + 6 + bitsIf(r.Bool(), 4)
	s.LeastLevel = 2 * per.Get(r, -70, -22)
	r.Skip(rest)
	r.Extensions(extended)
	return s
}
