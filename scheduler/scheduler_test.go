package scheduler_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

func layout(width lte.Bandwidth) lte.Layout {
	pucch := lte.PRB(2)
	prach := lte.PRBRange{Start: 4, Count: 6}
	if width == 6 {
		pucch, prach.Start = 1, 0
	}
	return lte.Layout{
		Bandwidth: width, PUCCH: pucch, Msg3: lte.PRBRange{Start: pucch, Count: 3},
		PRACH: lte.Blocks{PRBRange: prach, Subframes: lte.Subframes(1, 11, 21, 31)},
	}
}

func cell(t testing.TB, width lte.Bandwidth, share lte.Share) *scheduler.Scheduler {
	s, err := scheduler.New(scheduler.Config{Layout: layout(width), MaxShare: share})
	require.NoError(t, err)
	return s
}

func ask(group lte.GroupID, priority lte.Priority, kind lte.Kind, rate lte.Kbps, mcs lte.MCS) scheduler.Request {
	qos := lte.QoS{Kind: kind, Rate: rate, MCS: mcs, Duration: time.Minute}
	return scheduler.Request{Group: group, Priority: priority, RelaySets: 3, QoS: qos}
}

func voice(group lte.GroupID, priority lte.Priority) scheduler.Request {
	return ask(group, priority, lte.Voice, 24, 7)
}

func TestVoiceTakesTheFewestBlocksAtTheTopEdge(t *testing.T) {
	got := cell(t, 25, 0.5).Admit(voice(1, 5))
	require.Equal(t, lte.Granted, got.Outcome)
	require.Equal(t, lte.PRBRange{Start: 20, Count: 3}, got.Shape.PRBs)
	require.Equal(t, 3, got.Shape.Talk.Count())
	require.Equal(t, 3, got.Shape.RelaySets())
	require.InDelta(t, 24.6, float64(got.Shape.Rate()), 1e-9)
}

func TestRelaySlotsGoBeforeTheRate(t *testing.T) {
	got := cell(t, 25, 0.02).Admit(voice(1, 5))
	require.Equal(t, lte.Granted, got.Outcome)
	require.Zero(t, got.Shape.RelaySets())
}

func TestEachLimitHasItsCause(t *testing.T) {
	got := cell(t, 25, 0.5).Admit(ask(1, 5, lte.Video, 8000, 13))
	require.Equal(t, lte.Undersized, got.Outcome)
	require.Equal(t, lte.CauseMaxShare, got.Cause)

	require.Equal(t, scheduler.Result{Cause: lte.CauseMaxShare}, cell(t, 25, 0).Admit(voice(1, 5)))
	require.Equal(t, scheduler.Result{Cause: lte.CauseNoBlocks}, cell(t, 6, 1).Admit(ask(1, 5, lte.Voice, 24, 0)))
	require.Equal(t, scheduler.Result{Cause: lte.CauseInvalidQoS}, cell(t, 25, 1).Admit(ask(1, 5, lte.Voice, 24, 29)))

	promised := cell(t, 25, 0.5)
	promised.SetGuaranteed(0.9)
	require.Equal(t, scheduler.Result{Cause: lte.CauseGuaranteedTraffic}, promised.Admit(voice(1, 5)))
}

func TestGuardSymbolsLowerTheTopMCS(t *testing.T) {
	require.Equal(t, lte.MCS(27), cell(t, 50, 0.5).Admit(ask(1, 5, lte.Data, 500, 28)).Shape.MCS)
}

func TestAnMCSThatTheGuardsMakeUndecodableIsLoweredAtThatWidthAlone(t *testing.T) {
	for prbs, want := range map[lte.PRB]lte.MCS{2: 14, 3: 13, 4: 14} {
		s := cell(t, 25, 1)
		blocks := lte.Blocks{PRBRange: lte.PRBRange{Start: 15, Count: prbs}, Subframes: lte.AllSubframes}
		s.SetPins([]scheduler.Pin{{Group: 1, Blocks: blocks}})
		require.Equal(t, want, s.Admit(ask(1, 5, lte.Data, 50, 14)).Shape.MCS)
	}
}

// A stored channel, or a neighbour's, may come from a version that granted such a shape.
func TestAHeldOrExactShapeIsKeptThoughItsMCSWouldBeLowered(t *testing.T) {
	old := lte.Shape{
		PRBs: lte.PRBRange{Start: 15, Count: 3}, MCS: 14, Talk: lte.Subframes(0, 10, 20), Signal: lte.Subframes(5, 25),
	}
	request := ask(1, 5, lte.Data, 50, 14)
	require.Equal(t, lte.CauseNone, cell(t, 25, 1).Hold(request, old))
	request.Exact = old
	require.Equal(t, old, cell(t, 25, 1).Admit(request).Shape)
}

