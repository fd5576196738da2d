package membership_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue/membership"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
	"github.com/talkaround-lte/talkaround/sib"
)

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

func TestAGrantedRequestGivesItsAnswerAndTheChannel(t *testing.T) {
	m := having(t, sib.Entry{})
	serial := m.Ask(at(1100), voice)
	require.Equal(t, &voice, only(t, m.Drain(), rrc.Ask).QoS)
	require.True(t, m.Expecting(at(1100)))

	read(t, m, 1200, sib.Entry{Spans: listed.Spans, Answer: answer(serial, lte.Undersized, lte.CauseNoBlocks)})
	want := membership.Answer{Action: rrc.Ask, Serial: serial, Outcome: lte.Undersized, Cause: lte.CauseNoBlocks}
	require.Equal(t, []membership.Answer{want}, m.Drain().Answers)
	require.False(t, m.Expecting(at(1200)))
	require.Equal(t, "held", state(m, 1200))
}

func TestAnAnswerToAnotherMemberOrRequestIsIgnored(t *testing.T) {
	m := having(t, sib.Entry{})
	serial := m.Ask(at(1100), voice)
	read(t, m, 1200, sib.Entry{Answer: &sib.Answer{Member: memberID + 1, Serial: serial}})
	read(t, m, 1300, sib.Entry{Answer: answer(serial-1, lte.Granted, lte.CauseNone)})
	require.Empty(t, m.Drain().Answers)
	require.True(t, m.Expecting(at(1300)))
}

func TestRequestsGoOneAtATimeAndNameTheChannelThatIsHeldByThen(t *testing.T) {
	m := having(t, sib.Entry{})
	ask := m.Ask(at(1100), voice)
	decline := m.Decline(at(1100))
	m.End(at(1100))
	require.Equal(t, ask+1, decline)
	only(t, m.Drain(), rrc.Ask)
	read(t, m, 1200, sib.Entry{Spans: listed.Spans, Answer: answer(ask, lte.Undersized, lte.CauseNoBlocks)})
	require.Equal(t, span.Channel.ID, only(t, m.Drain(), rrc.Decline).Channel)
	read(t, m, 1300, sib.Entry{Spans: listed.Spans, Answer: answer(decline, lte.Granted, lte.CauseNone)})
	require.Equal(t, span.Channel.ID, only(t, m.Drain(), rrc.End).Channel)
}

func TestARequestBeyondMaxPendingIsRefusedAtOnce(t *testing.T) {
	m := connected()
	for range membership.MaxPending {
		m.Ask(start, voice)
	}
	require.Empty(t, m.Drain().Answers)
	serial := m.End(start)
	want := membership.Answer{Action: rrc.End, Serial: serial, Outcome: lte.Refused, Cause: lte.CauseNoAnswer}
	require.Equal(t, []membership.Answer{want}, m.Drain().Answers)
	m.Advance(at(5000))
	require.Len(t, m.Drain().Answers, membership.MaxPending)
}

func TestARequestWaitsForACell(t *testing.T) {
	m := newMember()
	serial := m.Ask(start, voice)
	require.Zero(t, m.Drain())
	require.Equal(t, at(5000), m.Deadline())
	m.Connected(at(1000), cell)
	require.Equal(t, serial, only(t, m.Drain(), rrc.Ask).Serial)
}

func TestARequestThatCannotBeEncodedIsRefusedAndLeavesNoDeadline(t *testing.T) {
	m := connected()
	serial := m.Ask(start, lte.QoS{Rate: 24, MCS: 99, Duration: time.Hour})
	want := membership.Answer{Action: rrc.Ask, Serial: serial, Outcome: lte.Refused, Cause: lte.CauseInvalidQoS}
	require.Equal(t, membership.Output{Answers: []membership.Answer{want}}, m.Drain())
	m.Advance(at(1000))
	require.Zero(t, m.Deadline())
}

func TestPrepareNamesTheChannelAndTheTargetAndItsAnswerTheTarget(t *testing.T) {
	m := having(t, listed)
	serial := m.Prepare(at(1100), neighbour)
	prepare := only(t, m.Drain(), rrc.Prepare)
	require.Equal(t, span.Channel.ID, prepare.Channel)
	require.Equal(t, &neighbour, prepare.Cell)
	read(t, m, 1200, sib.Entry{Spans: listed.Spans, Answer: answer(serial, lte.Granted, lte.CauseNone)})
	want := membership.Answer{Action: rrc.Prepare, Serial: serial, Outcome: lte.Granted, Cell: neighbour}
	require.Equal(t, []membership.Answer{want}, m.Drain().Answers)
}

func TestLeaveIsSentOnceAndThenTheMemberIsSilent(t *testing.T) {
	m := having(t, listed)
	m.Leave(at(1100))
	only(t, m.Drain(), rrc.Leave)
	m.Leave(at(1200))
	m.Advance(at(30_000))
	require.Zero(t, m.Drain())
	require.Equal(t, at(span.Until), m.Deadline())
}
