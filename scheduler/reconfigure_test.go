package scheduler_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

func TestNewLimitsHoldForLaterRequestsAlone(t *testing.T) {
	cfg := scheduler.Config{Layout: lte.Layout{Bandwidth: 25, PUCCH: 2}, MaxShare: 0.5}
	s, err := scheduler.New(cfg)
	require.NoError(t, err)
	first := s.Admit(voice(1, 5))
	require.Equal(t, lte.Granted, first.Outcome)

	cfg.MaxShare = 0
	require.NoError(t, s.Reconfigure(cfg))
	require.Equal(t, lte.CauseMaxShare, s.Admit(voice(2, 5)).Cause)
	require.Equal(t, scheduler.Result{Cause: lte.CauseMaxShare}, s.Admit(voice(2, 15)), "it pre-empts nobody in vain")

	cfg.MaxShare = 0.5
	cfg.Allowed = lte.PRBRange{Start: 10, Count: 3}.Set()
	require.NoError(t, s.Reconfigure(cfg))
	require.Equal(t, lte.CauseNone, s.Hold(voice(1, 5), first.Shape))
	second := s.Admit(voice(2, 5))
	require.Equal(t, lte.Granted, second.Outcome)
	require.True(t, second.Shape.PRBs.Set().Without(cfg.Allowed).Empty(), second.Shape)

	cfg.Layout.Bandwidth = 50
	require.ErrorContains(t, s.Reconfigure(cfg), "layout")
}
