package relay_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

func newAskingUE(t *testing.T) *ue {
	u := newUE(t)
	u.cfg.Asks = true
	return u
}

func (u *ue) responds(from lte.MemberID, figures direct.Figures) activity {
	return u.hears(direct.Message{Type: direct.Response, Own: from, Destination: self, Figures: figures}, strong)
}

func TestARequestListsTheThreeStrongestNeighbours(t *testing.T) {
	u := newAskingUE(t)
	u.run(200 * ms)
	u.requireNotSent(direct.Request) // There is nobody to ask.

	for id, margin := range map[lte.MemberID]lte.Decibels{bob: 10, cat: 25, dan: 5, eve: 20} {
		u.hears(direct.Message{Type: direct.Ack, Own: id}, margin)()
	}
	u.run(20 * ms)
	u.requireSent(direct.Request, self)
	u.requireNotSent(direct.Accept)
	require.Equal(t, []lte.MemberID{cat, eve, bob}, u.described(direct.Request).Candidates)
}

func TestTheFirstResponseIsAcceptedAndABetterOneReplacesIt(t *testing.T) {
	u := newAskingUE(t)
	u.run(60*ms, u.offers(bob, direct.Figures{}))
	u.run(20*ms, u.responds(bob, route(12, 1, 0)))
	u.requireSent(direct.Accept, bob)

	u.responds(dan, route(20, 1, 0))() // Dan was not listed.
	u.run(300*ms, u.relays(bob, 0, direct.Figures{}), u.offers(dan, direct.Figures{}))
	u.requireVia(dan, 2)
	require.Equal(t, route(20, 2, 0), u.Offer(), "a message without figures leaves those of the response")
}

func TestAfterTwoUnansweredRequestsAnyNeighbourIsTried(t *testing.T) {
	u := newAskingUE(t)
	ack := u.offers(bob, direct.Figures{})
	u.run(260*ms, ack)
	u.requireSent(direct.Request, self, self)
	u.requireNoRoute()
	u.run(20*ms, ack)
	u.requireVia(bob, 2)
}

func TestAUEWithARelayAsksEveryOneAndAHalfSeconds(t *testing.T) {
	u := newAskingUE(t)
	media := u.settleOn(bob, route(20, 1, 1))
	u.run(4500*ms, media)
	u.requireSent(direct.Request, self, self, self)
}

func TestOnlyAResponseCarriesFiguresWhereTheyAreAskedFor(t *testing.T) {
	u := newAskingUE(t)
	u.talks(20)()
	require.Zero(t, u.described(direct.Ack).Figures)
	require.Zero(t, u.described(direct.Media).Figures)
	require.Equal(t, route(20, 1, 0), u.described(direct.Response).Figures)
}

func TestOnlyAUEThatGetsTheTalkerAndWouldRelayResponds(t *testing.T) {
	u := newAskingUE(t)
	request := u.hears(direct.Message{Type: direct.Request, Own: cat, Destination: cat}, strong)
	u.run(60*ms, u.responds(bob, route(20, 1, 0)))
	u.requireVia(bob, 2)
	request()
	u.requireNotSent(direct.Response) // Its relay has brought no media yet.

	u.relays(bob, 0, direct.Figures{})()
	request()
	request()
	u.requireSent(direct.Response, cat)

	u.cfg.Refuses = true
	request()
	u.requireNotSent(direct.Response)
}

func TestANewListenerIsAnsweredOnceSoThatOthersLearnTheQuantity(t *testing.T) {
	u := newAskingUE(t)
	u.run(time.Second, u.talks(20), u.says(cat, direct.Accept))
	u.requireSent(direct.Response, cat)
	require.Equal(t, 1, u.described(direct.Response).Figures.Quantity)
}
