package emul_test

import (
	"flag"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
)

var graphs = flag.Int("graphs", 25, "how many random graphs the relay tests try")

func TestEightRadios(t *testing.T) {
	for seed := range uint64(10) {
		checkEightRadios(t, play(t, example(t, "relay-eight-radios").WithSeed(seed)))
	}
}

func checkEightRadios(t *testing.T, r *emul.Report) {
	for name, l := range r.Talk[0].Listeners {
		via := "direct"
		if name == "uen" {
			via = "ue6"
		}
		require.Equal(t, via, l.Via, "%s, seed %d", name, r.Seed)
	}
	for name, l := range r.Talk[1].Listeners {
		require.LessOrEqual(t, l.Hops, 2, name)
		require.Greater(t, l.Frames, r.Talk[1].Sent*9/10, name)
	}
}

func TestRoutesSettleByTheRuleOnRandomGraphs(t *testing.T) {
	for _, settings := range []string{"", ", choice: quantity", ", setup: request"} {
		t.Run(strings.TrimPrefix(settings, ", "), func(t *testing.T) {
			var sent, heard, floodSent, floodHeard float64
			for seed := range uint64(*graphs) {
				g := randomGraph(seed)
				r := play(t, g.scenario(t, seed, 15, settings, talks(0, "1s", "10s")+talks(0, "11500ms", "3s")))
				if err := g.checkRoutes(r.Talk[1], strings.Contains(settings, "quantity")); err != nil {
					t.Errorf("graph %d: %v", seed, err)
				}
				transmissions, deliveries := g.flooding()
				sent += float64(r.Direct.Sent + r.Direct.Relayed)
				floodSent += float64(r.Direct.Sent) * float64(transmissions)
				floodHeard += float64(r.Direct.Sent) * float64(deliveries)
				for _, talk := range r.Talk {
					for _, l := range talk.Listeners {
						heard += float64(l.Frames)
					}
				}
			}
			relaying := sent / heard
			flooding := floodSent / floodHeard
			t.Logf("transmissions per delivered frame: %.3f; flooding with no collisions: %.3f", relaying, flooding)
			require.Less(t, relaying, flooding)
		})
	}
}

func TestTwoTalkersThatMeetEndAsOne(t *testing.T) {
	for seed := range uint64(*graphs) {
		g := randomGraph(seed)
		for rival := len(g) - 1; rival > 0; rival-- {
			meet := g[0][rival] > 0
			for between := range g {
				meet = meet || g[0][between] > 0 && g[between][rival] > 0
			}
			if !meet {
				continue
			}
			r := play(t, g.scenario(t, seed, 5, "", talks(0, "1s", "3s")+talks(rival, "1s", "3s")))
			require.NotEqual(t, "granted", r.Talk[0].Outcome, "graph %d", seed)
			require.Less(t, r.Talk[0].Sent, 50, "graph %d", seed)
			require.Equal(t, "granted", r.Talk[1].Outcome, "graph %d: the larger identity wins", seed)
			break
		}
	}
}

const granted = "{at: 100ms, do: request, ue: r0, group: g}, "

func TestThreeHopsMeetTheTargets(t *testing.T) {
	for _, channel := range []string{"", granted} {
		var access, mouthToEar, twoHops emul.Millis
		for seed := range uint64(*graphs) {
			talk := play(t, chain(6).scenario(t, seed, 7, "", channel+talks(0, "1s", "5s"))).Talk[0]
			far := talk.Listeners["r3"]
			require.Equal(t, 3, far.Hops)
			require.Greater(t, far.Frames, talk.Sent*8/10, "seed %d", seed)
			require.Zero(t, talk.Listeners["r5"].Frames, "five hops are past the limit")
			require.True(t, talk.Acknowledged)
			access = max(access, talk.Access)
			mouthToEar = max(mouthToEar, far.MouthToEar)
			require.Positive(t, talk.Listeners["r2"].Frames)
			twoHops = max(twoHops, talk.Listeners["r2"].First)
		}
		t.Logf("%q: worst access %d ms, mouth to ear %d ms, first frame at two hops %d ms",
			channel, access, mouthToEar, twoHops)
		require.Less(t, access, emul.Millis(300))
		require.Less(t, mouthToEar, emul.Millis(300))
		require.Less(t, twoHops, emul.Millis(1000))
	}
}

// diamond has two ways from r0 to r3, the better through r1, and r4 beyond r3.
var diamond = graph{{0, 30, 15, 0, 0}, {30, 0, 0, 30, 0}, {15, 0, 0, 15, 0}, {0, 30, 15, 0, 20}, {0, 0, 0, 20, 0}}

func TestSpeechResumesWithinASecondOfLosingTheRelay(t *testing.T) {
	for _, channel := range []string{"", granted} {
		for _, settings := range []string{"", ", setup: request"} {
			var worst emul.Millis
			for seed := range uint64(*graphs) {
				events := channel + talks(0, "1s", "7s") + "{at: 5s, do: power-off, ue: r1}"
				talk := play(t, diamond.scenario(t, seed, 9, settings, events)).Talk[0]
				require.Equal(t, "r2", talk.Listeners["r3"].Via)
				require.Greater(t, talk.Listeners["r4"].Frames, 200, "seed %d: more than came before the fault", seed)
				worst = max(worst, talk.Listeners["r3"].Gap, talk.Listeners["r4"].Gap)
			}
			t.Logf("%q%s: longest gap %d ms", channel, settings, worst)
			require.Less(t, worst, emul.Millis(1000))
		}
	}
}

