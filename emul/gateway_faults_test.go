package emul_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
)

// threeAtTheEdge has ann in the cell, the gateway bob, and cat outside. Al and cy are likewise in a second group.
func threeAtTheEdge(t *testing.T, settings, events string) *emul.Report {
	const form = `
duration: 12s
cells: [{name: a, range: 1000}]
ues: [{name: ann, at: [800, 0]}, {name: bob, at: [950, 0], gateway: true}, {name: cat, at: [1050, 0]},
  {name: al, at: [-500, 0]}, {name: cy, at: [1060, 0]}]
groups:
  - {name: g, mode: network, members: [{name: ann, priority: 3}, bob, {name: cat, priority: 2}], %s}
  - {name: two, mode: network, members: [al, bob, cy]}
events: [%s]`
	return play(t, parse(t, fmt.Sprintf(form, settings, events)))
}

func TestATalkerWhoLosesTheServerIsNotStoppedByItsOwnEcho(t *testing.T) {
	for _, fault := range []string{"kill-server", "cut-server"} {
		for _, urgent := range []string{"", "emergency: true"} {
			r := threeAtTheEdge(t, "", says("ann", "3s", "8s", urgent)+"{at: 4s, do: "+fault+"}")
			require.Equal(t, []string{"ann granted"}, outcomes(r))
			require.Greater(t, r.Talk[0].Listeners["cat"].Frames, r.Talk[0].Sent-125, fault)
		}
	}
}

func TestAGatewayOfTwoGroupsPutsAnEmergencyFirstAndSaysWhatItCannotCarry(t *testing.T) {
	const cy = "{at: 5s, do: talk, ue: cy, group: two, for: 3s, emergency: %t}"
	r := threeAtTheEdge(t, "", says("ann", "4s", "6s")+fmt.Sprintf(cy, true))
	require.Equal(t, r.Talk[1].Sent, r.Talk[1].Listeners["al"].Frames)
	require.Len(t, linesSaying(r, "bob is told: members on the direct channel lose speech of ann"), 1)

	r = threeAtTheEdge(t, "", says("ann", "4s", "6s")+fmt.Sprintf(cy, false))
	require.Equal(t, r.Talk[0].Sent, r.Talk[0].Listeners["cat"].Frames)
	require.Len(t, linesSaying(r, "cy is told: the gateway has not got this burst"), 1)
}

func TestAGatewayServesFromTheFirstSecond(t *testing.T) {
	r := threeAtTheEdge(t, "", says("ann", "500ms", "3s")+says("cat", "700ms", "3s"))
	require.Equal(t, []string{"ann granted", "cat denied"}, outcomes(r))
	requireHeardByAll(t, r.Talk[0], 100)
	require.Less(t, r.Talk[0].Listeners["cat"].MouthToEar, emul.Millis(300))
}

func TestTheFirstOfTwoEmergenciesKeepsTheFloorOnEitherSide(t *testing.T) {
	const urgent = "emergency: true"
	r := threeAtTheEdge(t, "", says("cat", "2s", "3s", urgent)+says("ann", "3s", "1s", urgent)+
		says("bob", "6s", "3s", urgent)+says("cat", "7s", "1s", urgent))
	require.Equal(t, []string{"cat granted", "ann denied", "bob granted", "cat denied"}, outcomes(r))
}

func TestAGuestThatPreEmptsItsGatewayLeavesTheQueueAlone(t *testing.T) {
	const ann = "{at: 4500ms, do: talk, ue: ann, group: g, for: 5s}, "
	s := parse(t, `
duration: 12s
cells: [{name: a, range: 1000}]
ues: [{name: ann, at: [800, 0]}, {name: bob, at: [950, 0], gateway: true}, {name: cat, at: [1050, 0]}]
groups: [{name: g, mode: network, queueing: true, members: [ann, bob, {name: cat, priority: 5}]}]
events: [`+says("bob", "4s", "4s")+ann+says("cat", "6s", "2s")+`]`)
	r := play(t, s)
	require.Equal(t, []string{"bob revoked", "ann granted", "cat granted"}, outcomes(r))
	require.Greater(t, r.Talk[1].Access, emul.Millis(3400))
}

func TestOneWhoArrivesTalkingIsNotMixedWithTheCall(t *testing.T) {
	for _, urgent := range []string{"", "emergency: true"} {
		r := threeAtTheEdge(t, "", "{at: 0s, do: move, ue: cat, to: [9000, 0]}, {at: 0s, do: power-off, ue: cy}, "+
			says("cat", "3s", "8s", urgent)+says("ann", "3200ms", "8s")+"{at: 4s, do: move, ue: cat, to: [1200, 0]}")
		winner := map[bool]int{true: 1, false: 0}[urgent == ""]
		require.Equal(t, "granted", r.Talk[winner].Outcome)
		require.Equal(t, "revoked", r.Talk[1-winner].Outcome)
		require.Zero(t, r.Talk[0].Listeners["bob"].Mixed+r.Talk[1].Listeners["bob"].Mixed)
	}
}

// twoEnds is a chain outside coverage, with a gateway at each end.
func twoEnds(t *testing.T, seed, length int, settings, events string) *emul.Report {
	ues, members, links := []string{}, []string{"ann", "bob", "gus"}, []string{}
	last := "bob"
	for i := 1; i <= length; i++ {
		name := fmt.Sprint("c", i)
		ues = append(ues, fmt.Sprintf("{name: %s, cell: none, %s}", name, settings))
		members = append(members, name)
		links = append(links, fmt.Sprintf("[%s, %s, 20]", last, name))
		last = name
	}
	const form = `{seed: %d, duration: 10s, cells: [{name: a}], links: [%s, [%s, gus, 20]],
ues: [{name: ann}, {name: bob, gateway: true}, {name: gus, gateway: true}, %s],
groups: [{name: g, mode: network, members: [%s]}], events: [%s]}`
	return play(t, parse(t, fmt.Sprintf(form, seed, list(links), last, list(ues), list(members), events)))
}

