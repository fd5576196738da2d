package membership_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue/membership"
	"github.com/talkaround-lte/talkaround/rrc"
	"github.com/talkaround-lte/talkaround/sib"
)

func TestAnUrgentRequestGoesAheadOfAFullQueueAndIsGivenUpInASecond(t *testing.T) {
	m := having(t, sib.Entry{})
	for range membership.MaxPending {
		m.Prepare(at(1100), neighbour)
	}
	m.Drain()
	m.NoteEmergency(at(1200))
	m.AskUrgently(at(1200), voice)
	m.AskUrgently(at(1200), voice)
	r := only(t, m.Drain(), rrc.Ask)
	require.True(t, r.Emergency && r.IfNone)

	m.Advance(at(1450))
	require.Equal(t, r.Serial, only(t, m.Drain(), rrc.Ask).Serial)
	require.False(t, m.UrgentRefused())
	m.Advance(at(2200))
	require.True(t, m.UrgentRefused())
	only(t, m.Drain(), rrc.Prepare)
}

func TestAnUrgentRequestForAKnownChannelIsNoAskThatAnEarlierAgentWouldResizeItFor(t *testing.T) {
	for _, entry := range []sib.Entry{listed, {Notice: &sib.Notice{Channel: span.Channel.ID, Origin: neighbour}}} {
		m := having(t, entry)
		m.NoteEmergency(at(1200))
		m.AskUrgently(at(1200), voice)
		require.Equal(t, span.Channel.ID, only(t, m.Drain(), rrc.Extend).Channel)
	}
}

func TestAMemberOnAChannelTellsOfAnEmergencyAtOnceAndForHalfAMinute(t *testing.T) {
	m := having(t, listed)
	m.NoteEmergency(at(1200))
	m.Advance(at(1200))
	require.True(t, only(t, m.Drain(), rrc.Announce).Emergency)
	m.NoteEmergency(at(1300))
	m.Advance(at(1300))
	require.Empty(t, m.Drain().Uplinks)
	m.Advance(at(31_300))
	require.False(t, only(t, m.Drain(), rrc.Announce).Emergency)
}
