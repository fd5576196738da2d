package membership_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue/membership"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sib"
)

func TestAMemberStopsWhenItsPageLapses(t *testing.T) {
	m := connected()
	read(t, m, 1000, sib.Entry{Spans: []sib.Span{span}})
	heldAt := func(at time.Duration) bool {
		_, held := m.Grant(start.Add(at))
		return held
	}
	require.True(t, heldAt(4999*time.Millisecond))
	require.False(t, heldAt(5*time.Second))
	require.Equal(t, membership.Silent, m.Standing(at(5000)))
	m.Disconnected()
	require.Equal(t, membership.NoCell, m.Standing(at(5000)))
}

func TestASlowCellDoesNotBringAnEndedChannelBack(t *testing.T) {
	m := connected()
	heldAfterPage := func(stamp, until lte.Subframe) bool {
		closing := span
		closing.Until = until
		read(t, m, stamp, sib.Entry{Spans: []sib.Span{closing}})
		_, held := m.Grant(start.Add(stamp.Duration()))
		return held
	}
	require.True(t, heldAfterPage(1000, 1200))
	require.False(t, heldAfterPage(1210, 1250))
	require.False(t, heldAfterPage(1230, 1260))
	require.True(t, heldAfterPage(1240, 60_000), "its duration was renewed")
}

func TestEachPagePutsOffTheLapse(t *testing.T) {
	m := having(t, listed)
	require.Equal(t, at(5000), m.Deadline())
	read(t, m, 3000, listed)
	require.Equal(t, at(7000), m.Deadline())
	require.Equal(t, at(7000), m.ConfirmedUntil(at(3000)))
}

func TestNothingIsConfirmedWithoutARecentPageFromTheServingCell(t *testing.T) {
	require.Zero(t, connected().ConfirmedUntil(time.Time{}))
	m := having(t, listed)
	require.Zero(t, m.ConfirmedUntil(at(1001)))
	m.Disconnected()
	require.Zero(t, m.ConfirmedUntil(start))
}

func TestAChannelThatThePageNoLongerListsIsOver(t *testing.T) {
	m := having(t, listed)
	read(t, m, 2000, sib.Entry{})
	require.Equal(t, "none", state(m, 2000))
}

func TestAChangeTakesEffectAtItsSubframe(t *testing.T) {
	before := span
	before.Until = 1200
	after := span
	after.From = 1200
	after.Channel.Revision++
	m := having(t, sib.Entry{Spans: []sib.Span{before, after}})
	require.Equal(t, at(1200), m.Deadline())
	require.True(t, m.Expecting(at(1199)))
	for s, want := range map[lte.Subframe]sib.Span{1199: before, 1200: after} {
		grant, _ := m.Grant(at(s))
		require.Equal(t, want.Channel.Revision, grant.Channel.Revision)
	}
}

func TestWithAClockALatePageStillGivesTheCellsOwnTimes(t *testing.T) {
	const stamp = 20_400 // The TTI wraps at 20,480.
	for _, delay := range []lte.Subframe{-100, 0, 3010} {
		m := connected()
		m.Clock(at(20_000), lte.Subframe(20_000).TTI())
		now := at(stamp + delay).Add(300 * time.Microsecond)
		m.Read(now, pageOf(t, header(cell, stamp), listed))
		grant, held := m.Grant(now)
		require.True(t, held)
		require.Equal(t, at(span.Until), grant.Until)
		require.Zero(t, grant.Epoch.Sub(start)%(40*time.Millisecond))
		require.Equal(t, at(stamp+4000), m.ConfirmedUntil(start))
	}
}
