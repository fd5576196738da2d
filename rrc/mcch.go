package rrc

import (
	"errors"
	"fmt"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/base/per"
	"github.com/talkaround-lte/talkaround/lte"
)

// MCCH is the MBSFNAreaConfiguration (TS 36.331 6.2.2): which subframes an
// MBSFN area has, and which bearers are on the air in them.
type MCCH struct {
	Allocations []MBSFNAllocation `json:"allocations"`
	// Period is the time over which the PMCHs share out those subframes.
	Period lte.Subframe `json:"period_ms"`
	PMCHs  []PMCH       `json:"pmchs"`
}

// MBSFNAllocation is a repeating pattern of MBSFN subframes.
type MBSFNAllocation struct {
	// The pattern starts in frames whose number, modulo Every, is Offset.
	Every  int `json:"every_frames"`
	Offset int `json:"offset_frames"`
	// FourFrames makes the pattern span subframes 0 to 39, not 0 to 9.
	FourFrames bool            `json:"four_frames"`
	Subframes  lte.SubframeSet `json:"subframes"`
}

// PMCH is one physical multicast channel.
type PMCH struct {
	// End counts, from 0, the last MBSFN subframe of the period that is this
	// channel's. It starts after the previous channel's End.
	End int `json:"sf_alloc_end"`
	// MCS is a downlink scheme, from the 256QAM table if HigherOrder is set.
	MCS         lte.MCS `json:"mcs"`
	HigherOrder bool    `json:"higher_order,omitempty"`
	// Period is the scheduling period. One of 40 ms, like HigherOrder, needs
	// Release 12, whose list follows that of Release 9.
	Period   lte.Subframe  `json:"period_ms"`
	Sessions []MBMSSession `json:"sessions"`
}

// MBMSSession is a bearer on a PMCH.
type MBMSSession struct {
	// TMGI has no PLMN when PLMNIndex, from 1, points into SIB1's list instead.
	TMGI      lte.TMGI `json:"tmgi"`
	PLMNIndex int      `json:"plmn_index,omitempty"`
	SessionID *uint8   `json:"session_id,omitempty"`
	LCID      uint8    `json:"lcid"`
}

const (
	maxMBSFNAllocations = 8
	maxPMCHs            = 15
	maxMBMSSessions     = 29
	maxAllocationEnd    = 1535
	maxMTCH             = 28
	maxPLMNIndex        = 6
	maxFrameOffset      = 7
	serviceIDBits       = 24
	sessionIDBits       = 8
	mccDigits           = 3
	leastMNCDigits      = 2
	mostMNCDigits       = 3
	// capablePerFrame is how many subframes of an FDD frame can be MBSFN.
	capablePerFrame = 6
)

var (
	mbsfnEvery         = []int{1, 2, 4, 8, 16, 32}
	mbsfnCommonPeriods = []lte.Subframe{40, 80, 160, 320, 640, 1280, 2560}
	mchPeriodsR12      = []lte.Subframe{40, 80, 160, 320, 640, 1280, 2560, 5120, 10240}
	mchPeriodsR9       = mchPeriodsR12[1:]
	mchPeriodsR14      = []lte.Subframe{10, 20}
	// mbsfnCapable lists the subframes of four FDD frames that a bitmap stands for.
	mbsfnCapable = []int{1, 2, 3, 6, 7, 8, 11, 12, 13, 16, 17, 18, 21, 22, 23, 26, 27, 28, 31, 32, 33, 36, 37, 38}
)

// TMGIs lists the bearers that are on the air.
func (m MCCH) TMGIs() []lte.TMGI {
	var tmgis []lte.TMGI
	for _, p := range m.PMCHs {
		for _, s := range p.Sessions {
			tmgis = append(tmgis, s.TMGI)
		}
	}
	return tmgis
}

