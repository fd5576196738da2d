package channels_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/channels"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
	"github.com/talkaround-lte/talkaround/scheduler"
)

func TestAPoolIsReservedAllTheTimeAndEveryPolicyLendsOnlyInIt(t *testing.T) {
	pool := run(19, 4, lte.AllSubframes)
	for _, name := range scheduler.Policies() {
		policy, err := scheduler.NewPolicy(name, 1)
		require.NoError(t, err)
		r := rigWith(t, channels.Config{MaxShare: 0.5, Pool: 4, Policy: policy}, lte.Blocks{}, nil)
		require.Equal(t, []lte.Blocks{pool}, r.reserved())
		r.grant()
		r.bobAt(50)
		r.say(rrc.Request{Action: rrc.Ask, Group: 2, QoS: &lte.QoS{Rate: 5000, MCS: 7, Duration: time.Hour}})
		r.carry(0, 6*time.Second)
		status := r.Status(r.now)
		require.Equal(t, pool.PRBRange, status.Pool)
		require.Len(t, status.Channels, 2, name)
		for _, c := range status.Channels {
			require.True(t, c.Channel.Shape.PRBs.Set().Without(pool.Set()).Empty(), name)
		}
		require.Equal(t, []lte.Blocks{pool}, r.reserved())
		require.Greater(t, r.plan[0].Until, status.Subframe+4000)
	}
}

func TestAStoppingAgentGivesThePoolBack(t *testing.T) {
	r := rigWith(t, channels.Config{MaxShare: 0.5, Pool: 4}, lte.Blocks{}, nil)
	r.Stop(r.now)
	r.drain()
	require.Empty(t, r.plan)
}

func TestAPoolThatReachesThePRACHGoesRoundIt(t *testing.T) {
	layout := model.StockLayout(25)
	described := welcome
	described.Cell.Layout = layout
	r := rigWith(t, channels.Config{MaxShare: 1, Pool: 15}, lte.Blocks{}, nil)
	r.tell(described)
	besidePRACH := run(8, 2, lte.AllSubframes&^layout.PRACH.Subframes)
	require.Equal(t, []lte.Blocks{besidePRACH, run(10, 13, lte.AllSubframes)}, r.reserved())
	require.NoError(t, control.Plan{Reservations: r.plan}.Check(layout, 0))
}

func TestBlocksFromBeforeThePoolStayReservedWhileMembersMayUseThem(t *testing.T) {
	before := rigWith(t, channels.Config{MaxShare: 0.5}, lte.Blocks{}, nil)
	before.grant()
	held := before.plan[0].Blocks
	before.say(rrc.Request{Action: rrc.End, Channel: before.liveChannel().ID})
	after := rigWith(t, channels.Config{MaxShare: 0.5, Pool: 1}, lte.Blocks{}, before.state)
	held.Count--
	require.Equal(t, []lte.Blocks{run(22, 1, lte.AllSubframes), held}, after.reserved())
}

func TestAPoolThatCannotAllBeUsedIsRefused(t *testing.T) {
	for words, cfg := range map[string]channels.Config{
		"room for a pool of at most 21, not 22": {MaxShare: 1, Pool: 22},
		"PRBs 10-22 unused; raise it to 0.52":   {MaxShare: 0.5, Pool: 13},
		"guaranteed_load 0.7 doesn't fit":       {MaxShare: 1, Pool: 4, Guaranteed: 0.7},
		"allowed_prbs leaves out some":          {MaxShare: 1, Pool: 4, Allowed: run(10, 12, 0).Set()},
	} {
		require.ErrorContains(t, fatalWith(cfg), words)
	}
	require.NoError(t, fatalWith(channels.Config{MaxShare: 0.52, Pool: 13}))
}

func TestAPinOutsideThePoolIsWarnedOfAndRefused(t *testing.T) {
	r := rigWith(t, channels.Config{MaxShare: 0.5, Pool: 4}, run(18, 3, lte.AllSubframes), nil)
	require.Len(t, r.warnings("crew gets no channel here: the pinned PRBs 18-20 are not all in the pool"), 1)
	r.say(rrc.Request{Action: rrc.Ask, QoS: voice})
	require.Equal(t, lte.CauseBlocksNotLent, r.answer.Cause)
}