func TestHigherPriorityShrinksBeforeItPreempts(t *testing.T) {
	s := cell(t, 25, 0.1)
	require.Equal(t, lte.Undersized, s.Admit(ask(1, 3, lte.Video, 8000, 7)).Outcome)
	require.Equal(t, lte.Refused, s.Admit(voice(2, 3)).Outcome, "the same priority takes nothing")
	got := s.Admit(voice(3, 9))
	require.Equal(t, lte.Granted, got.Outcome)
	require.Len(t, got.Displaced, 1)
	require.Equal(t, lte.Undersized, got.Displaced[0].Outcome)

	s = cell(t, 25, 0.02)
	s.Admit(voice(1, 3))
	require.Equal(t, []scheduler.Displaced{{Group: 1}}, s.Admit(voice(2, 9)).Displaced)
}

func TestHigherPriorityTakesNothingWhenItCanBeUndersized(t *testing.T) {
	s := cell(t, 25, 0.2)
	s.Admit(voice(1, 1))
	got := s.Admit(ask(2, 15, lte.Video, 8000, 7))
	require.Equal(t, lte.Undersized, got.Outcome)
	require.Empty(t, got.Displaced)
}

func TestAChangeThatCannotBeMetLeavesTheChannel(t *testing.T) {
	s := cell(t, 25, 0.5)
	old := s.Admit(voice(1, 5)).Shape
	require.Equal(t, lte.Refused, s.Admit(ask(1, 5, lte.Video, 8000, 7)).Outcome)
	require.Equal(t, lte.CauseBlocksTaken, s.Admit(scheduler.Request{Group: 2, Priority: 5, Exact: old}).Cause)
}

func TestAPinnedGroupGetsExactlyItsBlocksAndNobodyElseDoes(t *testing.T) {
	s := cell(t, 25, 0.5)
	pin := lte.Blocks{PRBRange: lte.PRBRange{Start: 20, Count: 3}, Subframes: lte.AllSubframes}
	s.SetPins([]scheduler.Pin{{Group: 2, Blocks: pin}})
	require.False(t, s.Admit(voice(1, 15)).Shape.Blocks().Overlaps(pin))
	require.Equal(t, pin, s.Admit(voice(2, 1)).Shape.Blocks())
	s.Release(2)
	got := s.Admit(ask(2, 1, lte.Video, 900, 7))
	require.Equal(t, lte.CausePinnedBlocks, got.Cause)
	require.Equal(t, pin, got.Shape.Blocks())
}

func TestOnlyAllowedPRBsAreLent(t *testing.T) {
	allowed := lte.PRBRange{Start: 12, Count: 4}
	s, err := scheduler.New(scheduler.Config{Layout: layout(50), MaxShare: 1, Allowed: allowed.Set()})
	require.NoError(t, err)
	require.Equal(t, allowed, s.Admit(ask(1, 5, lte.Video, 8000, 7)).Shape.PRBs)
}

func TestPlacementAvoidsWhatNeighboursUse(t *testing.T) {
	theirs := cell(t, 25, 0.5).Admit(voice(9, 5)).Shape.Blocks()
	s := cell(t, 25, 0.5)
	require.True(t, s.Admit(voice(1, 5)).Shape.Blocks().Overlaps(theirs))
	s.SetBusyNearby([]lte.Blocks{theirs})
	moved, ok := s.Relocate(1)
	require.True(t, ok)
	require.False(t, moved.Blocks().Overlaps(theirs))
	require.False(t, s.Admit(voice(2, 5)).Shape.Blocks().Overlaps(theirs))
}

func TestTheNeighbourBlindBaselinesAreNeverMovedForANeighbour(t *testing.T) {
	for name, wantMoved := range map[string]bool{"first-fit": false, "static-pool": false, "best-fit": true} {
		policy, err := scheduler.NewPolicy(name, 1)
		require.NoError(t, err)
		s, err := scheduler.New(scheduler.Config{Layout: layout(50), MaxShare: 0.5, Policy: policy})
		require.NoError(t, err)
		s.SetBusyNearby([]lte.Blocks{s.Admit(voice(1, 5)).Shape.Blocks()})
		_, moved := s.Relocate(1)
		require.Equal(t, wantMoved, moved, name)
	}
}

