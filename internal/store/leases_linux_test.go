package store_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/store"
	"github.com/talkaround-lte/talkaround/internal/testenv"
)

func TestAGroupHasOneHolderWhoLosesItOnlyWhenExpiredAndSilent(t *testing.T) {
	db := connect(t, testenv.NewPostgres(t).URL)
	require.NoError(t, db.Reserve(t.Context(), []string{"crew", "crew"}))
	a, b := model.Node{SIP: "a:5060", TLS: "a:5061"}, model.Node{SIP: "b:5060"}
	first, second := db.NewLeases(), db.NewLeases()
	renew := func(l *store.Leases, self model.Node, hold time.Duration, living ...model.Node) bool {
		t.Helper()
		nodes, kept, err := l.Renew(t.Context(), self, hold)
		require.NoError(t, err)
		require.Equal(t, living, nodes)
		return kept
	}
	claim := func(l *store.Leases, holderAnswers bool) model.Node {
		t.Helper()
		holder, err := l.Claim(t.Context(), "crew", func(model.Node) bool { return holderAnswers })
		require.NoError(t, err)
		return holder
	}
	require.False(t, renew(first, a, time.Hour, a))
	require.False(t, renew(second, b, time.Hour, a, b))
	require.Equal(t, a, claim(first, false))
	require.Equal(t, a, claim(second, false), "its lease still runs")

	require.True(t, renew(first, a, -time.Hour, b))
	require.Equal(t, a, claim(second, true), "it has only lost the database")
	require.Equal(t, b, claim(second, false))
	require.False(t, renew(first, a, time.Hour, a, b), "it learns of the loss")
	require.True(t, renew(first, a, time.Hour, a, b))
	require.Equal(t, b, claim(first, false))

	require.NoError(t, second.Leave(t.Context()))
	require.Equal(t, a, claim(first, true))
	restarted := db.NewLeases()
	require.False(t, renew(restarted, a, time.Hour, a), "it takes the place of the one at its address")
	require.False(t, renew(second, b, time.Hour, a, b))
	require.Equal(t, b, claim(second, true))
}
