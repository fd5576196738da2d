package scheduler_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

func urgent(group lte.GroupID) scheduler.Request {
	r := voice(group, lte.MinPriority)
	r.Emergency = true
	return r
}

func TestAnEmergencyPreemptsTheLeastImportantChannelAlone(t *testing.T) {
	s := cell(t, 25, 0.045)
	for group, priority := range []lte.Priority{15, 14, 15} {
		r := voice(lte.GroupID(group+1), priority)
		r.RelaySets = 0
		require.Equal(t, lte.Granted, s.Admit(r).Outcome)
	}
	got := s.Admit(urgent(9))
	require.Equal(t, lte.Granted, got.Outcome)
	require.Equal(t, []scheduler.Displaced{{Group: 2}}, got.Displaced)
}

func TestAnEmergencysChannelShrinksForAnotherEmergencyAndForNothingElse(t *testing.T) {
	s := cell(t, 25, 0.035)
	first := s.Admit(urgent(1))
	require.NotZero(t, first.Shape.RelaySets())
	s.SetEmergencies([]lte.GroupID{1, 2, 3})
	require.Equal(t, lte.Refused, s.Admit(voice(9, lte.MaxPriority)).Outcome)

	second := s.Admit(urgent(2))
	require.Equal(t, lte.Granted, second.Outcome)
	require.Len(t, second.Displaced, 1)
	require.Equal(t, lte.Granted, second.Displaced[0].Outcome)
	require.Equal(t, scheduler.Result{Cause: lte.CauseMaxShare}, s.Admit(urgent(3)))

	s.SetEmergencies(nil)
	require.Equal(t, lte.Granted, s.Admit(voice(9, 2)).Outcome)
}

func TestAnEmergencyLeavesGuaranteedTrafficAndPinnedBlocks(t *testing.T) {
	s := cell(t, 25, 0.5)
	s.SetGuaranteed(0.9)
	require.Equal(t, lte.CauseGuaranteedTraffic, s.Admit(urgent(1)).Cause)

	s = cell(t, 6, 0.5)
	onlyPRB := lte.Blocks{PRBRange: lte.PRBRange{Start: 4, Count: 1}, Subframes: lte.AllSubframes}
	s.SetPins([]scheduler.Pin{{Group: 2, Blocks: onlyPRB}})
	require.Equal(t, lte.Refused, s.Admit(urgent(1)).Outcome)
}
