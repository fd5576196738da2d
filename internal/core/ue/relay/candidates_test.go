package relay_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
)

func TestTheRuleChoosesAmongTheNeighbours(t *testing.T) {
	choose := func(quantityFirst bool) *ue {
		u := newUE(t)
		u.cfg.Rule.QuantityFirst = quantityFirst
		u.run(60*ms, u.offers(bob, route(9, 1, 9)), u.offers(cat, route(12, 1, 0)), u.offers(dan, route(30, 2, 1)))
		return u
	}
	choose(false).requireVia(cat, 2)
	choose(true).requireVia(dan, 3)
}

func TestARoutesValueIsThatOfItsWeakestLink(t *testing.T) {
	u := newUE(t)
	farFromHere := u.hears(direct.Message{Type: direct.Ack, Own: bob, Figures: route(30, 1, 0)}, 12)
	u.run(60*ms, farFromHere, u.offers(dan, route(18, 1, 0)))
	u.requireVia(dan, 2)
	require.Equal(t, route(18, 2, 0), u.Offer())
}

func TestANeighbourWithoutFiguresIsTakenOnlyUntilOneGivesThem(t *testing.T) {
	u := newUE(t)
	noFigures := u.offers(bob, direct.Figures{})
	u.run(60*ms, noFigures)
	u.requireVia(bob, 2)
	u.run(300*ms, noFigures, u.offers(dan, route(5, 2, 0)))
	u.requireVia(dan, 3)
}

func TestOnlyASettledRelayHasTheHysteresis(t *testing.T) {
	u := newUE(t)
	first := u.relays(bob, 0, route(20, 1, 1))
	u.run(200*ms, first)
	u.run(300*ms, first, u.offers(dan, route(21, 1, 0)))
	u.requireVia(dan, 2)

	u = newUE(t)
	settled := u.settleOn(bob, route(20, 1, 1))
	u.run(time.Second, settled, u.offers(dan, route(22, 1, 0)))
	u.requireVia(bob, 2)
	u.run(300*ms, settled, u.offers(dan, route(23, 1, 0)))
	u.requireVia(dan, 2)
}

func TestARouteThatIsBetterOnlyForAMomentIsNotTaken(t *testing.T) {
	u := newUE(t)
	media := u.settleOn(bob, route(20, 1, 1))
	for range 10 {
		u.run(100*ms, media, u.offers(dan, route(30, 1, 0)))
		u.run(100*ms, media, u.offers(dan, route(12, 1, 0)))
	}
	u.requireVia(bob, 2)
	u.requireNotSent(direct.Accept)
}

func TestAUEDoesNotCountItselfInItsRelaysQuantity(t *testing.T) {
	u := newUE(t)
	servesOnlyThisUE := u.settleOn(bob, route(20, 1, 1))
	u.run(300*ms, servesOnlyThisUE, u.offers(dan, route(20, 1, 1)))
	u.requireVia(dan, 2)
}

func TestARelayThatWasLeftAsWeakMustPassTheThresholdByTheHysteresis(t *testing.T) {
	u := newUE(t)
	u.settleOn(bob, route(12, 1, 1))
	longer := u.relays(dan, 1, route(20, 2, 1))
	u.run(300*ms, longer, u.relays(bob, 0, route(9, 1, 1)))
	u.requireVia(dan, 3)
	u.run(time.Second, longer, u.offers(bob, route(12, 1, 0)))
	u.requireVia(dan, 3)
	u.run(300*ms, longer, u.offers(bob, route(13, 1, 0)))
	u.requireVia(bob, 2)
}

func TestANeighbourAtTheHopLimitIsNotChosen(t *testing.T) {
	u := newUE(t)
	atTheLimit := u.offers(bob, route(30, 4, 0))
	u.run(200*ms, atTheLimit)
	u.requireNotSent(direct.Accept)
	u.run(20*ms, atTheLimit, u.offers(dan, route(2, 3, 0)))
	u.requireVia(dan, 4)
}

func TestARelayWhoseRouteGrowsToTheHopLimitIsLeft(t *testing.T) {
	u := newUE(t)
	u.settleOn(bob, route(20, 3, 1))
	grown := u.relays(bob, 0, route(20, 4, 1))
	grown()
	u.requireNoRoute()
	u.run(20*ms, grown, u.offers(dan, route(5, 2, 0)))
	u.requireVia(dan, 3)
}

func TestANeighbourThatListensThroughThisUEIsNotChosen(t *testing.T) {
	u := newUE(t)
	child := u.offersVia(bob, self, route(30, 2, 1))
	grandchild := u.offersVia(cat, bob, route(30, 3, 0))
	u.run(200*ms, child, grandchild)
	u.requireNotSent(direct.Accept)

	u.says(bob, direct.Deactivate)()
	u.run(20 * ms)
	u.requireVia(bob, 3)
}

func TestARelayThatTurnsOutToListenThroughThisUEIsLeft(t *testing.T) {
	u := newUE(t)
	media := u.settleOn(bob, route(20, 2, 1))
	u.run(20*ms, media, u.says(bob, direct.Accept))
	u.requireNoRoute()
}

func TestALoopAmongOtherNeighboursDoesNotStallTheChoice(t *testing.T) {
	u := newUE(t)
	u.run(60*ms, u.offersVia(bob, cat, route(20, 2, 1)), u.offersVia(cat, bob, route(20, 3, 1)))
	u.requireVia(bob, 3)
}

func TestANeighbourThatHasLongBeenSilentIsNotChosen(t *testing.T) {
	u := newUE(t)
	u.offers(bob, route(20, 1, 0))()
	u.run(2*time.Second, u.talks(20))
	u.run(400*ms, u.Fresh)
	require.False(t, u.Direct())
	u.requireNotSent(direct.Accept)
}
