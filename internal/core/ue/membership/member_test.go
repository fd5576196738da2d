package membership_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/ue/membership"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
	"github.com/talkaround-lte/talkaround/sib"
)

var (
	start = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	cell  = lte.ECGI{PLMN: lte.PLMN{MCC: "001", MNC: "01"}, Cell: 0x101}
	key   = keys.Signalling{Key: keys.Key{2}}
	voice = lte.QoS{Rate: 24, MCS: 7, Duration: time.Hour}
	span  = sib.Span{
		Channel: lte.Channel{ID: 5, Shape: lte.Shape{PRBs: lte.PRBRange{Start: 20, Count: 3}, Talk: 1, Signal: 2}},
		Outcome: lte.Granted, Until: 60_000,
	}
)

func connected() *membership.Membership {
	m := membership.New(membership.Config{Group: 1, ID: 7, Key: key, Rand: keys.Key{}.Rand()})
	m.Connected(start, cell)
	m.Drain()
	return m
}

// read gives the member a page at its stamp, which lapses 4 s later.
func read(t *testing.T, m *membership.Membership, stamp lte.Subframe, entry sib.Entry) {
	t.Helper()
	entry.Group = 1
	header := sib.Header{Cell: cell, Stamp: stamp, Lapses: stamp + 4000, Challenge: 9, Nonce: uint64(stamp) + 1}
	pdus, _, err := sib.Paginate(header, []sib.Sealed{{Entry: entry, Seal: sib.NewSeal(key.Key)}}, 277)
	require.NoError(t, err)
	page, err := sib.ParsePage(pdus[0])
	require.NoError(t, err)
	m.Read(start.Add(stamp.Duration()), &page)
}

func sent(t *testing.T, out membership.Output) (requests []rrc.Request) {
	t.Helper()
	for _, pdu := range out.Uplinks {
		r, err := rrc.ParseRequest(pdu)
		require.NoError(t, err)
		requests = append(requests, r)
	}
	return requests
}

func TestAnUnansweredRequestIsRepeatedWithItsSerialAndThenGivenUp(t *testing.T) {
	m := connected()
	serial := m.Ask(start, voice)
	now := start
	for !m.Deadline().IsZero() {
		now = m.Deadline()
		m.Advance(now)
	}
	out := m.Drain()
	require.Equal(t, 5*time.Second, now.Sub(start))
	require.Equal(t, []membership.Answer{{Action: rrc.Ask, Serial: serial, Cause: lte.CauseNoAnswer}}, out.Answers)
	requests := sent(t, out)
	require.Len(t, requests, 10)
	for i, r := range requests[1:] {
		require.Equal(t, serial, r.Serial)
		require.Greater(t, r.Counter, requests[i].Counter)
	}
}

func TestAMemberStopsWhenItsPageLapsesUnlessItIsOutOfCoverage(t *testing.T) {
	m := connected()
	read(t, m, 1000, sib.Entry{Spans: []sib.Span{span}})
	heldAt := func(at time.Duration) bool {
		_, held := m.Grant(start.Add(at))
		return held
	}
	require.True(t, heldAt(4999*time.Millisecond))
	require.False(t, heldAt(5*time.Second))
	m.Disconnected()
	require.True(t, heldAt(59*time.Second))
	require.False(t, heldAt(time.Minute))
}

func TestAnOlderPageCannotBringAChannelBack(t *testing.T) {
	m := connected()
	read(t, m, 2000, sib.Entry{})
	read(t, m, 1000, sib.Entry{Spans: []sib.Span{span}})
	_, held := m.Grant(start.Add(2 * time.Second))
	require.False(t, held)
}

func TestAMemberWhoseClockWentBackTakesUpTheAgentsCounter(t *testing.T) {
	m := connected()
	ahead := uint64(start.Add(time.Hour).UnixMilli())
	read(t, m, 1000, sib.Entry{Answer: &sib.Answer{Member: 7, Counter: ahead}})
	requests := sent(t, m.Drain())
	require.Len(t, requests, 1)
	require.Equal(t, ahead+1, requests[0].Counter)
}

func TestAMemberThatDependsOnCopiesAnnouncesItselfWhenTheyStop(t *testing.T) {
	for wantsCopies, want := range map[bool]time.Duration{false: 11 * time.Second, true: 3500 * time.Millisecond} {
		m := connected()
		m.WantCopies(wantsCopies)
		read(t, m, 1000, sib.Entry{Spans: []sib.Span{span}})
		m.Drain()
		now := start.Add(time.Second)
		for len(m.Drain().Uplinks) == 0 {
			now = m.Deadline()
			m.Advance(now)
		}
		require.Equal(t, want, now.Sub(start))
	}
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
