package membership_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue/membership"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
	"github.com/talkaround-lte/talkaround/sib"
)

// handedOver returns a member that has taken its channel into the neighbour at subframe 2,000, and its Extend.
func handedOver(t *testing.T) (*membership.Membership, rrc.Request) {
	m := having(t, listed)
	grant, _ := m.Grant(at(2000))
	m.Connected(at(2000), neighbour)
	m.Drain()
	m.Carry(at(2000), grant)
	return m, only(t, m.Drain(), rrc.Extend)
}

func noticeFrom(origin lte.ECGI, revision lte.Revision) *sib.Notice {
	return &sib.Notice{Channel: span.Channel.ID, Revision: revision, Origin: origin}
}

func TestAfterAHandoverThereIsNoChannelUntilTheNewCellListsIt(t *testing.T) {
	m, extend := handedOver(t)
	require.Equal(t, span.Channel.ID, extend.Channel)
	require.Equal(t, &cell, extend.Cell)
	require.Zero(t, extend.Challenge, "the last cell's is of no use here")
	require.Nil(t, extend.Carried, "it can't number the subframes as this cell does yet")
	require.Equal(t, membership.Bare, m.Standing(at(2000)))

	readIn(t, m, neighbour, 2100, sib.Entry{Notice: noticeFrom(cell, 1)})
	require.Equal(t, membership.Noticed, m.Standing(at(2100)))
	granted := sib.Entry{Spans: listed.Spans, Answer: answer(extend.Serial, lte.Granted, lte.CauseNone)}
	readIn(t, m, neighbour, 2200, granted)
	require.Equal(t, membership.Confirmed, m.Standing(at(2200)))
}

func TestACarriedChannelIsDescribedInTheNewCellsSubframes(t *testing.T) {
	m, _ := handedOver(t)
	const ahead = 7
	m.Read(at(2100), pageOf(t, header(neighbour, 2100+ahead), sib.Entry{}))
	want := &rrc.Carried{Shape: span.Channel.Shape, Left: at(span.Until).Sub(at(2100))}
	want.Shape.Talk = lte.Subframes(ahead)
	want.Shape.Signal = lte.Subframes(ahead + 1)
	require.Equal(t, want, sent(t, m.Drain())[0].Carried)
}

func TestASecondHandoverForgetsTheFirstOnesExtend(t *testing.T) {
	m, _ := handedOver(t)
	m.Connected(at(2100), cell)
	only(t, m.Drain(), rrc.Announce)
	require.False(t, m.Expecting(at(2100)))
}

func TestARefusedExtensionEndsTheChannelAndNamesItsOrigin(t *testing.T) {
	m, extend := handedOver(t)
	origin := lte.ECGI{PLMN: cell.PLMN, Cell: 0x103}
	refusal := answer(extend.Serial, lte.Refused, lte.CauseBlocksTaken)
	readIn(t, m, neighbour, 2200, sib.Entry{Notice: noticeFrom(origin, 1), Answer: refusal})
	want := membership.Answer{Action: rrc.Extend, Serial: extend.Serial, Cause: lte.CauseBlocksTaken, Cell: origin}
	require.Equal(t, []membership.Answer{want}, m.Drain().Answers)
	require.Equal(t, "none", state(m, 2200))
	require.False(t, m.Expecting(at(2200)), "it doesn't ask again about the same notice")
}

func TestANoticeThatCameAfterTheCellHadAnsweredIsAskedAboutOnce(t *testing.T) {
	for _, noOffer := range []lte.Cause{lte.CauseNoChannel, lte.CauseNotNeighbour} {
		m, extend := handedOver(t)
		for _, subframe := range []lte.Subframe{2200, 2300} {
			refusal := answer(extend.Serial, lte.Refused, noOffer)
			readIn(t, m, neighbour, subframe, sib.Entry{Notice: noticeFrom(cell, 1), Answer: refusal})
			if subframe == 2200 {
				extend = only(t, m.Drain(), rrc.Extend)
			}
		}
		require.False(t, m.Expecting(at(2300)))
	}
}

func TestANoticeIsAskedAboutOnceForEachRevision(t *testing.T) {
	m := having(t, sib.Entry{})
	read(t, m, 2000, sib.Entry{Notice: noticeFrom(neighbour, 1)})
	extend := only(t, m.Drain(), rrc.Extend)
	require.Equal(t, span.Channel.ID, extend.Channel)
	require.Equal(t, &neighbour, extend.Cell)

	m.Advance(at(7000))
	require.Len(t, m.Drain().Answers, 1)
	read(t, m, 7100, sib.Entry{Notice: noticeFrom(neighbour, 1)})
	require.Empty(t, m.Drain().Uplinks)
	read(t, m, 7200, sib.Entry{Notice: noticeFrom(neighbour, 2)})
	only(t, m.Drain(), rrc.Extend)
}

func TestANoticeThatGoesAndComesBackIsAskedAboutAgain(t *testing.T) {
	m := having(t, sib.Entry{Notice: noticeFrom(neighbour, 1)})
	read(t, m, 7000, sib.Entry{})
	m.Drain()
	read(t, m, 7100, sib.Entry{Notice: noticeFrom(neighbour, 1)})
	only(t, m.Drain(), rrc.Extend)
}

func TestANoticeIsNotAskedAboutWhileAChannelIsExpected(t *testing.T) {
	m := having(t, sib.Entry{})
	serial := m.Ask(at(1100), voice)
	read(t, m, 1200, sib.Entry{Notice: noticeFrom(neighbour, 1)})
	m.Drain()
	read(t, m, 1300, sib.Entry{Spans: listed.Spans, Answer: answer(serial, lte.Granted, lte.CauseNone)})
	require.Empty(t, m.Drain().Uplinks)
}

func TestANewCellStartsWithNoneOfTheLastOnesClockGrantsOrNotices(t *testing.T) {
	coming := span
	coming.From = 3000
	m := having(t, sib.Entry{Spans: []sib.Span{coming}})
	m.Clock(at(1000), 500)
	m.Connected(at(2000), neighbour)
	require.Equal(t, "none", state(m, 3000))
	readIn(t, m, neighbour, 3000, listed)
	require.Equal(t, at(7000), m.ConfirmedUntil(start))

	notice := sib.Entry{Notice: noticeFrom(neighbour, 1)}
	m = having(t, notice)
	other := lte.ECGI{PLMN: cell.PLMN, Cell: 0x103}
	m.Connected(at(2000), other)
	m.Drain()
	readIn(t, m, other, 3000, notice)
	only(t, m.Drain(), rrc.Extend)
}
