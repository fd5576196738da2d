package relay_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

// report is an Ack that says how a neighbour hears the relay sets.
type report struct {
	from, via lte.MemberID
	listensIn int
	inUse     uint8
	trouble   bool
}

func (u *ue) reports(r report) {
	ack := direct.Message{
		Type: direct.Ack, Own: r.from, Other: r.via, Set: r.listensIn, InUse: r.inUse, Trouble: r.trouble,
	}
	u.hears(ack, strong)()
}

// forSeeds runs a test with several generators, so that a random choice can't pass it by luck.
func forSeeds(t *testing.T, test func(u *ue)) {
	for seed := range uint64(20) {
		u := newUE(t)
		u.cfg.Rand = rand.New(rand.NewPCG(seed, 1))
		test(u)
	}
}

// relayInSetZero makes the UE serve Cat in set 0, for long enough that it is free to move.
func (u *ue) relayInSetZero() {
	u.t.Helper()
	u.talks(20)()
	u.reports(report{from: cat, via: self, listensIn: direct.NoSet, inUse: 0b110})
	u.run(260*ms, u.talks(20))
	u.requireSet(0)
}

func TestARelayTakesASetThatNeitherItNorItsListenerHears(t *testing.T) {
	forSeeds(t, func(u *ue) {
		u.talks(20)()
		u.air.InUse = 0b001
		u.reports(report{from: cat, via: self, listensIn: direct.NoSet, inUse: 0b100})
		u.requireSet(1)
	})
}

func TestWithNoSetUnusedARelayTakesTheOneWhereNoListenerLoses(t *testing.T) {
	forSeeds(t, func(u *ue) {
		u.talks(20)()
		u.air.InUse = 0b100
		u.reports(report{from: dan, via: bob, listensIn: 0, inUse: 0b101})
		u.reports(report{from: cat, via: self, listensIn: direct.NoSet, inUse: 0b010})
		u.requireSet(2)
	})
}

func TestRelaysSpreadOverTheSetsThatAreEquallyGood(t *testing.T) {
	chosen := map[int]bool{}
	forSeeds(t, func(u *ue) {
		u.run(20*ms, u.talks(20), u.says(cat, direct.Accept))
		set, _ := u.Set()
		chosen[set] = true
	})
	require.Equal(t, map[int]bool{0: true, 1: true, 2: true}, chosen)
}

func TestARelayNeverRepeatsInTheSetThatItListensIn(t *testing.T) {
	forSeeds(t, func(u *ue) {
		u.air.Sets = 2
		u.settleOn(bob, route(20, 1, 1))
		u.reports(report{from: cat, via: self, listensIn: direct.NoSet, inUse: 0b10})
		u.requireSet(1)
		u.relays(bob, 1, route(20, 1, 1))()
		u.requireSet(0)
	})
}

func TestARelayLeavesASetThatTheChannelHasLost(t *testing.T) {
	u := newUE(t)
	u.talks(20)()
	u.reports(report{from: cat, via: self, listensIn: direct.NoSet, inUse: 0b011})
	u.requireSet(2)
	u.air.Sets = 1
	u.requireSet(0)
}

func TestARelayMovesToAClearSetWhenItsListenerReportsTroubleButNotAgainAtOnce(t *testing.T) {
	forSeeds(t, func(u *ue) {
		u.relayInSetZero()
		u.reports(report{from: cat, via: self, inUse: 0b011})
		u.requireSet(0)
		u.reports(report{from: cat, via: self, inUse: 0b011, trouble: true})
		u.requireSet(2)

		u.run(240*ms, u.talks(20))
		u.reports(report{from: cat, via: self, listensIn: 2, inUse: 0b110, trouble: true})
		u.requireSet(2)
	})
}

func TestWithNoClearSetARelayMovesOnAboutHalfOfTheReportsOfTrouble(t *testing.T) {
	moves := 0
	forSeeds(t, func(u *ue) {
		u.relayInSetZero()
		u.reports(report{from: cat, via: self, inUse: 0b111, trouble: true})
		if set, _ := u.Set(); set != 0 {
			moves++
		}
	})
	require.InDelta(t, 10, moves, 5)
}

func TestARelayThatDisturbsAnothersListenerMovesOnlyToAClearSet(t *testing.T) {
	forSeeds(t, func(u *ue) {
		u.relayInSetZero()
		disturbed := report{from: dan, via: bob, listensIn: 0, inUse: 0b001}
		u.reports(disturbed)
		u.requireSet(0) // Cat hears both of the others.

		u.reports(report{from: cat, via: self, inUse: 0b101})
		u.reports(disturbed)
		u.requireSet(1)
	})
}
