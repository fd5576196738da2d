package relay_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

func TestAUEThatHearsTheTalkerTakesNoRelay(t *testing.T) {
	u := newUE(t)
	u.run(time.Second, u.talks(1), u.offers(bob, route(30, 1, 5)))
	u.requireVia(talker, 1)
	u.requireNotSent(direct.Accept)
	require.True(t, u.Fed())
}

func TestAUEWaitsForTheTalkerBeforeItAcceptsANeighbour(t *testing.T) {
	u := newUE(t)
	u.run(40*ms, u.offers(bob, route(20, 1, 0)))
	u.requireNoRoute()
	u.run(20 * ms)
	u.requireVia(bob, 2)
	u.requireSent(direct.Accept, bob)
	require.Equal(t, bob, u.described(direct.Ack).Other)
	require.False(t, u.Fed(), "no media has come yet")
}

func TestTheTalkerCountsAsHeardForLongerAfterAClaimAndOnASlowChannel(t *testing.T) {
	for _, c := range []struct {
		claim           bool
		patience, heard time.Duration
	}{{false, 0, 240 * ms}, {true, 0, 450 * ms}, {false, 100 * ms, 340 * ms}} {
		u := newUE(t)
		u.air.Patience = c.patience
		u.HearTalker(c.claim, 20)
		u.pause(c.heard - ms)
		require.True(t, u.Direct(), c)
		u.pause(ms)
		require.False(t, u.Direct(), c)
	}
}

func TestAFaintTalkerIsHeardThroughARelayUntilItsMarginIsThreeDecibels(t *testing.T) {
	u := newUE(t)
	u.run(200*ms, u.talks(0.5), u.offers(dan, route(0, 1, 0)))
	u.requireVia(talker, 1) // Dan would be no better.

	media := u.relays(bob, 0, route(20, 1, 1))
	u.run(200*ms, u.talks(0.5), media)
	u.requireVia(bob, 2)
	u.run(200*ms, u.talks(2), media)
	u.requireVia(bob, 2)
	u.run(40*ms, u.talks(3), media)
	u.requireVia(talker, 1)
	u.requireSent(direct.Deactivate, bob)
}

func TestAnAcceptIsRepeatedUntilMediaComes(t *testing.T) {
	u := newUE(t)
	u.run(500*ms, u.offers(bob, route(20, 1, 0)))
	require.GreaterOrEqual(t, len(u.sentTo(direct.Accept)), 3)
	u.run(500*ms, u.relays(bob, 0, route(20, 1, 1)))
	u.requireNotSent(direct.Accept)
}

func TestTheOldRelayIsDeactivatedOnlyOnceTheNewOneIsHeard(t *testing.T) {
	u := newUE(t)
	old := u.settleOn(bob, route(12, 1, 1))
	u.run(300*ms, old, u.offers(dan, route(20, 1, 0)))
	u.requireVia(dan, 2)
	u.requireNotSent(direct.Deactivate)
	u.run(20*ms, old, u.relays(dan, 1, route(20, 1, 1)))
	u.requireSent(direct.Deactivate, bob)
}

func TestAnUnansweredDeactivateIsSentOnceMore(t *testing.T) {
	for answered, repeats := range map[bool][]lte.MemberID{true: nil, false: {bob}} {
		u := newUE(t)
		u.settleOn(bob, route(20, 1, 1))
		u.run(40*ms, u.talks(20))
		u.requireSent(direct.Deactivate, bob)
		if answered {
			u.says(bob, direct.Deactivated)()
		}
		u.run(2*time.Second, u.talks(20))
		u.requireSent(direct.Deactivate, repeats...)
	}
}

func TestARelayThatFallsSilentIsReplaced(t *testing.T) {
	u := newUE(t)
	u.settleOn(bob, route(20, 1, 1))
	worse := u.offers(dan, route(12, 1, 0))
	u.run(240*ms, worse)
	u.requireVia(bob, 2)
	u.run(20*ms, worse)
	u.requireVia(dan, 2)
}

func TestARelayThatFellSilentIsNotDeactivatedAndMayComeBack(t *testing.T) {
	u := newUE(t)
	media := u.settleOn(bob, route(20, 1, 1))
	u.run(time.Second)
	u.requireNoRoute()
	u.run(time.Second, media)
	u.requireVia(bob, 2)
	u.requireNotSent(direct.Deactivate)
}

