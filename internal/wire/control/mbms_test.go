package control_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
	"github.com/talkaround-lte/talkaround/sib"
)

var mbsfn = control.MBSFN{AreaID: 5, Subframes: []int{1, 2, 6}, SignallingMCS: 2, ShortestPeriod: 80}

// bearers returns count bearers, whose TMGIs, TEIDs and LCIDs rise from first.
func bearers(first, count int) (list []control.Bearer) {
	for n := first; n < first+count; n++ {
		tmgi := lte.TMGI{PLMN: plmn, Service: uint32(n)}
		list = append(list, control.Bearer{TMGI: tmgi, TEID: uint32(n), LCID: uint8(n), Rate: 64})
	}
	return list
}

// broadcastPlan takes all 16 subframes that it has in a period.
func broadcastPlan() control.MBMS {
	return control.MBMS{
		ID: 1, Revision: 2, AreaID: 5, Subframes: []int{1, 6}, MCCHPeriod: 320, SignallingMCS: 2, Period: 80,
		PMCHs: []control.PMCH{
			{MCS: 9, Subframes: 6, Bearers: bearers(1, 2)},
			{MCS: control.MaxPMCHMCS, Subframes: 10, Bearers: bearers(control.MaxLCID, 1)},
		},
	}
}

func encoded(t testing.TB, plan control.MBMS) control.MBMS {
	require.NoError(t, plan.Encode())
	return plan
}

func TestAPlansSIB13AndMCCHSayWhatItsFieldsDo(t *testing.T) {
	plan := encoded(t, broadcastPlan())
	require.NoError(t, plan.Check(25, mbsfn))

	message, err := sib.Parse(plan.SIB13)
	require.NoError(t, err)
	require.Equal(t, []sib.MBSFNArea{{
		ID: 5, ControlSymbols: 2, Repetition: 320, Modification: 320, Subframes: lte.Subframes(1), SignallingMCS: 2,
	}}, message.SIB13.Areas)

	mcch, err := rrc.ParseMCCH(plan.MCCH)
	require.NoError(t, err)
	require.Equal(t, []rrc.MBSFNAllocation{{Every: 1, Subframes: lte.Subframes(1, 6)}}, mcch.Allocations)
	require.Len(t, mcch.TMGIs(), 3)
	session := rrc.MBMSSession{TMGI: lte.TMGI{PLMN: plmn, Service: 28}, LCID: 28}
	require.Equal(t, rrc.PMCH{End: 15, MCS: 24, Period: 80, Sessions: []rrc.MBMSSession{session}}, mcch.PMCHs[1])

	t.Run("Wireshark", func(t *testing.T) {
		require.Equal(t, [][]string{{"5"}},
			testenv.Dissect(t, "lte-rrc.bcch.dl.sch", [][]byte{plan.SIB13}, "lte-rrc.mbsfn_AreaId_r9"))
		require.Equal(t, [][]string{{"5,15", "9,24"}},
			testenv.Dissect(t, "lte-rrc.mcch", [][]byte{plan.MCCH}, "lte-rrc.sf_AllocEnd_r9", "lte-rrc.dataMCS_r9"))
	})
}

