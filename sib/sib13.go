package sib

import (
	"fmt"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/base/per"
	"github.com/talkaround-lte/talkaround/lte"
)

// SIB13 tells a UE where to find each MBSFN area's MCCH (TS 36.331 6.3.1).
type SIB13 struct {
	Areas        []MBSFNArea      `json:"areas"`
	Notification MBMSNotification `json:"notification"`
}

// MBSFNArea is one area, and the schedule of its MCCH.
type MBSFNArea struct {
	ID uint8 `json:"id"`
	// ControlSymbols is the length of the non-MBSFN region: 1 or 2.
	ControlSymbols int `json:"control_symbols"`
	// Indicator is the area's bit in a change notification.
	Indicator int `json:"notification_indicator"`
	// The MCCH is sent every Repetition, Offset frames into it, in Subframes of
	// that frame, and changes at most once each Modification. A Repetition
	// under 320 ms or a Modification under 5,120 ms needs Release 14.
	Repetition    lte.Subframe    `json:"repetition_ms"`
	Offset        int             `json:"offset_frames"`
	Modification  lte.Subframe    `json:"modification_ms"`
	Subframes     lte.SubframeSet `json:"subframes"`
	SignallingMCS lte.MCS         `json:"signalling_mcs"`
}

// MBMSNotification says when changes of an MCCH are announced.
type MBMSNotification struct {
	// Repeats is the number of announcements in a modification period: 2 or 4.
	Repeats int `json:"repeats"`
	Offset  int `json:"offset_frames"`
	// Index picks one of the six subframes that can be MBSFN, from 1.
	Index int `json:"subframe_index"`
}

const (
	maxMBSFNAreas = 8
	maxMCCHOffset = 10
)

var (
	mcchRepetitions      = []lte.Subframe{320, 640, 1280, 2560}
	mcchRepetitionsR14   = []lte.Subframe{10, 20, 40, 80, 160}
	mcchModifications    = []lte.Subframe{5120, 10240}
	mcchModificationsR14 = []lte.Subframe{10, 20, 40, 80, 160, 320, 640, 1280, 2560, 0 /* spare */}
	mcchSchemes          = []lte.MCS{2, 7, 13, 19}
	mcchSubframes        = []int{1, 2, 3, 6, 7, 8}
	notificationRepeats  = []int{2, 4}
)

// Marshal encodes a BCCH-DL-SCH SystemInformation that holds SIB13 alone.
func (s SIB13) Marshal() ([]byte, error) {
	return marshalAlone(13, func(w *per.Writer) {
		w.Bool(false, false)
		per.Put(w, len(s.Areas), 1, maxMBSFNAreas)
		for _, a := range s.Areas {
			a.write(w)
		}
		per.PutOneOf(w, s.Notification.Repeats, notificationRepeats)
		per.Put(w, s.Notification.Offset, 0, maxMCCHOffset)
		per.Put(w, s.Notification.Index, 1, len(mcchSubframes))
	})
}

func (s *SIB13) read(r *per.Reader) {
	r.Skip(2) // what these announce comes last, and the open type's length covers it
	for range per.Get(r, 1, maxMBSFNAreas) {
		s.Areas = append(s.Areas, readMBSFNArea(r))
	}
	s.Notification = MBMSNotification{per.GetOneOf(r, notificationRepeats), per.Get(r, 0, maxMCCHOffset), per.Get(r, 1, len(mcchSubframes))}
}

func (a MBSFNArea) write(w *per.Writer) {
	if a.Subframes&^lte.Subframes(mcchSubframes...) != 0 || a.Modification == 0 {
		w.Fail(fmt.Errorf("%w: an MCCH in subframes %s, modified every %d ms", per.ErrRange, a.Subframes, a.Modification))
	}
	often := slices.Contains(mcchRepetitionsR14, a.Repetition)
	soon := a.Modification < mcchModifications[0]
	repetition := a.Repetition
	if often {
		repetition = mcchRepetitions[0]
	}
	w.Bool(often || soon)
	w.Bits(uint64(a.ID), 8)
	per.Put(w, a.ControlSymbols, 1, 2)
	per.Put(w, a.Indicator, 0, 7)
	per.PutOneOf(w, repetition, mcchRepetitions)
	per.Put(w, a.Offset, 0, maxMCCHOffset)
	per.PutOneOf(w, max(a.Modification, mcchModifications[0]), mcchModifications)
	for _, subframe := range mcchSubframes {
		w.Bool(a.Subframes.Has(subframe))
	}
	per.PutOneOf(w, a.SignallingMCS, mcchSchemes)
	if !often && !soon {
		return
	}
	w.Extensions(func(w *per.Writer) {
		w.Bool(true, false) // mcch-Config-r14, and no subcarrier spacing
		w.Bool(often, soon)
		if often {
			per.PutOneOf(w, a.Repetition, mcchRepetitionsR14)
		}
		if soon {
			per.PutOneOf(w, a.Modification, mcchModificationsR14)
		}
	})
}

func readMBSFNArea(r *per.Reader) MBSFNArea {
	extended := r.Bool()
	a := MBSFNArea{
		ID: uint8(r.Bits(8)), ControlSymbols: per.Get(r, 1, 2), Indicator: per.Get(r, 0, 7),
		Repetition: per.GetOneOf(r, mcchRepetitions), Offset: per.Get(r, 0, maxMCCHOffset),
		Modification: per.GetOneOf(r, mcchModifications),
	}
	for _, subframe := range mcchSubframes {
		if r.Bool() {
			a.Subframes |= lte.Subframes(subframe)
		}
	}
	a.SignallingMCS = per.GetOneOf(r, mcchSchemes)
	r.Extensions(extended, a.readRelease14)
	return a
}

func (a *MBSFNArea) readRelease14(r *per.Reader) {
	if configured, _ := r.Bool(), r.Bool(); !configured {
		return
	}
	often := r.Bool()
	soon := r.Bool()
	if often {
		a.Repetition = per.GetOneOf(r, mcchRepetitionsR14)
	}
	if !soon {
		return
	}
	if period := per.GetOneOf(r, mcchModificationsR14); period != 0 {
		a.Modification = period
	}
}