func TestABetterRelayIsTakenWithoutAGapButNotForTwoDecibels(t *testing.T) {
	for margin, want := range map[int]string{13: "r1", 8: "r2"} {
		fades := fmt.Sprintf("{at: 5s, do: link, ue: r1, peer: r3, margin: %d}", margin)
		talk := play(t, diamond.scenario(t, 1, 10, "", talks(0, "1s", "8s")+fades)).Talk[0]
		require.Equal(t, want, talk.Listeners["r3"].Via)
		require.Less(t, talk.Listeners["r3"].Gap, emul.Millis(60))
	}
}

// The best route, through r2, is within the hysteresis. The next best, through r3, is not, so r1 must be left.
func TestHysteresisDoesNotHideTheSecondBestRoute(t *testing.T) {
	g := graph{{0, 30, 30, 0, 0}, {30, 0, 0, 30, 9}, {30, 0, 0, 0, 0}, {0, 30, 0, 0, 0}, {0, 9, 0, 0, 0}}
	appear := "{at: 4s, do: link, ue: r2, peer: r4, margin: 11}, {at: 5s, do: link, ue: r3, peer: r4, margin: 25}"
	require.Equal(t, "r2", play(t, g.scenario(t, 1, 10, "", talks(0, "1s", "8s")+appear)).Talk[0].Listeners["r4"].Via)
}

func TestAFaintTalkerIsHeardThroughARelay(t *testing.T) {
	triangle := graph{{0, 20, 20}, {20, 0, 20}, {20, 20, 0}}
	for _, settings := range []string{"", ", setup: request"} {
		for margin, want := range map[int]string{-1: "r1", 0: "r1", 1: "direct"} {
			fades := fmt.Sprintf("{at: 0s, do: link, ue: r0, peer: r2, margin: %d}, ", margin)
			talk := play(t, triangle.scenario(t, 1, 7, settings, fades+talks(0, "1s", "5s"))).Talk[0]
			require.Equal(t, want, talk.Listeners["r2"].Via, "%d dB%s", margin, settings)
			require.Greater(t, talk.Listeners["r2"].Frames, talk.Sent*9/10, "%d dB%s", margin, settings)
		}
	}
}

func TestWalkingOutOfRangeLeavesNoGap(t *testing.T) {
	talk := play(t, parse(t, `{duration: 12s, ues: [{name: a}, {name: b, at: [1000, 0]}, {name: c, at: [1200, 0]}],
  groups: [{name: g, members: [a, b, c]}],
  events: [{at: 1s, do: talk, ue: a, group: g, for: 10s},
    {at: 1s, do: move, ue: c, to: [1900, 0], speed: 70}]}`)).Talk[0]
	require.Equal(t, "b", talk.Listeners["c"].Via)
	require.Equal(t, talk.Sent, talk.Listeners["c"].Frames)
}

// r4 hears five radios that do not hear each other, and is the only way from r0 to them.
func TestAHubIsFoundOnACrowdedChannel(t *testing.T) {
	g := make(graph, 10)
	for i := range g {
		g[i] = make([]int, len(g))
	}
	links := [][2]int{
		{0, 4}, {1, 2}, {1, 3}, {1, 5}, {1, 6}, {1, 7}, {2, 4}, {3, 4}, {5, 4}, {6, 4}, {7, 4}, {0, 8}, {8, 9},
	}
	for _, link := range links {
		g[link[0]][link[1]] = 20
		g[link[1]][link[0]] = 20
	}
	for seed := range uint64(10) {
		talk := play(t, g.scenario(t, seed, 8, "", granted+talks(1, "1s", "4s")+talks(0, "5300ms", "2s"))).Talk[1]
		require.Equal(t, "r4", talk.Listeners["r2"].Via, "seed %d", seed)
		require.Less(t, talk.Listeners["r2"].First, emul.Millis(1000), "seed %d", seed)
	}
}

func TestTheFloorIsPreemptedInACrowd(t *testing.T) {
	ues := "{name: chief}"
	members := "{name: chief, priority: 9}"
	for i := range 150 {
		ues += fmt.Sprintf(", {name: r%d}", i)
		members += fmt.Sprint(", r", i)
	}
	events := granted + talks(0, "1s", "5s") + "{at: 4s, do: talk, ue: chief, group: g, for: 2s}"
	const form = "{duration: 7s, cells: [{name: c}], ues: [%s], groups: [{name: g, members: [%s]}], events: [%s]}"
	r := play(t, parse(t, fmt.Sprintf(form, ues, members, events)))
	require.Equal(t, "revoked", r.Talk[0].Outcome)
	require.Greater(t, r.Talk[1].Listeners["r1"].Frames, r.Talk[1].Sent*9/10)
}

