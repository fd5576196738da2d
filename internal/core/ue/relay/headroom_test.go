package relay_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

// wishes is a neighbour's Shorten.
func (u *ue) wishes(from lte.MemberID, hops int) activity {
	return u.hears(direct.Message{Type: direct.Shorten, Own: from, Figures: direct.Figures{Hops: hops}}, strong)
}

func TestARelayTakesALongerRouteOnlyIfThoseBehindItStayWithinTheLimit(t *testing.T) {
	for name, c := range map[string]struct {
		catServes, longerBy int
		want                lte.MemberID
	}{
		"one behind, one longer": {0, 1, dan},
		"one behind, two longer": {0, 2, bob},
		"two behind, one longer": {1, 1, bob},
	} {
		t.Run(name, func(t *testing.T) {
			u := newUE(t)
			weak := u.settleOn(bob, route(4, 1, 1))
			behind := u.offersVia(cat, self, route(4, 3, c.catServes))
			u.run(400*ms, weak, behind, u.offers(dan, route(30, 1+c.longerBy, 0)))
			via, _ := u.Via()
			require.Equal(t, c.want, via)
		})
	}
}

func TestARouteThatLosesSpeechIsLeftWhoeverIsBehind(t *testing.T) {
	u := newUE(t)
	u.settleOn(bob, route(4, 2, 1))
	behind := u.offersVia(cat, self, route(4, 4, 0))
	u.run(40*ms, u.relays(bob, 0, route(0, 2, 1)), behind, u.offers(dan, route(2, 3, 0)))
	u.requireVia(dan, 4)
}

func TestASoundRouteDoesNotGrowInTheFirstSecondOfABurst(t *testing.T) {
	u := newUE(t)
	weak := u.relays(bob, 0, route(4, 1, 1))
	u.run(100*ms, weak)
	longer := u.offers(dan, route(30, 2, 0))
	u.run(800*ms, weak, longer)
	u.requireVia(bob, 2)
	u.run(400*ms, weak, longer)
	u.requireVia(dan, 3)
}

func TestAUEThatHearsOnlyTheLastHopAsksItToShortenItsRoute(t *testing.T) {
	u := newUE(t)
	atTheLimit := u.offers(bob, route(30, 4, 0))
	u.run(60*ms, atTheLimit)
	u.requireSent(direct.Shorten, self)
	require.Equal(t, 3, u.described(direct.Shorten).Figures.Hops)

	u.run(10*time.Second, atTheLimit)
	require.InDelta(t, 14, len(u.sentTo(direct.Shorten)), 4, "it slows down")
	u.run(2*time.Second, u.relays(bob, 0, route(5, 3, 1)))
	u.requireVia(bob, 4)
	u.requireNotSent(direct.Shorten)
}

func TestAWishIsMetAtOnceAndForgottenIfItsSenderDoesNotCome(t *testing.T) {
	u := newUE(t)
	strongest := u.settleOn(bob, route(30, 3, 1))
	shorter := u.relays(dan, 1, route(4, 2, 1))
	u.run(20*ms, strongest, shorter, u.wishes(cat, 3))
	u.requireVia(dan, 3)
	u.requireSent(direct.Response, self)
	u.run(1900*ms, strongest, shorter)
	u.requireVia(dan, 3)
	u.run(400*ms, strongest, shorter)
	u.requireVia(bob, 4)
}

func TestAWishThatAUECannotMeetIsPassedOnAndChangesNoRoute(t *testing.T) {
	u := newUE(t)
	strongest := u.settleOn(bob, route(30, 3, 1))
	u.run(20*ms, strongest, u.wishes(cat, 3))
	u.requireSent(direct.Shorten, self)
	require.Equal(t, 2, u.described(direct.Shorten).Figures.Hops)

	u = newUE(t)
	strongest = u.settleOn(bob, route(30, 3, 1))
	u.run(time.Second, strongest, u.offers(dan, route(4, 2, 0)), u.wishes(cat, 2))
	u.requireVia(bob, 4)
}

func TestAWishThatCannotBeMetDoesNotFreeARelayToStrandItsSender(t *testing.T) {
	u := newUE(t)
	weak := u.settleOn(bob, route(4, 2, 1))
	behind := u.offersVia(cat, self, route(4, 4, 0))
	u.run(time.Second, weak, behind, u.wishes(cat, 2), u.offers(dan, route(30, 3, 0)))
	u.requireVia(bob, 3)
}

func TestAFaintTalkerIsListenedToAgainForTheSakeOfThoseBehind(t *testing.T) {
	u := newUE(t)
	media := u.relays(bob, 0, route(20, 1, 1))
	u.run(time.Second, u.talks(0.7), media)
	u.requireVia(bob, 2)
	u.run(200*ms, u.talks(0.7), media, u.wishes(cat, 1))
	u.requireVia(talker, 1)
}

func TestABetterRelayThatWouldFindNoFreeSetWaitsForMoreSets(t *testing.T) {
	u := newUE(t)
	media := u.settleOn(bob, route(12, 1, 1))
	u.air.InUse = 0b111
	better := u.offers(dan, route(20, 1, 0))
	u.run(time.Second, media, better)
	u.requireVia(bob, 2)
	require.NotEmpty(t, u.sentTo(direct.FewSets))
	u.air.Sets = 5
	u.run(300*ms, media, better)
	u.requireVia(dan, 2)
}