// Marshal encodes a whole MCCH-Message.
func (m MCCH) Marshal() ([]byte, error) {
	// The PMCHs go in the list of Release 9, up to the first that needs the list of Release 12.
	split := slices.IndexFunc(m.PMCHs, func(p PMCH) bool { return p.HigherOrder || p.Period < mchPeriodsR9[0] })
	extended := split >= 0
	if !extended {
		split = len(m.PMCHs)
	}
	var w per.Writer
	w.Bool(false)    // c1, whose one choice is MBSFNAreaConfiguration
	w.Bool(extended) // nonCriticalExtension is present
	per.Put(&w, len(m.Allocations), 1, maxMBSFNAllocations)
	for _, a := range m.Allocations {
		a.write(&w)
	}
	per.PutOneOf(&w, m.Period, mbsfnCommonPeriods)
	writePMCHs(&w, m.PMCHs[:split], false)
	if extended {
		w.Bool(false) // v930: lateNonCriticalExtension is absent
		w.Bool(true)  // v930: nonCriticalExtension is present
		w.Bool(true)  // v1250: pmch-InfoListExt is present
		w.Bool(false) // v1250: nonCriticalExtension is absent
		writePMCHs(&w, m.PMCHs[split:], true)
	}
	return w.Bytes()
}

// ParseMCCH decodes a whole MCCH-Message.
func ParseMCCH(pdu []byte) (MCCH, error) {
	r := per.NewReader(pdu)
	if r.Bool() {
		return MCCH{}, errors.New("the MCCH message is not an MBSFNAreaConfiguration")
	}
	var m MCCH
	hasV930 := r.Bool()
	for range per.Get(r, 1, maxMBSFNAllocations) {
		m.Allocations = append(m.Allocations, readMBSFNAllocation(r))
	}
	m.Period = per.GetOneOf(r, mbsfnCommonPeriods)
	m.PMCHs = readPMCHs(r, false)
	if hasV930 {
		hasLateExtension := r.Bool()
		hasV1250 := r.Bool()
		if hasLateExtension {
			r.Octets()
		}
		if hasListOfR12 := hasV1250 && r.Bool(); hasListOfR12 {
			r.Skip(1) // whether nonCriticalExtension is present; it comes last and is left unread
			m.PMCHs = append(m.PMCHs, readPMCHs(r, true)...)
		}
	}
	if err := r.Err(); err != nil {
		return MCCH{}, fmt.Errorf("MBSFNAreaConfiguration: %w", err)
	}
	return m, nil
}

func (a MBSFNAllocation) capable() []int {
	if a.FourFrames {
		return mbsfnCapable
	}
	return mbsfnCapable[:capablePerFrame]
}

func (a MBSFNAllocation) write(w *per.Writer) {
	if a.Subframes&^lte.Subframes(a.capable()...) != 0 {
		w.Fail(fmt.Errorf("%w: not all of subframes %s can be MBSFN", per.ErrRange, a.Subframes))
	}
	per.PutOneOf(w, a.Every, mbsfnEvery)
	per.Put(w, a.Offset, 0, maxFrameOffset)
	w.Bool(a.FourFrames)
	for _, subframe := range a.capable() {
		w.Bool(a.Subframes.Has(subframe))
	}
}

func readMBSFNAllocation(r *per.Reader) MBSFNAllocation {
	a := MBSFNAllocation{
		Every:      per.GetOneOf(r, mbsfnEvery),
		Offset:     per.Get(r, 0, maxFrameOffset),
		FourFrames: r.Bool(),
	}
	for _, subframe := range a.capable() {
		if r.Bool() {
			a.Subframes |= lte.Subframes(subframe)
		}
	}
	return a
}

func (p PMCH) maxMCS() lte.MCS {
	if p.HigherOrder {
		return lte.MaxMCS - 1
	}
	return lte.MaxMCS
}

func writePMCHs(w *per.Writer, pmchs []PMCH, r12 bool) {
	per.Put(w, len(pmchs), 0, maxPMCHs)
	for _, p := range pmchs {
		w.Bool(false) // PMCH-Info has no additions
		w.Bool(false) // PMCH-Config has no additions
		per.Put(w, p.End, 0, maxAllocationEnd)
		periods := mchPeriodsR9
		if r12 {
			periods = mchPeriodsR12
			w.Bool(p.HigherOrder)
		}
		per.Put(w, p.MCS, 0, p.maxMCS())
		per.PutOneOf(w, p.Period, periods)
		per.Put(w, len(p.Sessions), 0, maxMBMSSessions)
		for _, s := range p.Sessions {
			s.write(w)
		}
	}
}