func TestTwoGatewaysThatBothServeCarryNothingBackIntoTheCall(t *testing.T) {
	for length := 3; length <= 5; length++ {
		for i, who := range []string{"ann", "bob", "c1", "c2", "c3"} {
			for _, urgent := range []string{"", "emergency: true"} {
				r := twoEnds(
					t,
					i,
					length,
					"",
					says(who, "4s", "2s", urgent)+says("ann", "6400ms", "1s")+says("c2", "8500ms", "1s"),
				)
				about := fmt.Sprint(who, " in a chain of ", length, " ", urgent)
				require.Equal(t, []string{who + " granted", "ann granted", "c2 granted"}, outcomes(r), about)
				guests := 1
				if who[0] == 'c' {
					guests++
				}
				require.Len(t, linesSaying(r, "talks through the gateway"), guests, about)
				require.Greater(t, r.Talk[0].Listeners["gus"].Frames, 70, about)
			}
		}
	}
}

func TestAMemberThatRelaysNothingStillHearsBetweenTwoGateways(t *testing.T) {
	r := twoEnds(t, 1, 1, "relay: false", says("ann", "4s", "3s"))
	requireHeardByAll(t, r.Talk[0], 90)
}

func TestAGatewayThatStandsByRelaysWhateverItIsSetTo(t *testing.T) {
	r := play(t, parse(t, `
duration: 12s
cells: [{name: a}]
ues: [{name: ann}, {name: bob, gateway: true, relay: false}, {name: gus, gateway: true}, {name: cat, cell: none}]
groups: [{name: g, mode: network, members: [ann, bob, gus, cat]}]
links: [[bob, cat, 20], [gus, bob, 20]]
events: [`+says("ann", "4s", "3s")+says("cat", "8s", "3s")+`]`))
	requireHeardByAll(t, r.Talk[0], 90)
	requireHeardByAll(t, r.Talk[1], 90)
}

func TestAWalkerDoesNotExcuseWhatAGatewayFailsToCarry(t *testing.T) {
	r := edge(t, "", "{at: 0s, do: move, ue: eve, to: [100, 0], speed: 1}, "+
		says("cat", "4s", "6s", "peer: dan")+says("ann", "5s", "3s"))
	require.NotEmpty(t, r.Missed)
	require.Len(t, linesSaying(r, "is told: members on the direct channel lose speech of ann"), 1)
}

func TestThoseOutsideLoseLittleMoreThanTheirGatewayOnALossyNetwork(t *testing.T) {
	const form = `
seed: %d
duration: 22s
faults: {loss: 0.1}
cells: [{name: a, range: 1000}]
ues: [{name: ann, at: [800, 0]}, {name: bob, at: [950, 0], gateway: true}, {name: cat, at: [1050, 0]}]
groups: [{name: g, mode: network, members: [ann, bob, cat]}]
events: [%s]`
	for seed := range 8 {
		r := play(
			t,
			parse(
				t,
				fmt.Sprintf(form, seed, says("ann", "6s", "3s")+says("ann", "12s", "3s")+says("ann", "18s", "3s")),
			),
		)
		for _, talk := range r.Talk {
			require.GreaterOrEqual(t, talk.Listeners["cat"].Frames, talk.Listeners["bob"].Frames-10, "seed %d", seed)
		}
	}
}

func TestAnEmergencyOutlastsItsChannel(t *testing.T) {
	for _, events := range []string{"for: 4s}, ", "for: 1h}, {at: 5s, do: end, ue: r0, group: g}, "} {
		r := play(t, parse(t, `
duration: 10s
cells: [{name: a}]
ues: [{name: r0}, {name: r1}, {name: r2}]
groups: [{name: g, members: [r0, r1, r2]}]
events: [{at: 1s, do: request, ue: r0, group: g, `+events+says("r1", "2s", "7s", "emergency: true")+`]`))
		require.Equal(t, []string{"r1 granted"}, outcomes(r))
		requireHeardByAll(t, r.Talk[0], 98)
	}
}

func TestATalkerThatRestartsIsHeardAtOnce(t *testing.T) {
	for seed := range 24 { // Its first burst's number is drawn, and three of the sixteen look like the last burst's.
		r := chain(2).scenario(t, uint64(seed), 5, "", talks(0, "1s", "1s")+
			"{at: 2200ms, do: power-off, ue: r0}, {at: 2300ms, do: power-on, ue: r0}, "+talks(0, "2400ms", "2s"))
		requireHeardByAll(t, play(t, r).Talk[1], 100)
	}
}

// Those between the gateways hear of the emergency and of its copy from the call, and may miss the release of either.
func TestABurstSoonAfterAnEmergencyReachesThoseBetweenTwoGateways(t *testing.T) {
	for length, who := range map[int]string{5: "c1", 6: "c2"} {
		r := twoEnds(t, 0, length, "", says(who, "4s", "2s", "emergency: true")+says("ann", "6400ms", "3s"))
		for name, l := range r.Talk[1].Listeners {
			require.GreaterOrEqual(t, 100*l.Frames, 85*r.Talk[1].Sent, "%s in a chain of %d", name, length)
		}
	}
}
