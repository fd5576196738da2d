package spread_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/ue/mail/spread"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
	"github.com/talkaround-lte/talkaround/lte"
)

// These tests give one spreader its packets by hand. Package emul tests whole groups.

const slot = 10 * time.Millisecond

var (
	noon   = time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC)
	roster = map[lte.MemberID]string{1: "ann", 2: "bob", 3: "cat", 4: "dan"}
)

func newSpreader(self lte.MemberID) *spread.Spreader {
	return spread.New(spread.Config{
		Self: self, Name: roster[self], Roster: roster, HopLimit: 4, Rand: keys.Key{byte(self)}.Rand(),
		Admit: func(name string) lte.MemberID { return 1000 + lte.MemberID(len(name)) },
	})
}

func offer(origin lte.MemberID, count, round uint32) *post.Packet {
	return &post.Packet{
		Form: post.Status, Origin: origin, ID: post.ID{Life: 1, Count: count}, Round: round, Relays: true, Offers: true,
		Head: &post.Head{Size: 1, Body: []byte("x")},
	}
}

func wave(origin lte.MemberID, count uint32) *post.Packet {
	return &post.Packet{
		Form:   post.Wave,
		Origin: origin,
		ID:     post.ID{Life: 2, Count: count},
		Head:   &post.Head{Kind: post.Alert},
	}
}

// run gives a spreader a slot at a time, after calling before. It returns what was sent.
func run(s *spread.Spreader, from time.Time, length time.Duration, before func(now time.Time)) (sent []post.Packet) {
	for now := from; now.Sub(from) < length; now = now.Add(slot) {
		before(now)
		if p, ok := s.Take(now); ok {
			sent = append(sent, p)
		}
	}
	return sent
}

func TestARelayLimitsAFloodAndGivesAnotherSenderItsTurn(t *testing.T) {
	bob := newSpreader(2)
	count := uint32(0)
	flood := func(now time.Time) {
		count++
		bob.Hear(now, 3, offer(3, count, 1))
		bob.Hear(now, 3, offer(3, 1, count))
	}
	run(bob, noon, 10*time.Second, flood)
	require.LessOrEqual(t, len(bob.Drain().Arrivals), 64+125)

	now := noon.Add(10 * time.Second)
	bob.Hear(now, 1, offer(1, 1, 1))
	require.Equal(t, "ann", bob.Drain().Arrivals[0].From)
	var origins []lte.MemberID
	for _, p := range run(bob, now, 400*time.Millisecond, flood) {
		origins = append(origins, p.Origin)
	}
	require.Contains(t, origins, lte.MemberID(1))
}

func TestAFloodOfAlertsMakesFewWavesAndLeavesAnothersAlone(t *testing.T) {
	bob := newSpreader(2)
	count := uint32(0)
	waves := map[lte.MemberID]map[uint32]bool{1: {}, 3: {}}
	for _, p := range run(bob, noon, 9*time.Second, func(now time.Time) {
		if count++; count%10 == 0 {
			bob.Hear(now, 3, wave(3, count))
		}
		if count == 500 {
			bob.Hear(now, 1, wave(1, 1))
		}
	}) {
		if p.Form == post.Wave {
			waves[p.Origin][p.ID.Count] = true
		}
	}
	require.Len(t, waves[3], 3)
	require.Len(t, waves[1], 1)
}

func TestAHandsetThatHasGivenUpAskingForAHeadAsksAgainInTheNextRound(t *testing.T) {
	bob := newSpreader(2)
	for round := range uint32(3) {
		now := noon.Add(time.Duration(round) * 25 * time.Second)
		headless := offer(1, 1, 1+round)
		headless.Head = nil
		bob.Hear(now, 1, headless)
		require.Len(t, run(bob, now, 25*time.Second, func(time.Time) {}), 10)
	}
}

func TestAHandsetThatHearsAWaveByADetourIsPutRightAndPassesItOn(t *testing.T) {
	bob, cat := newSpreader(2), newSpreader(3)
	bob.Hear(noon, 1, wave(1, 1))
	detour := wave(1, 1)
	detour.Hops = 5
	cat.Hear(noon, 4, detour)
	sent := run(cat, noon, time.Second, func(time.Time) {})
	require.Equal(t, post.Packet{Form: post.Status, Origin: 1, ID: detour.ID, Hops: 6, Round: 1}, sent[0])

	now := noon.Add(time.Second)
	run(bob, noon, time.Second, func(time.Time) {})
	bob.Hear(now, 3, &sent[0])
	copies := run(bob, now, 220*time.Millisecond, func(time.Time) {})
	require.GreaterOrEqual(t, len(copies), 3)
	cat.Hear(now, 2, &copies[0])
	passed := run(cat, now, 6*slot, func(time.Time) {})[0]
	require.Equal(t, post.Wave, passed.Form)
	require.Equal(t, 2, passed.Hops)
}

func TestNamesThatTheRosterLacksTravelWithTheLetter(t *testing.T) {
	ann, bob := newSpreader(1), newSpreader(2)
	letter := post.Letter{From: "dispatcher", To: "bob", ID: post.ID{Life: 1, Count: 1}, Body: []byte("hello")}
	ann.Post(noon, &letter)
	require.False(t, bob.Knows("dispatcher"))
	bob.Hear(noon, 1, &run(ann, noon, time.Second, func(time.Time) {})[0])
	require.Equal(t, []spread.Arrival{{Letter: letter, Bridged: true}}, bob.Drain().Arrivals)
	require.Equal(t, ann.Identity("dispatcher"), bob.Identity("dispatcher"))
	require.True(t, bob.Knows("dispatcher"))
}

// Whatever a neighbour sends, a spreader sends only what can be read, and falls silent.
func FuzzPackets(f *testing.F) {
	long := offer(1, 1, 1)
	long.Head = &post.Head{Size: post.PartSize + 1}
	part := post.Packet{Form: post.Part, ID: long.ID, Index: 1, Data: []byte("x")}
	request := post.Packet{Form: post.Status, ID: long.ID, Hops: 2, Round: 1, Source: 2, Lacks: 7, Got: post.Members{3}}
	f.Add(long.Marshal(), part.Marshal(), request.Marshal())
	f.Add(request.Marshal(), wave(1, 1).Marshal(), offer(1, 1, 2).Marshal())
	f.Fuzz(func(t *testing.T, first, second, third []byte) {
		bob := newSpreader(2)
		bob.SetBridging(true)
		for _, b := range [][]byte{first, second, third} {
			if p, err := post.ParsePacket(1, 1, b); err == nil && p.Form != post.LaterForm {
				bob.Hear(noon, 3, &p)
			}
		}
		for _, p := range run(bob, noon, 35*time.Second, func(time.Time) {}) {
			_, err := post.ParsePacket(1, 1, p.Marshal())
			require.NoError(t, err)
		}
		waveAt, otherAt := bob.Due()
		require.Zero(t, waveAt)
		require.Zero(t, otherAt)
	})
}

func TestARelayStopsOfferingAnAlertThatIsCancelledAfterItsSendersRestart(t *testing.T) {
	bob := newSpreader(2)
	bob.Hear(noon, 1, wave(1, 1))
	cancel := offer(1, 1, 1)
	cancel.Head = &post.Head{Kind: post.Cancel}
	bob.Hear(noon, 1, cancel)
	offered := map[post.ID]bool{}
	for _, p := range run(bob, noon, 10*time.Second, func(time.Time) {}) {
		offered[p.ID] = offered[p.ID] || p.Offers || p.Head != nil
	}
	require.Equal(t, map[post.ID]bool{cancel.ID: true}, offered)
}
