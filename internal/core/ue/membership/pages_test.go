package membership_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sib"
)

func TestAnOlderPageCannotBringAChannelBack(t *testing.T) {
	m := connected()
	read(t, m, 2000, sib.Entry{})
	read(t, m, 1000, sib.Entry{Spans: []sib.Span{span}})
	_, held := m.Grant(start.Add(2 * time.Second))
	require.False(t, held)
}

func TestAnOlderPageCountsOnlyIfTheCellHasRestarted(t *testing.T) {
	for _, c := range []struct {
		stamp     lte.Subframe
		challenge uint64
		counts    bool
	}{
		{100, challenge, false},
		{5001, challenge + 1, false},
		{5000, challenge + 1, true},
	} {
		m := connected()
		read(t, m, 10_000, sib.Entry{})
		h := header(cell, c.stamp)
		h.Challenge = c.challenge
		require.Equal(t, c.counts, m.Read(at(10_100), pageOf(t, h, listed)), "%+v", c)
	}
}

func TestARepeatOfAPageDoesNotPutOffItsLapse(t *testing.T) {
	m := having(t, listed)
	m.Read(at(2000), pageSealedWith(t, keys.Signalling{}, header(cell, 2000), sib.Entry{}))
	require.False(t, m.Read(at(3000), pageOf(t, header(cell, 1000), listed)))
	require.Equal(t, "none", state(m, 5000))
}

func TestAPageOfOtherGroupsLeavesTheChannelAlone(t *testing.T) {
	m := having(t, listed)
	require.False(t, m.Read(at(2000), pageSealedWith(t, keys.Signalling{}, header(cell, 2000), sib.Entry{})))
	require.Equal(t, "held", state(m, 2000))
}

func TestOnlyTheServingCellsPagesCount(t *testing.T) {
	require.False(t, read(t, newMember(), 1000, listed))
	require.False(t, readIn(t, connected(), neighbour, 1000, listed))

	m := newMember()
	m.Connected(start, lte.ECGI{})
	require.True(t, readIn(t, m, neighbour, 1000, listed), "this UE can't tell its cell")
}
