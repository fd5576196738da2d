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
	maxMBSFNAreas     = 8
	maxMCCHOffset     = 10
	areaIDBits        = 8
	maxControlSymbols = 2
	maxIndicator      = 7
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
		w.Bool(false) // no additions
		w.Bool(false) // lateNonCriticalExtension is absent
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
	// These two come last and are left unread. The length of the open type around the block covers them.
	r.Skip(1) // whether there are additions
	r.Skip(1) // whether lateNonCriticalExtension is present
	for range per.Get(r, 1, maxMBSFNAreas) {
		s.Areas = append(s.Areas, readMBSFNArea(r))
	}
	s.Notification = MBMSNotification{
		Repeats: per.GetOneOf(r, notificationRepeats),
		Offset:  per.Get(r, 0, maxMCCHOffset),
		Index:   per.Get(r, 1, len(mcchSubframes)),
	}
}

func (a MBSFNArea) write(w *per.Writer) {
	if a.Subframes&^lte.Subframes(mcchSubframes...) != 0 || a.Modification == 0 {
		w.Fail(fmt.Errorf("%w: an MCCH in subframes %s, modified every %d ms",
			per.ErrRange, a.Subframes, a.Modification))
	}
	// A period that only Release 14 has goes in an addition, and the field of Release 9 then holds its shortest.
	shortRepetition := slices.Contains(mcchRepetitionsR14, a.Repetition)
	shortModification := a.Modification < mcchModifications[0]
	repetition := a.Repetition
	if shortRepetition {
		repetition = mcchRepetitions[0]
	}
	w.Bool(shortRepetition || shortModification) // there are additions
	w.Bits(uint64(a.ID), areaIDBits)
	per.Put(w, a.ControlSymbols, 1, maxControlSymbols)
	per.Put(w, a.Indicator, 0, maxIndicator)
	per.PutOneOf(w, repetition, mcchRepetitions)
	per.Put(w, a.Offset, 0, maxMCCHOffset)
	per.PutOneOf(w, max(a.Modification, mcchModifications[0]), mcchModifications)
	for _, subframe := range mcchSubframes {
		w.Bool(a.Subframes.Has(subframe))
	}
	per.PutOneOf(w, a.SignallingMCS, mcchSchemes)
	if !shortRepetition && !shortModification {
		return
	}
	w.Extensions(func(w *per.Writer) {
		w.Bool(true)              // mcch-Config-r14 is present
		w.Bool(false)             // subcarrierSpacingMBMS-r14 is absent
		w.Bool(shortRepetition)   // mcch-RepetitionPeriod-v1430 is present
		w.Bool(shortModification) // mcch-ModificationPeriod-v1430 is present
		if shortRepetition {
			per.PutOneOf(w, a.Repetition, mcchRepetitionsR14)
		}
		if shortModification {
			per.PutOneOf(w, a.Modification, mcchModificationsR14)
		}
	})
}

func readMBSFNArea(r *per.Reader) MBSFNArea {
	extended := r.Bool()
	a := MBSFNArea{
		ID:             uint8(r.Bits(areaIDBits)),
		ControlSymbols: per.Get(r, 1, maxControlSymbols),
		Indicator:      per.Get(r, 0, maxIndicator),
		Repetition:     per.GetOneOf(r, mcchRepetitions),
		Offset:         per.Get(r, 0, maxMCCHOffset),
		Modification:   per.GetOneOf(r, mcchModifications),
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
	hasMCCHConfig := r.Bool()
	r.Skip(1) // whether subcarrierSpacingMBMS-r14 is present; it comes last and is left unread
	if !hasMCCHConfig {
		return
	}
	shortRepetition := r.Bool()
	shortModification := r.Bool()
	if shortRepetition {
		a.Repetition = per.GetOneOf(r, mcchRepetitionsR14)
	}
	if !shortModification {
		return
	}
	if period := per.GetOneOf(r, mcchModificationsR14); period != 0 {
		a.Modification = period
	}
}
