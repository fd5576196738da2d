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

func TestAMemberWhoseClockWentBackTakesUpTheAgentsCounter(t *testing.T) {
	m := having(t, sib.Entry{})
	ahead := uint64(start.Add(time.Hour).UnixMilli())
	read(t, m, 2000, sib.Entry{Answer: &sib.Answer{Member: memberID, Counter: ahead}})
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

func TestAMemberAnnouncesItselfInANewCellAndOnEachNewRNTI(t *testing.T) {
	m := newMember()
	m.Connected(start, cell)
	announce := only(t, m.Drain(), rrc.Announce)
	require.EqualValues(t, 1, announce.Group)
	require.EqualValues(t, memberID, announce.Member)
	require.EqualValues(t, start.UnixMilli(), announce.Counter)
	require.False(t, announce.WantsCopy)

	read(t, m, 1000, listed)
	m.Drain()
	m.Connected(at(2000), cell)
	require.EqualValues(t, challenge, only(t, m.Drain(), rrc.Announce).Challenge)
	require.Equal(t, "held", state(m, 2000))
}

func TestAMemberWithNoChannelStaysSilent(t *testing.T) {
	m := having(t, sib.Entry{})
	m.AnnounceNow(at(2000))
	require.Zero(t, m.Deadline())
}

func TestAMemberThatFindsAChannelAnnouncesItselfEveryTenSeconds(t *testing.T) {
	m := having(t, sib.Entry{})
	read(t, m, 2000, listed)
	require.Equal(t, at(11_000), nextAnnouncement(t, m))
	require.Equal(t, at(21_000), nextAnnouncement(t, m))
}

func TestAnnounceNowBringsAPlannedAnnouncementForward(t *testing.T) {
	m := having(t, listed)
	m.AnnounceNow(at(2000))
	require.Equal(t, at(2000), nextAnnouncement(t, m))
}

func readChallenge(t *testing.T, m *membership.Membership, stamp lte.Subframe, fresh uint64) {
	h := header(cell, stamp)
	h.Challenge = fresh
	require.True(t, m.Read(at(stamp), pageSealedWith(t, keys.Signalling{}, h, sib.Entry{})))
}

func TestANewChallengeIsQuotedAtOnceEvenIfThePageHasNothingForTheGroup(t *testing.T) {
	m := having(t, sib.Entry{})
	readChallenge(t, m, 2000, 10)
	require.EqualValues(t, 10, only(t, m.Drain(), rrc.Announce).Challenge)
}

func TestANewChallengeHasARequestSentAgain(t *testing.T) {
	m := having(t, sib.Entry{})
	serial := m.Ask(at(2000), voice)
	m.Drain()
	readChallenge(t, m, 2100, 10)
	again := only(t, m.Drain(), rrc.Ask)
	require.Equal(t, serial, again.Serial)
	require.EqualValues(t, 10, again.Challenge)
}

func TestFlappingChallengesGetOneMessageEvery20Milliseconds(t *testing.T) {
	m := having(t, sib.Entry{})
	for stamp := lte.Subframe(2000); stamp < 2100; stamp++ {
		readChallenge(t, m, stamp, uint64(stamp))
	}
	require.Len(t, m.Drain().Uplinks, 5)
}

func TestAnUnmodifiedUEAsksForCopiesUntilOneComesAndThenStaysKnown(t *testing.T) {
	m := newMember()
	m.WantCopies(true)
	m.Connected(start, cell)
	require.True(t, only(t, m.Drain(), rrc.Announce).WantsCopy)
	require.Equal(t, at(500), nextAnnouncement(t, m))
	read(t, m, 700, sib.Entry{})
	only(t, m.Drain(), rrc.Announce)
	read(t, m, 720, sib.Entry{})
	require.Equal(t, at(10_700), nextAnnouncement(t, m))
}

func TestAnUnmodifiedUEFindsItsCellSilentWhenSeveralAnnouncementsBringNoCopy(t *testing.T) {
	m := having(t, sib.Entry{})
	m.WantCopies(true)
	read(t, m, 1020, sib.Entry{})
	for _, s := range []lte.Subframe{11_000, 11_500, 12_000, 12_500, 13_000} {
		require.Equal(t, at(s), nextAnnouncement(t, m))
	}
	require.Equal(t, membership.Bare, m.Standing(at(13_499)))
	require.Equal(t, membership.Silent, m.Standing(at(13_500)))
	read(t, m, 13_600, sib.Entry{})
	require.Equal(t, membership.Bare, m.Standing(at(13_600)))
}

func TestASecondCopyDoesNotPutOffTheAnnouncementThatANewChallengeCallsFor(t *testing.T) {
	m := newMember()
	m.WantCopies(true)
	m.Connected(start, cell)
	m.Drain()
	read(t, m, 5, listed)
	read(t, m, 6, listed)
	require.Equal(t, at(20), nextAnnouncement(t, m))
}

func TestACopyThatGivesTheCounterToExceedIsAnsweredAtOnce(t *testing.T) {
	m := having(t, listed)
	m.WantCopies(true)
	entry := listed
	entry.Answer = &sib.Answer{Member: memberID, Counter: 1 << 45}
	read(t, m, 1005, entry)
	require.Equal(t, at(1020), nextAnnouncement(t, m))
}

func TestCopiesThatKeepComingLeaveOnlyTheRoutineAnnouncement(t *testing.T) {
	m := having(t, listed)
	m.WantCopies(true)
	for stamp := lte.Subframe(2000); stamp <= 10_000; stamp += 2000 {
		read(t, m, stamp, listed)
	}
	require.Empty(t, m.Drain().Uplinks)
	require.Equal(t, at(11_000), nextAnnouncement(t, m))
}