func readPMCHs(r *per.Reader, r12 bool) []PMCH {
	pmchs := make([]PMCH, per.Get(r, 0, maxPMCHs))
	for i := range pmchs {
		infoExtended := r.Bool()
		p := readPMCHConfig(r, r12)
		p.Sessions = make([]MBMSSession, per.Get(r, 0, maxMBMSSessions))
		for j := range p.Sessions {
			p.Sessions[j] = readMBMSSession(r)
		}
		r.Extensions(infoExtended)
		pmchs[i] = p
	}
	return pmchs
}

func readPMCHConfig(r *per.Reader, r12 bool) PMCH {
	extended := r.Bool()
	p := PMCH{End: per.Get(r, 0, maxAllocationEnd), HigherOrder: r12 && r.Bool()}
	p.MCS = per.Get(r, 0, p.maxMCS())
	if !r12 {
		p.Period = per.GetOneOf(r, mchPeriodsR9)
		r.Extensions(extended)
		return p
	}
	p.Period = per.GetOneOf(r, mchPeriodsR12)
	r.Extensions(extended, func(r *per.Reader) {
		if hasPeriodOfR14 := r.Bool(); hasPeriodOfR14 {
			p.Period = per.GetOneOf(r, mchPeriodsR14)
		}
	})
	return p
}

func (s MBMSSession) write(w *per.Writer) {
	w.Bool(false)              // MBMS-SessionInfo has no additions
	w.Bool(s.SessionID != nil) // sessionId is present
	w.Bool(s.PLMNIndex == 0)   // plmn-Id is explicitValue, not plmn-Index
	if s.PLMNIndex == 0 {
		writeTMGIPLMN(w, s.TMGI.PLMN)
	} else {
		per.Put(w, s.PLMNIndex, 1, maxPLMNIndex)
	}
	per.Put(w, s.TMGI.Service, 0, 1<<serviceIDBits-1)
	if s.SessionID != nil {
		w.Bits(uint64(*s.SessionID), sessionIDBits)
	}
	per.Put(w, s.LCID, 0, maxMTCH)
}

func readMBMSSession(r *per.Reader) MBMSSession {
	var s MBMSSession
	extended := r.Bool()
	hasID := r.Bool()
	explicit := r.Bool()
	if explicit {
		if hasMCC := r.Bool(); hasMCC {
			s.TMGI.PLMN.MCC = readPLMNDigits(r, mccDigits)
		}
		s.TMGI.PLMN.MNC = readPLMNDigits(r, per.Get(r, leastMNCDigits, mostMNCDigits))
	} else {
		s.PLMNIndex = per.Get(r, 1, maxPLMNIndex)
	}
	s.TMGI.Service = uint32(r.Bits(serviceIDBits))
	if hasID {
		s.SessionID = new(uint8(r.Bits(sessionIDBits)))
	}
	s.LCID = per.Get[uint8](r, 0, maxMTCH)
	r.Extensions(extended)
	return s
}

func writeTMGIPLMN(w *per.Writer, p lte.PLMN) {
	w.Bool(p.MCC != "")
	if p.MCC != "" {
		per.Put(w, len(p.MCC), mccDigits, mccDigits) // This takes no bits, and refuses any other length.
		writePLMNDigits(w, p.MCC)
	}
	per.Put(w, len(p.MNC), leastMNCDigits, mostMNCDigits)
	writePLMNDigits(w, p.MNC)
}

func writePLMNDigits(w *per.Writer, digits string) {
	for _, digit := range []byte(digits) {
		per.Put(w, digit, '0', '9')
	}
}

func readPLMNDigits(r *per.Reader, count int) string {
	digits := make([]byte, count)
	for i := range digits {
		digits[i] = per.Get[byte](r, '0', '9')
	}
	return string(digits)
}
