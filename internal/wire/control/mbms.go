package control

import (
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
	"github.com/talkaround-lte/talkaround/sib"
)

// The limits of broadcast.
const (
	MaxPMCHs = 15
	// MaxLCID is the highest logical channel of a bearer. A plan uses each once, so it is also the most bearers.
	MaxLCID = 28
	// MaxPMCHMCS is the highest scheme whose code rate a receiver can decode in an MBSFN subframe.
	MaxPMCHMCS lte.MCS = 24
	// A cell holds at most MaxQueuedBytes of a bearer's packets, and gives up one that has waited MaxQueueWait.
	MaxQueuedBytes              = 64 << 10
	MaxQueueWait   lte.Subframe = 1000
)

// MBMS replaces the cell's plan of broadcast bearers, from its next MCCH on. It does not lapse. Check says which plans
// a cell refuses. From the Ack on, the cell queues M1-U for the plan's TEIDs; a bearer whose TEID and TMGI stay keeps
// its queue and its counters.
//
// Each PMCH is scheduled once a Period, at its first subframe, from what is queued then. That subframe holds the MCH
// scheduling information and is sent at SignallingMCS (TS 36.321 5.12). Each bearer first gets its Rate; room that is
// left goes to the bearers in order.
type MBMS struct {
	ID RequestID `json:"id"`
	// Revision comes back in MBMSCounters once the plan is on the air.
	Revision uint64 `json:"revision"`
	// SIB13 is a whole BCCH-DL-SCH message that holds SIB13 alone, and MCCH a whole MCCH-Message. Both must be what
	// Encode makes of the fields below, which a cell need not check.
	SIB13 Hex `json:"sib13"`
	MCCH  Hex `json:"mcch"`

	AreaID uint8 `json:"area_id"`
	// Subframes lists, in rising order, the MBSFN subframes of every frame that the PMCHs share.
	Subframes []int `json:"subframes"`
	// The MCCH is sent in the first of Subframes, in frames that start at a multiple of MCCHPeriod.
	MCCHPeriod    lte.Subframe `json:"mcch_period"`
	SignallingMCS lte.MCS      `json:"signalling_mcs"`
	// Period is every PMCH's scheduling period: 40, 80, 160 or 320.
	Period lte.Subframe `json:"period"`
	PMCHs  []PMCH       `json:"pmchs"`
}

// PMCH is a run of each period's MBSFN subframes, after those of the PMCH before it.
type PMCH struct {
	// MCS is a downlink scheme.
	MCS       lte.MCS  `json:"mcs"`
	Subframes int      `json:"subframes"`
	Bearers   []Bearer `json:"bearers"`
}

// Bearer sends the IP packets of one M1-U tunnel on one logical channel, in unacknowledged RLC and without PDCP.
type Bearer struct {
	TMGI lte.TMGI `json:"tmgi"`
	TEID uint32   `json:"teid"`
	LCID uint8    `json:"lcid"`
	Rate lte.Kbps `json:"kbps"`
}

// MBSFN is how a cell that has CanMBMS is set up for broadcast. UEs that are attached have read these settings, so no
// plan may contradict them.
type MBSFN struct {
	AreaID uint8 `json:"area_id"`
	// Subframes lists the subframes of every frame that SIB2 marks as MBSFN. The first holds the MCCH.
	Subframes     []int   `json:"subframes"`
	SignallingMCS lte.MCS `json:"signalling_mcs"`
	// ShortestPeriod, unless zero, is the least Period that the cell takes.
	ShortestPeriod lte.Subframe `json:"shortest_period,omitempty"`
	// M1U is the UDP address at which the cell takes M1-U.
	M1U string `json:"m1u"`
	// Problem says which of the cell's settings makes it refuse every plan.
	Problem string `json:"problem,omitempty"`
}

// MBMSCounters is a cell's account of broadcast since it started.
type MBMSCounters struct {
	Revision uint64 `json:"revision"`
	// UnknownTEID and Malformed count M1-U datagrams that were dropped.
	UnknownTEID uint64 `json:"unknown_teid"`
	Malformed   uint64 `json:"malformed"`
	// Bearers follows the order of the last plan that got an Ack.
	Bearers []BearerCounters `json:"bearers"`
}

// BearerCounters accounts for a bearer's packets: each is in one of Packets, Dropped and Queued.
type BearerCounters struct {
	TMGI lte.TMGI `json:"tmgi"`
	TEID uint32   `json:"teid"`
	// Packets and Bytes have been given subframes.
	Packets uint64 `json:"packets"`
	Bytes   uint64 `json:"bytes"`
	Dropped uint64 `json:"dropped"`
	Queued  uint64 `json:"queued"`
	// Subframes counts those that carried its data.
	Subframes uint64 `json:"subframes"`
	// WaitP95 is the number of subframes within which 95% of Packets went from M1-U to the air.
	WaitP95 lte.Subframe `json:"wait_p95"`
}

// Encode fills in SIB13 and MCCH from the other fields.
func (m *MBMS) Encode() (err error) {
	if m.SIB13, err = m.sib13().Marshal(); err != nil {
		return err
	}
	m.MCCH, err = m.mcch().Marshal()
	return err
}

func (m *MBMS) sib13() sib.SIB13 {
	firstSubframe := m.Subframes[:min(1, len(m.Subframes))]
	area := sib.MBSFNArea{
		ID:             m.AreaID,
		ControlSymbols: 2,
		Repetition:     m.MCCHPeriod,
		Modification:   m.MCCHPeriod,
		Subframes:      lte.Subframes(firstSubframe...),
		SignallingMCS:  m.SignallingMCS,
	}
	return sib.SIB13{Areas: []sib.MBSFNArea{area}, Notification: sib.MBMSNotification{Repeats: 2, Index: 1}}
}

func (m *MBMS) mcch() rrc.MCCH {
	everyFrame := rrc.MBSFNAllocation{Every: 1, Subframes: lte.Subframes(m.Subframes...)}
	mcch := rrc.MCCH{Allocations: []rrc.MBSFNAllocation{everyFrame}, Period: m.Period}
	taken := 0
	for _, p := range m.PMCHs {
		taken += p.Subframes
		pmch := rrc.PMCH{End: taken - 1, MCS: p.MCS, Period: m.Period}
		for _, b := range p.Bearers {
			pmch.Sessions = append(pmch.Sessions, rrc.MBMSSession{TMGI: b.TMGI, LCID: b.LCID})
		}
		mcch.PMCHs = append(mcch.PMCHs, pmch)
	}
	return mcch
}

// Room returns the number of MBSFN subframes in a period.
func (m MBMS) Room() int { return len(m.Subframes) * int(m.Period) / lte.SubframesPerFrame }
