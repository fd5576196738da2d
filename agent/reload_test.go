package agent_test

import (
	"reflect"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/agent"
	"github.com/talkaround-lte/talkaround/scheduler"
)

func TestReloadNamesEveryKeyOfLendingOnceAndTheOthersUntilARestart(t *testing.T) {
	cfg := configInFolder(t)
	a, _ := newAgent(t, cfg)
	start(t, a)
	cfg = withEverySocket(t, cfg)
	cfg.Lending = agent.Lending{
		Policy: "first-fit", MaxShare: 0.3, GuaranteedLoad: 0.1, Timing: scheduler.Observed, Guard: scheduler.GuardLast,
		Extension: agent.Eager, MemberTimeout: time.Minute, MaxDuration: time.Hour, Pool: 3, Protect: new(false),
	}
	require.NoError(t, cfg.Lending.AllowedPRBs.UnmarshalText([]byte("10-22")))
	restart := []string{"pool", "x2.transport", "x2.listen", "x2.neighbours", "mbms"}
	for _, want := range []int{reflect.TypeFor[agent.Lending]().NumField() - 1, 0} {
		changed, needRestart, err := a.Reload(t.Context(), cfg)
		require.NoError(t, err)
		require.Len(t, changed, want)
		require.Equal(t, restart, needRestart)
	}
	require.NoError(t, a.Close())
	_, _, err := a.Reload(t.Context(), cfg)
	require.ErrorIs(t, err, agent.ErrClosed)
}
