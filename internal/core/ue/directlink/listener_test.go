package directlink_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue/directlink"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

func TestARelayCarriesABurstToAMemberThatDoesNotHearTheTalker(t *testing.T) {
	r := row{now: noon}
	ann := r.add(config(1))
	bob := r.add(config(2))
	cat := r.add(config(3))
	r.takeFloor(ann)
	sequence, err := ann.Send(r.now, []byte("words"), false)
	require.NoError(t, err)
	ann.Release(r.now)
	r.run(100 * ms)

	relaying := directlink.Event{Kind: directlink.Relaying, Member: 1, Served: []lte.MemberID{3}}
	require.Equal(t, []directlink.Event{relaying}, bob.reported(directlink.Relaying))
	require.Equal(t, []directlink.Event{
		{Kind: directlink.Taken, Member: 1, Priority: 1},
		{Kind: directlink.Routed, Member: 1, Via: 2, Hops: 2},
		{Kind: directlink.Frame, Member: 1, Via: 2, Hops: 2, Sequence: sequence, Payload: []byte("words")},
		{Kind: directlink.Idle, Member: 1},
	}, cat.events)
}

func TestOnlyKeepAlivesHoldARouteThroughALongPause(t *testing.T) {
	for _, keepAlive := range []bool{true, false} {
		r := row{now: noon}
		for id := range lte.MemberID(3) {
			cfg := config(id + 1)
			cfg.KeepAlive = keepAlive
			r.add(cfg)
		}
		ann := r.members[0]
		bob := r.members[1]
		r.takeFloor(ann)
		ann.Release(r.now)
		r.run(15 * time.Second)

		r.members = r.members[:2] // The third can't ask again, so Bob relays only if he has kept the route.
		bob.events = nil
		r.takeFloor(ann)
		require.Equal(t, keepAlive, len(bob.reported(directlink.Relaying)) > 0)
	}
}

func TestAListenerAcknowledgesLessOftenWhileTheSignallingSlotsAreCrowded(t *testing.T) {
	acks := func(crowded bool) uint64 {
		r := row{now: noon}
		ann := r.add(config(1))
		bob := r.add(config(2))
		r.takeFloor(ann)
		before := bob.Counters().Signals
		for range 6000 {
			if crowded {
				bob.Collision(r.now, direct.SignalLane)
			}
			r.run(ms)
		}
		return bob.Counters().Signals - before
	}
	require.InDelta(t, 50, acks(false), 5, "one in 120 ms")
	require.Less(t, acks(true), uint64(10))
}