func TestAfterALossANeighbourThatMayShareTheFaultMustBeHeardAgain(t *testing.T) {
	for name, c := range map[string]struct {
		via     lte.MemberID
		hops    int
		trusted bool
	}{
		"it has a relay of its own":         {eve, 2, true},
		"it listens through the lost relay": {bob, 2, false},
		"it is further from the talker":     {eve, 3, false},
	} {
		t.Run(name, func(t *testing.T) {
			u := newUE(t)
			media := u.settleOn(bob, route(20, 1, 1))
			offer := u.offersVia(dan, c.via, route(20, c.hops, 0))
			u.run(20*ms, media, offer)
			u.run(260 * ms)
			if !c.trusted {
				u.requireNoRoute()
				u.run(20*ms, offer)
			}
			u.requireVia(dan, c.hops+1)
		})
	}
}

func TestAfterALossANeighbourThatStillGetsTheTalkerBeatsABetterOneThatMayNot(t *testing.T) {
	u := newUE(t)
	media := u.settleOn(bob, route(20, 1, 1))
	u.run(20*ms, media, u.offers(dan, route(19, 1, 0)))
	u.run(260*ms, u.offers(eve, route(12, 1, 0)))
	u.requireVia(eve, 2)
}

func TestARelayThatBringsNoMediaIsPassedOverForTwoSeconds(t *testing.T) {
	u := newUE(t)
	offer := u.offers(bob, route(20, 1, 0))
	u.run(1560*ms, offer)
	u.requireVia(bob, 2)
	u.run(2*time.Second, offer)
	u.requireNoRoute()
	u.run(20*ms, offer)
	u.requireVia(bob, 2)
}

func TestARejectMovesOnToTheNextNeighbourAndBarsTheFirstForTenSeconds(t *testing.T) {
	u := newUE(t)
	best := u.offers(bob, route(20, 1, 0))
	next := u.relays(dan, 0, route(12, 1, 0))
	u.run(60*ms, best, next)
	u.requireVia(bob, 2)
	u.says(bob, direct.Reject)()
	u.run(20*ms, best, next)
	u.requireVia(dan, 2)
	u.run(9900*ms, best, next)
	u.requireVia(dan, 2)
	u.requireNotSent(direct.Deactivate)
	u.run(400*ms, best, next)
	u.requireVia(bob, 2)
}

func TestAKeepAliveGoesToTheRelayIfThereIsOne(t *testing.T) {
	u := newUE(t)
	u.KeepAlive()
	u.requireNotSent(direct.KeepAlive)
	u.settleOn(bob, route(20, 1, 1))
	u.KeepAlive()
	u.requireSent(direct.KeepAlive, bob)
}

func TestTheNextBurstStartsWithTheRelayOfTheLast(t *testing.T) {
	u := newUE(t)
	u.settleOn(bob, route(20, 1, 1))
	u.pause(5 * time.Second)
	u.Begin()
	u.run(240 * ms)
	u.requireVia(bob, 2)
	u.run(20 * ms)
	u.requireNoRoute()
}

func TestTwoClashesInTheRelaysSetAreReportedAsTrouble(t *testing.T) {
	u := newUE(t)
	media := u.settleOn(bob, route(20, 1, 1))
	u.Clash(1)
	u.Clash(0)
	require.False(t, u.described(direct.Ack).Trouble)

	u.relays(dan, 0, route(12, 1, 1))()
	ack := u.described(direct.Ack)
	require.True(t, ack.Trouble)
	require.Equal(t, 0, ack.Set)

	u.run(160*ms, media)
	require.False(t, u.described(direct.Ack).Trouble)
}

func TestOverdueMediaIsReportedAsTroubleOnlyWhileRelaySlotsAreInUse(t *testing.T) {
	u := newUE(t)
	u.settleOn(bob, route(20, 1, 1))
	u.run(80 * ms)
	require.False(t, u.described(direct.Ack).Trouble)
	u.air.InUse = 0b001
	ack := u.described(direct.Ack)
	require.True(t, ack.Trouble)
	require.Equal(t, uint8(0b001), ack.InUse)
}
