package emul_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
)

// ranked is a chain of four, of which the first has the highest priority and the last only listens.
func ranked(t *testing.T, lent bool, group, events string) *emul.Report {
	const form = `
duration: 10s
cells: [{name: c}]
ues: [{name: r0, cell: %[1]s}, {name: r1, cell: %[1]s}, {name: r2, cell: %[1]s}, {name: r3, cell: %[1]s}]
groups: [{name: g, members: [{name: r0, priority: 255}, r1, r2, {name: r3, priority: 0}], %[2]s}]
links: [[r0, r1, 20], [r1, r2, 20], [r2, r3, 20]]
events: [%[3]s]`
	if lent {
		return play(t, parse(t, fmt.Sprintf(form, "c", group, "{at: 500ms, do: request, ue: r0, group: g}, "+events)))
	}
	return play(t, parse(t, fmt.Sprintf(form, "none", group, events)))
}

func TestAnEmergencyTakesTheDirectFloorFromTheHighestPriority(t *testing.T) {
	for _, lent := range []bool{false, true} {
		for _, who := range []string{"r1", "r2"} {
			r := ranked(t, lent, "", says("r0", "2s", "6s")+says(who, "4s", "4s", "emergency: true")+
				says("r0", "6s", "1s"))
			require.Equal(t, []string{"r0 revoked", who + " granted", "r0 denied"}, outcomes(r))
			require.False(t, r.Talk[0].Emergency)
			require.True(t, r.Talk[1].Emergency)
			requireHeardByAll(t, r.Talk[1], 85)
			require.Len(t, linesSaying(r, "is told of an emergency: "+who), 3)
		}
	}
}

func TestAnEmergencyIsNoWayRoundAGroupsRules(t *testing.T) {
	const urgent = "emergency: true"
	r := ranked(t, false, "no_emergency: true", says("r0", "2s", "4s")+says("r1", "4s", "1s", urgent)+
		says("r1", "7s", "2s", urgent))
	require.Equal(t, []string{"r0 granted", "r1 denied", "r1 granted"}, outcomes(r))
	require.False(t, r.Talk[2].Emergency)
	require.Empty(t, linesSaying(r, "emergency"))

	r = ranked(
		t,
		false,
		"",
		says("r1", "2s", "4s", urgent)+says("r2", "4s", "1s", urgent)+says("r3", "7s", "1s", urgent),
	)
	require.Equal(t, []string{"r1 granted", "r2 denied", "r3 denied"}, outcomes(r))
}

func TestAPrivateBurstCrossesRelaysThatDoNotPlayIt(t *testing.T) {
	for _, lent := range []bool{false, true} {
		r := ranked(t, lent, "", says("r0", "2s", "3s", "peer: r3")+says("r1", "3s", "1s")+says("r0", "5100ms", "2s"))
		require.Equal(t, []string{"r0 granted", "r1 denied", "r0 granted"}, outcomes(r))
		private := r.Talk[0]
		require.Equal(t, "r3", private.To)
		require.True(t, private.Acknowledged)
		require.False(t, private.Emergency, "the highest priority must not pass for an emergency")
		require.Greater(t, private.Listeners["r3"].Frames, private.Sent*85/100)
		require.Equal(t, 3, private.Listeners["r3"].Hops)
		require.Zero(t, private.Listeners["r1"].Frames+private.Listeners["r2"].Frames)
		requireHeardByAll(t, r.Talk[2], 90)
		require.Empty(t, r.Missed)
	}
}

func TestOnlyItsAddresseeAcknowledgesAPrivateBurst(t *testing.T) {
	r := ranked(t, false, "", "{at: 1s, do: power-off, ue: r3}, "+says("r0", "2s", "3s", "peer: r3"))
	require.Equal(t, "granted", r.Talk[0].Outcome)
	require.False(t, r.Talk[0].Acknowledged)
}

func TestAPressThatIsLetGoBeforeItsGrantLeavesTheFloorFree(t *testing.T) {
	const form = `
seed: %d
duration: 8s
cells: [{name: town}]
ues: [{name: ann}, {name: bob}, {name: dan}]
groups: [{name: red, members: [ann, bob, dan]}]
events:
  - {at: 100ms, do: request, ue: ann, group: red}
  - {at: 5988ms, do: talk, ue: dan, group: red, for: 47ms}
  - {at: 6505ms, do: talk, ue: ann, group: red, for: 1s}`
	for _, seed := range []int{20, 44, 122} { // In these, both copies of the release collide.
		require.Equal(t, []string{"dan denied", "ann granted"}, outcomes(play(t, parse(t, fmt.Sprintf(form, seed)))))
	}
}
