package emul_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
)

// linked returns a graph from links, each two radios and a margin.
func linked(radios int, links ...[3]int) graph {
	g := make(graph, radios)
	for i := range g {
		g[i] = make([]int, radios)
	}
	for _, link := range links {
		g[link[0]][link[1]] = link[2]
		g[link[1]][link[0]] = link[2]
	}
	return g
}

// On the ground, d could hear the talker better at three hops than at two, but f is two hops behind it.
func TestARelayKeepsAWeakerRouteForTheListenerAtTheLimit(t *testing.T) {
	s := parse(t, `{duration: 8s, groups: [{name: g, members: [a, b, c, d, e, f]}],
  ues: [{name: a, at: [2340, -660]}, {name: b, at: [1750, -580]}, {name: c, at: [680, 250]}, {name: d, at: [400, 90]},
    {name: e, at: [-870, -490]}, {name: f, at: [-1380, 310]}],
  events: [{at: 1s, do: talk, ue: a, group: g, for: 6s}]}`)
	for seed := range uint64(10) {
		talk := play(t, s.WithSeed(seed)).Talk[0]
		require.Equal(t, 4, talk.Listeners["f"].Hops, "seed %d", seed)
		require.Greater(t, talk.Listeners["f"].Frames, talk.Sent*9/10, "seed %d", seed)
	}
}

// r3 hears r1 weakly, and r2 well at one hop more. r5 hears only r4, which hears only r3, so r3 must give up r2.
func TestRelaysShortenTheirRoutesForAListenerThatArrives(t *testing.T) {
	g := linked(6, [3]int{0, 1, 30}, [3]int{1, 2, 30}, [3]int{2, 3, 30}, [3]int{1, 3, 4}, [3]int{3, 4, 30})
	const arrives = "{at: 8s, do: link, ue: r4, peer: r5, margin: 30}, "
	for _, channel := range []string{"", granted} {
		for _, settings := range []string{"", ", setup: request"} {
			for seed := range uint64(3) {
				name := fmt.Sprintf("%q%s, seed %d", channel, settings, seed)
				alone := play(t, g.scenario(t, seed, 9, settings, channel+talks(0, "1s", "6800ms"))).Talk[0]
				if settings == "" { // Requests are few, and may not have found r2 yet.
					require.Equal(t, "r2", alone.Listeners["r3"].Via, name)
				}

				talk := play(t, g.scenario(t, seed, 13, settings, channel+arrives+talks(0, "1s", "11s"))).Talk[0]
				require.Equal(t, "r1", talk.Listeners["r3"].Via, name)
				require.Greater(t, talk.Listeners["r5"].Frames, 100, "%s: four seconds were left", name)
				require.Less(t, talk.Listeners["r4"].Gap, emul.Millis(300), name)
			}
		}
	}
}

func TestChainsLongerThanTheUsualLimitStrandNobody(t *testing.T) {
	g := chain(8)
	g[1][3] = 4
	g[3][1] = 4
	for seed := range uint64(5) {
		talk := play(t, g.scenario(t, seed, 8, ", hop_limit: 6", talks(0, "1s", "6s"))).Talk[0]
		require.Greater(t, talk.Listeners["r7"].Frames, talk.Sent*8/10, "seed %d", seed)
	}
}

// Each of r1 to r4 is the only relay for one radio, and each two of them are all that another hears. So no two of them
// can share a set.
func TestADenseGroupGetsTheRelaySetsThatItNeeds(t *testing.T) {
	var links [][3]int
	radios := 9
	for relay := 1; relay <= 4; relay++ {
		links = append(links, [3]int{0, relay, 20}, [3]int{relay, 4 + relay, 20})
		for other := 1; other < relay; other++ {
			links = append(links, [3]int{relay, radios, 20}, [3]int{other, radios, 20})
			radios++
		}
	}
	g := linked(radios, links...)
	for seed := range uint64(5) {
		r := play(t, g.scenario(t, seed, 9, "", granted+talks(0, "1s", "4s")+talks(0, "5500ms", "3s")))
		require.Greater(t, r.Channels[len(r.Channels)-1].RelaySets, 3, "seed %d", seed)
		for name, l := range r.Talk[1].Listeners {
			require.Greater(t, l.Frames, r.Talk[1].Sent*95/100, "%s, seed %d", name, seed)
		}
	}
}

// The group is that of the last test, but only the talker has a cell to tell.
func TestRelaysWithoutACellAskForSetsThroughAMemberThatHasOne(t *testing.T) {
	s := parse(t, `{duration: 14s, cells: [{name: north}],
  groups: [{name: g, members: [t, a, b, c, d, w, x, y, z, ab, ac, ad, bc, bd, cd]}],
  ues: [{name: t}, `+withoutCell("a b c d w x y z ab ac ad bc bd cd")+`],
  links: [[t, a, 20], [t, b, 20], [t, c, 20], [t, d, 20], [a, w, 20], [b, x, 20], [c, y, 20], [d, z, 20],
    [a, ab, 20], [b, ab, 20], [a, ac, 20], [c, ac, 20], [a, ad, 20], [d, ad, 20],
    [b, bc, 20], [c, bc, 20], [b, bd, 20], [d, bd, 20], [c, cd, 20], [d, cd, 20]],
  events: [{at: 100ms, do: request, ue: t, group: g}, {at: 5s, do: talk, ue: t, group: g, for: 8s}]}`)
	r := play(t, s)
	require.Greater(t, r.Channels[len(r.Channels)-1].RelaySets, 3)
	for name, l := range r.Talk[0].Listeners {
		require.Greater(t, l.Frames, r.Talk[0].Sent*8/10, name)
	}
}

func withoutCell(names string) string {
	var ues []string
	for name := range strings.FieldsSeq(names) {
		ues = append(ues, fmt.Sprintf("{name: %s, cell: none}", name))
	}
	return list(ues)
}

func TestAChainThatAsksForItsRelaysSetsThemUpTogether(t *testing.T) {
	const seeds = 20
	var waited emul.Millis
	for seed := range uint64(seeds) {
		r := play(t, chain(5).scenario(t, seed, 4, ", setup: request", granted+talks(0, "1s", "2s")))
		require.Positive(t, r.Talk[0].Listeners["r4"].Frames, "seed %d", seed)
		waited += r.Talk[0].Listeners["r4"].First
	}
	require.Less(t, waited/seeds, emul.Millis(680), "in turn, they take 800 ms")
}

// r5 is past the hop limit. Its requests tell r6 of the burst, so it must tell r6 of the release too.
func TestThoseWhoKnowOfABurstOnlyFromRequestsLearnOfItsEnd(t *testing.T) {
	for seed := range uint64(10) {
		events := granted + talks(0, "1s", "2s") + talks(6, "3400ms", "1s")
		r := play(t, chain(7).scenario(t, seed, 5, ", setup: request", events))
		require.Equal(t, "granted", r.Talk[1].Outcome, "seed %d", seed)
	}
}