func TestAnExtensionThatWinsTheTieMovesTheHolder(t *testing.T) {
	s := cell(t, 25, 0.5)
	shape := s.Admit(voice(1, 5)).Shape
	got := s.Admit(scheduler.Request{Group: 2, Priority: 5, Exact: shape, WinsTies: true})
	require.Equal(t, shape, got.Shape)
	require.Equal(t, lte.Granted, got.Displaced[0].Outcome)
	require.False(t, got.Displaced[0].Shape.Blocks().Overlaps(shape.Blocks()))
}

type greedy struct{}

func (greedy) Allow(*scheduler.Grid, scheduler.Request, int) int { return 1 << 20 }
func (greedy) Place(*scheduler.Grid, scheduler.Need) (lte.Blocks, bool) {
	return lte.Blocks{Subframes: lte.AllSubframes}, true
}

func TestAPolicyCannotLendThePUCCH(t *testing.T) {
	s, err := scheduler.New(scheduler.Config{Layout: layout(25), MaxShare: 1, Policy: greedy{}})
	require.NoError(t, err)
	require.Equal(t, lte.Refused, s.Admit(voice(1, 5)).Outcome)
}

func TestTimingAdvanceRules(t *testing.T) {
	require.Equal(t, lte.TimingAdvance(10), scheduler.MeanTA([]lte.TimingAdvance{9, 10, 11}))
	require.Equal(t, lte.TimingAdvance(10), scheduler.MeanTA([]lte.TimingAdvance{9, 10}))
	for _, c := range []struct {
		rule   scheduler.GuardRule
		a, b   lte.TimingAdvance
		ga, gb lte.Guard
		ok     bool
	}{
		{scheduler.GuardRefuse, 0, 9, lte.GuardNone, lte.GuardNone, true},
		{scheduler.GuardRefuse, 0, 10, lte.GuardNone, lte.GuardNone, false},
		{scheduler.GuardLast, 29, 6, lte.GuardNone, lte.GuardLast, true},
		{scheduler.GuardFirst, 137, 0, lte.GuardFirst, lte.GuardNone, true},
		{scheduler.GuardLast, 0, 138, lte.GuardNone, lte.GuardNone, false},
	} {
		ga, gb, ok := c.rule.Between(c.a, c.b)
		require.Equal(t, []any{c.ga, c.gb, c.ok}, []any{ga, gb, ok}, "%+v", c)
	}
}

// halfFull returns a 100-PRB cell in which voice channels hold half the blocks.
func halfFull(t testing.TB) *scheduler.Scheduler {
	s := cell(t, 100, 1)
	for group, held := lte.GroupID(2), 0; held < 100*lte.Period/2; group++ {
		held += s.Admit(voice(group, 5)).Shape.Blocks().Size()
	}
	return s
}

func TestAdmissionAllocatesNothing(t *testing.T) {
	s := halfFull(t)
	for _, r := range []scheduler.Request{voice(1, 5), ask(1, 5, lte.Video, 80000, 13)} {
		require.Zero(t, testing.AllocsPerRun(10, func() {
			s.Admit(r)
			s.Release(1)
		}))
	}
}

// BenchmarkAdmit includes the release that makes room for the next round.
func BenchmarkAdmit(b *testing.B) {
	for _, c := range []struct {
		name    string
		request scheduler.Request
	}{
		{"voice", voice(1, 5)},
		{"video", ask(1, 5, lte.Video, 1000, 13)},
		{"undersized", ask(1, 5, lte.Video, 80000, 13)},
	} {
		b.Run(c.name, func(b *testing.B) {
			s := halfFull(b)
			b.ReportAllocs()
			for b.Loop() {
				s.Admit(c.request)
				s.Release(1)
			}
		})
	}
}

func TestAChannelKeepsItsBlocksThroughAChangeOfRoleWhenLimitsHaveTightened(t *testing.T) {
	s := cell(t, 25, 0.5)
	extension := voice(1, 5)
	extension.Exact = s.Admit(voice(1, 5)).Shape
	s.SetGuaranteed(1)
	require.Equal(t, scheduler.Result{Outcome: lte.Granted, Shape: extension.Exact}, s.Admit(extension))
	require.Equal(t, lte.CauseNone, s.Hold(voice(1, 5), extension.Exact))
	s.SetGuaranteed(0)
	extension.Group = 2
	require.Equal(t, lte.CauseBlocksTaken, s.Admit(extension).Cause)
}
