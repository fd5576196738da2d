package relay_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

// newRelay returns a UE that hears the talker with a margin of 20 dB, and serves Cat.
func newRelay(t *testing.T) *ue {
	u := newUE(t)
	u.run(20*ms, u.talks(20), u.says(cat, direct.Accept))
	require.True(t, u.relaying())
	return u
}

func TestAnAcceptMakesAUEARelay(t *testing.T) {
	u := newUE(t)
	u.talks(20.9)()
	u.hears(direct.Message{Type: direct.Accept, Own: eve, Destination: bob}, strong)()
	require.False(t, u.relaying())
	require.Equal(t, route(20, 1, 0), u.described(direct.Ack).Figures)

	u.says(cat, direct.Accept)()
	u.offersVia(dan, self, direct.Figures{})() // An Ack that names this UE does as well.
	require.True(t, u.relaying())
	require.Equal(t, []lte.MemberID{cat, dan}, u.Served())
	require.True(t, u.Serves(cat))
	require.False(t, u.Serves(eve))
	require.Equal(t, route(20, 1, 2), u.described(direct.Media).Figures)
	require.Empty(t, u.Drain(), "the media is the answer")
}

func TestARelayThatLosesTheTalkerOffersAndRepeatsNothing(t *testing.T) {
	u := newRelay(t)
	u.run(240 * ms)
	require.Zero(t, u.Offer())
	require.False(t, u.relaying())
}

func TestADeactivateIsAnsweredAndEndsTheRelaying(t *testing.T) {
	u := newRelay(t)
	u.hears(direct.Message{Type: direct.Deactivate, Own: cat, Destination: bob}, strong)()
	require.True(t, u.relaying(), "that was for another relay")
	u.says(cat, direct.Deactivate)()
	u.requireSent(direct.Deactivated, cat)
	require.False(t, u.relaying())
}

func TestAUEThatHasChangedRelayIsServedALittleLonger(t *testing.T) {
	u := newRelay(t)
	moved := u.offersVia(cat, bob, direct.Figures{})
	u.run(700*ms, u.talks(20), moved)
	require.True(t, u.Serves(cat))
	u.run(20*ms, u.talks(20), moved)
	require.False(t, u.Serves(cat))
}

func TestASilentUEIsServedForTwoSecondsOrTenAcknowledgements(t *testing.T) {
	for backoff, life := range map[time.Duration]time.Duration{120 * ms: 2 * time.Second, 500 * ms: 5 * time.Second} {
		u := newRelay(t)
		u.air.Backoff = backoff
		u.run(life, u.talks(20))
		require.True(t, u.Serves(cat), backoff)
		u.run(120*ms, u.talks(20))
		require.False(t, u.Serves(cat), backoff)
	}
}

func TestAKeepAliveHoldsAServedUEButAddsNone(t *testing.T) {
	u := newRelay(t)
	u.run(5*time.Second, u.talks(20), u.says(cat, direct.KeepAlive), u.says(dan, direct.KeepAlive))
	require.Equal(t, []lte.MemberID{cat}, u.Served())
}

func TestTheNextBurstIsRelayedWithoutAnotherAccept(t *testing.T) {
	u := newRelay(t)
	u.pause(5 * time.Second)
	u.Begin()
	u.run(time.Second, u.talks(20))
	require.True(t, u.relaying())
}

func TestAUEAtTheHopLimitRepeatsNothing(t *testing.T) {
	for parentHops, lastHop := range map[int]bool{2: false, 3: true} {
		u := newUE(t)
		u.settleOn(bob, route(20, parentHops, 1))
		u.says(cat, direct.Accept)()
		require.Equal(t, lastHop, u.LastHop())
		require.Equal(t, !lastHop, u.relaying())
	}
}

func TestAUEThatCannotRelayOffersNothingAndRejects(t *testing.T) {
	for name, prepare := range map[string]func(*ue){
		"it is set to refuse": func(u *ue) {
			u.cfg.Refuses = true
			u.talks(20)()
		},
		"the channel has no relay set": func(u *ue) {
			u.air.Sets = 0
			u.talks(20)()
		},
		"it listens in the only set": func(u *ue) {
			u.air.Sets = 1
			u.settleOn(bob, route(20, 1, 1))
		},
	} {
		t.Run(name, func(t *testing.T) {
			u := newUE(t)
			prepare(u)
			require.Zero(t, u.described(direct.Ack).Figures)
			require.True(t, u.LastHop())
			u.says(cat, direct.Accept)()
			u.requireSent(direct.Reject, cat)
			require.Empty(t, u.Served())
		})
	}
}

func TestTheTableOfNeighboursIsBoundedAndSilentOnesMakeRoom(t *testing.T) {
	const bound = 256
	u := newUE(t)
	for id := range lte.MemberID(bound) {
		u.offers(100+id, route(20, 1, 0))()
	}
	u.says(cat, direct.Accept)()
	require.Empty(t, u.Served())
	u.run(2200*ms, u.talks(20), u.says(cat, direct.Accept))
	require.Equal(t, []lte.MemberID{cat}, u.Served())
}
