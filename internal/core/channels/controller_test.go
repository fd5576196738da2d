package channels_test

import (
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/channels"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
	"github.com/talkaround-lte/talkaround/scheduler"
)

func TestBadRequestsAreCountedAndChangeNothing(t *testing.T) {
	r := newRig(t, nil)
	end := r.request(rrc.Request{Action: rrc.End, Serial: 9}, credential.Key)
	r.tell(end)
	r.grant()
	plan := r.plan
	for _, uplink := range []control.Uplink{
		end,
		r.request(rrc.Request{Action: rrc.End}, keys.Key{9}),
		r.request(rrc.Request{Action: rrc.End, Member: 8}, keys.Key{}),
		r.request(rrc.Request{Action: rrc.End, Group: 2}, credential.Key),
		r.request(rrc.Request{Action: rrc.Ask}, credential.Key),
		{RNTI: 70, PDU: end.PDU[:10]},
		{RNTI: 71, PDU: r.request(rrc.Request{Action: rrc.End}, credential.Key).PDU},
	} {
		r.tell(uplink)
	}
	require.Equal(t, plan, r.plan)
	counted := map[string]uint64{"requests_replayed": 1, "requests_unauthorised": 4, "requests_malformed": 2}
	require.Equal(t, counted, r.Status(r.now).Counters)
	for range 100 {
		r.tell(end)
	}
	require.Greater(t, r.Status(r.now).Counters["requests_too_fast"], uint64(50))
}

func TestARequestFromBeforeARestartCannotBeReplayed(t *testing.T) {
	r := newRig(t, nil)
	r.grant()
	end := r.request(rrc.Request{Action: rrc.End, Serial: 2}, credential.Key)
	r.tell(welcome)
	r.tell(control.UE{RNTI: 70})
	r.tell(end)
	require.Len(t, r.Status(r.now).Channels, 1)
}

func TestARepeatedRequestGetsTheSameAnswerAndNoSecondChannel(t *testing.T) {
	r := newRig(t, nil)
	r.grant()
	plan := r.plan
	answer := r.answer
	r.grant()
	require.Equal(t, plan, r.plan)
	require.Equal(t, answer, r.answer)
	require.Equal(t, lte.Granted, answer.Outcome)
}

func TestObservedTimingIsRefusedOnACellThatCannotMeasureIt(t *testing.T) {
	err := fatalWith(channels.Config{Timing: scheduler.Observed})
	require.ErrorContains(t, err, "a cell can't measure the drift")
}

func TestARemovedGroupLosesItsChannel(t *testing.T) {
	r := newRig(t, nil)
	r.grant()
	r.SetDirectory(r.now, channels.NewDirectory(nil))
	r.drain()
	require.Empty(t, r.Status(r.now).Channels)
	require.LessOrEqual(t, r.plan[0].Until, welcome.Subframe+200)
}

func TestAGroupThatWasMadeAgainIsUntouchedByLaterChanges(t *testing.T) {
	r := newRig(t, nil)
	r.tell(r.request(rrc.Request{Action: rrc.Announce}, credential.Key))
	again := crew
	again.Key.Key[0]++
	directory := channels.NewDirectory([]channels.Group{again})
	r.SetDirectory(r.now, directory)
	r.grant()
	plan := r.plan
	r.SetDirectory(r.now, directory)
	r.tell(r.request(rrc.Request{Action: rrc.Ask, Serial: 2, QoS: voice}, credential.Key))
	require.Len(t, r.Status(r.now).Channels, 1)
	require.Len(t, r.plan, 1)
	require.Equal(t, plan[0].Blocks, r.plan[0].Blocks)
	require.Len(t, r.state.Groups, 1, "it must come back after a crash")
}

func TestALiveChannelTakesItsGroupsNewPriority(t *testing.T) {
	for priority, want := range map[lte.Priority]lte.Outcome{5: lte.Undersized, 9: lte.Refused} {
		r := newRig(t, nil)
		greedy := &lte.QoS{Kind: lte.Data, Rate: 50_000, MCS: 7, Duration: time.Hour}
		r.tell(r.request(rrc.Request{Action: rrc.Ask, Serial: 1, QoS: greedy}, credential.Key))
		changed := crew
		changed.Priority = priority
		rival := crew
		rival.ID = 2
		rival.Priority = 7
		r.SetDirectory(r.now, channels.NewDirectory([]channels.Group{changed, rival}))
		r.tell(r.request(rrc.Request{Action: rrc.Ask, Group: 2, Serial: 2, QoS: greedy}, credential.Key))
		require.Equal(t, want, r.answer.Outcome)
	}
}

// The file is version 1 as it was released. Never rewrite it: a later version gets a file of its own.
func TestStateOfVersionOneIsRestored(t *testing.T) {
	first := newRig(t, nil)
	first.grant()
	if _, err := os.Stat("testdata/state-v1.json"); err != nil {
		data, _ := first.state.Marshal()
		testenv.Golden(t, "testdata/state-v1.json", data)
	}
	data, err := os.ReadFile("testdata/state-v1.json")
	require.NoError(t, err)
	state, err := channels.ParseState(data)
	require.NoError(t, err)
	require.Equal(t, first.plan, newRig(t, state).plan)
	_, err = channels.ParseState([]byte(`{"version": 2}`))
	require.ErrorContains(t, err, "version 2 is not known")
}

func TestAllowedPRBsThatTheCellCannotLendAreRefused(t *testing.T) {
	beyond := lte.PRBRange{Start: 23, Count: 10}.Set()
	err := fatalWith(channels.Config{Allowed: beyond})
	require.ErrorContains(t, err, "allowed_prbs: a cell of 25 PRBs can lend none of these")
}

func TestAStopGivesTheBlocksBackAndGrantsNoMore(t *testing.T) {
	r := newRig(t, nil)
	r.grant()
	r.Stop(r.now)
	r.tell(r.request(rrc.Request{Action: rrc.Ask, Serial: 2, QoS: voice}, credential.Key))
	require.Equal(t, lte.Refused, r.answer.Outcome)
	require.False(t, r.Stopped())
	r.tell(control.Report{Subframe: r.plan[0].Until})
	require.Empty(t, r.plan)
	require.True(t, r.Stopped())
}

func TestAChannelEndsWhenItsLastMemberSaysThatItLeaves(t *testing.T) {
	r := newRig(t, nil)
	r.grant()
	r.tell(r.request(rrc.Request{Action: rrc.Leave}, credential.Key))
	require.Empty(t, r.Status(r.now).Channels)
}