func TestAChannelWithOneRelaySetCarriesTwoHopsWhole(t *testing.T) {
	talk := play(t, chain(4).scenario(t, 1, 7, ", relay_sets: 1", granted+talks(0, "1s", "5s"))).Talk[0]
	require.Greater(t, talk.Listeners["r2"].Frames, talk.Sent*9/10, "it would be deaf while it relayed")
	require.Zero(t, talk.Listeners["r3"].Frames)
}

func TestAReplyPressedAsTheTalkerLetsGoIsGranted(t *testing.T) {
	for _, channel := range []string{"", granted} {
		events := channel + talks(0, "1s", "2s") + talks(1, "2500ms", "400ms") + talks(2, "3s", "1s")
		r := play(t, chain(3).scenario(t, 1, 5, "", events))
		require.Equal(t, "denied", r.Talk[1].Outcome)
		require.Equal(t, "granted", r.Talk[2].Outcome)
		require.Less(t, r.Talk[2].Access, emul.Millis(300))
		require.Equal(t, r.Talk[0].Sent, r.Talk[0].Listeners["r1"].Frames)
	}
}

func TestAReleaseFreesTheFloorBeyondTheLastHop(t *testing.T) {
	r := play(t, chain(6).scenario(t, 1, 6, "", talks(0, "1s", "3s")+talks(5, "3s", "500ms")+talks(5, "4300ms", "1s")))
	require.Equal(t, "denied", r.Talk[1].Outcome)
	require.Equal(t, "granted", r.Talk[2].Outcome)
}

func TestSilenceFreesTheFloorAfterFourSeconds(t *testing.T) {
	events := talks(0, "1s", "9s") + "{at: 3s, do: power-off, ue: r0}, " +
		talks(1, "6500ms", "300ms") + talks(1, "7s", "1s")
	r := play(t, chain(2).scenario(t, 1, 9, "", events))
	require.Equal(t, "denied", r.Talk[1].Outcome)
	require.Equal(t, "granted", r.Talk[2].Outcome)
}

func TestANewRelayRepeatsTheStartOfTheBurst(t *testing.T) {
	for seed := range uint64(10) {
		talk := play(t, chain(3).scenario(t, seed, 5, "", talks(0, "1s", "3s"))).Talk[0]
		require.Equal(t, talk.Sent, talk.Listeners["r2"].Frames, "seed %d", seed)
	}
}

func TestALateEntrantHearsTheRestThroughARelay(t *testing.T) {
	events := "{at: 0s, do: power-off, ue: r2}, " + talks(0, "1s", "6s") + "{at: 4s, do: power-on, ue: r2}"
	late := play(t, chain(3).scenario(t, 1, 8, "", events)).Talk[0].Listeners["r2"]
	require.Equal(t, "r1", late.Via)
	require.InDelta(t, 140, late.Frames, 12, "three seconds were left")
}

func TestAMemberThatWillNotRelayIsPassedOver(t *testing.T) {
	r := play(t, parse(t, `{duration: 5s, ues: [{name: a}, {name: b, relay: false}, {name: c}, {name: d}, {name: e}],
  groups: [{name: g, members: [a, b, c, d, e]}], links: [[a, b, 30], [a, c, 5], [b, d, 30], [c, d, 5], [b, e, 30]],
  events: [{at: 1s, do: talk, ue: a, group: g, for: 3s}]}`))
	require.Equal(t, "c", r.Talk[0].Listeners["d"].Via)
	require.Zero(t, r.Talk[0].Listeners["e"].Frames)
}

func TestKeepAlivesHoldRoutesBetweenBursts(t *testing.T) {
	far := func(settings string) (lost int, waited emul.Millis) {
		for seed := range uint64(5) {
			events := talks(0, "1s", "3s") + talks(0, "40s", "3s")
			talk := play(t, chain(5).scenario(t, seed, 45, settings, events)).Talk[1]
			lost += talk.Sent - talk.Listeners["r4"].Frames
			waited += talk.Listeners["r4"].First / 5
		}
		return lost, waited
	}
	lost, withRoutes := far(", keep_alive: true")
	require.Zero(t, lost)
	_, without := far("")
	require.Less(t, withRoutes, without-50)
}

func TestAnotherGroupOnTheSameBlocksIsDroppedAndCounted(t *testing.T) {
	groups := "{name: g0, members: [a, b]}"
	for i := 1; i < 10; i++ {
		groups += fmt.Sprintf(", {name: g%d, members: [e]}", i)
	}
	r := play(t, parse(t, `{duration: 5s, ues: [{name: a}, {name: b}, {name: c}, {name: d}, {name: e}],
  groups: [`+groups+`, {name: other, members: [c, d]}],
  events: [{at: 1s, do: talk, ue: a, group: g0, for: 1s}, {at: 3s, do: talk, ue: c, group: other, for: 1s}]}`))
	require.Greater(t, r.Direct.Foreign, uint64(100))
	require.Equal(t, r.Talk[1].Sent, r.Talk[1].Listeners["d"].Frames)
}