func TestEachFaultInABroadcastPlanIsNamed(t *testing.T) {
	type plan = control.MBMS
	for _, c := range []struct {
		refusal string
		spoil   func(*plan)
	}{
		{"area_id is 6", func(p *plan) { p.AreaID = 6 }},
		{"signalling_mcs is 7", func(p *plan) { p.SignallingMCS = 7 }},
		{"mcch_period is 160", func(p *plan) { p.MCCHPeriod = 160 }},
		{"period is 640, not", func(p *plan) { p.Period = 640 }},
		{"the cell's shortest is 80", func(p *plan) { p.Period = 40 }},
		{"subframes [] must rise", func(p *plan) { p.Subframes = nil }},
		{"subframes [2 6] must rise", func(p *plan) { p.Subframes = []int{2, 6} }},
		{"subframes [1 6 2] must rise", func(p *plan) { p.Subframes = []int{1, 6, 2} }},
		{"subframes [1 3] must rise", func(p *plan) { p.Subframes = []int{1, 3} }},
		{"16 pmchs are past the limit", func(p *plan) { p.PMCHs = make([]control.PMCH, control.MaxPMCHs+1) }},
		{"pmchs[1]: mcs 25", func(p *plan) { p.PMCHs[1].MCS++ }},
		{"pmchs[0] takes 0 subframes", func(p *plan) { p.PMCHs[0].Subframes = 0 }},
		{"pmchs[1] takes 11 subframes, with 10 left", func(p *plan) { p.PMCHs[1].Subframes++ }},
		{"pmchs[1] has no bearers", func(p *plan) { p.PMCHs[1].Bearers = nil }},
		{"pmchs[0].bearers[1]: lcid 0", func(p *plan) { p.PMCHs[0].Bearers[1].LCID = 0 }},
		{"lcid 29", func(p *plan) { p.PMCHs[1].Bearers[0].LCID++ }},
		{"kbps -1", func(p *plan) { p.PMCHs[0].Bearers[0].Rate = -1 }},
		{"used twice", func(p *plan) { p.PMCHs[1].Bearers[0].TMGI.Service = 1 }},
		{"used twice", func(p *plan) { p.PMCHs[1].Bearers[0].TEID = 1 }},
		{"used twice", func(p *plan) { p.PMCHs[1].Bearers[0].LCID = 1 }},
		{"sib13 disagrees", func(p *plan) { p.MCCHPeriod = 640 }},
		{"mcch disagrees", func(p *plan) { p.PMCHs[0].MCS++ }},
	} {
		spoilt := encoded(t, broadcastPlan())
		c.spoil(&spoilt)
		require.ErrorContains(t, spoilt.Check(25, mbsfn), c.refusal)
	}
}

func TestACellWithAProblemRefusesEveryPlan(t *testing.T) {
	broken := mbsfn
	broken.Problem = "no MBSFN subframes"
	require.EqualError(t, encoded(t, broadcastPlan()).Check(25, broken), broken.Problem)
}

func TestSignallingMustFitTheFirstSubframeOfItsPMCH(t *testing.T) {
	// At MCS 2 on 6 PRBs a block has 32 bytes, which hold the schedule of 14 bearers.
	plan := broadcastPlan()
	plan.PMCHs[1].Bearers = bearers(3, 15)
	require.ErrorContains(t, encoded(t, plan).Check(6, mbsfn), "the schedule of 15 bearers doesn't fit")
	plan.PMCHs[1].Bearers = bearers(3, 14)
	require.ErrorContains(t, encoded(t, plan).Check(6, mbsfn), "bytes doesn't fit one subframe at MCS 2")
	require.NoError(t, encoded(t, plan).Check(50, mbsfn))
}

func TestADownlinkSchemeRepeatsARowWhereItsModulationChanges(t *testing.T) {
	for mcs, row := range map[lte.MCS]int{0: 0, 9: 9, 10: 9, 16: 15, 17: 15, 24: 22} {
		require.Equal(t, int(lte.TransportBlockSize(row, 25))/8, control.BlockBytes(mcs, 25), "MCS %d", mcs)
	}
}

func TestAPMCHNeedsSubframesForItsBearersGuarantees(t *testing.T) {
	plan := encoded(t, broadcastPlan())
	require.Equal(t, 16, plan.Room())
	require.Equal(t, 800, plan.Guarantee(64), "640 bytes in 80 ms, and a quarter more")
	// The second PMCH has 125 bytes for data in its first block, and 1,684 in each of the others.
	for rate, want := range map[lte.Kbps]int{0: 1, 10: 1, 10.1: 2, 144: 2, 145: 3} {
		plan.PMCHs[1].Bearers[0].Rate = rate
		require.Equal(t, want, plan.SubframesNeeded(1, 25), "%g kbit/s", rate)
	}
}
