package emul_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
)

// threeGroups has ann in red, which is selected, in blue and in green, which has the higher priority of those two.
// Red is direct, and the others are in calls.
const threeGroups = `
duration: 10s
cells: [{name: town}]
ues: [{name: ann, scan: %t}, {name: bob}, {name: cat}, {name: dan}]
groups:
  - {name: red, members: [ann, bob]}
  - {name: blue, mode: network, priority: 3, members: [ann, cat]}
  - {name: green, mode: network, priority: 9, members: [ann, dan]}
events:
  - {at: 100ms, do: request, ue: bob, group: red}
%s`

// requireHeardFor checks for how many milliseconds a listener heard a press, give or take the delays of the paths.
func requireHeardFor(t *testing.T, talk emul.Talk, listener string, ms int) {
	t.Helper()
	require.Equal(t, "granted", talk.Outcome, talk.Reason)
	require.InDelta(t, ms, 20*talk.Listeners[listener].Frames, 350, "%s to %s", talk.Talker, listener)
}

func TestAScannerPlaysTheBestBurstAndGoesBackToTheOneBefore(t *testing.T) {
	const events = `
  - {at: 2s, do: talk, ue: cat, group: blue, for: 7s}
  - {at: 3s, do: talk, ue: dan, group: green, for: 4s}
  - {at: 4s, do: talk, ue: bob, group: red, for: 2s}`
	r := play(t, parse(t, fmt.Sprintf(threeGroups, true, events)))
	requireHeardFor(t, r.Talk[0], "ann", 3000)
	requireHeardFor(t, r.Talk[1], "ann", 2000)
	require.Equal(t, r.Talk[2].Sent, r.Talk[2].Listeners["ann"].Frames)
	require.Len(t, saidAt(r, "ann listens to"), 5)
	require.Empty(t, r.Missed)

	r = play(t, parse(t, fmt.Sprintf(threeGroups, false, events)))
	for _, talk := range r.Talk {
		require.Equal(t, talk.Sent, talk.Listeners["ann"].Frames)
	}
}

func TestAnEmergencyInAScannedGroupIsHeardEvenByAUserWhoTalks(t *testing.T) {
	r := play(t, parse(t, fmt.Sprintf(threeGroups, true, `
  - {at: 2s, do: talk, ue: ann, group: green, for: 6s}
  - {at: 3s, do: talk, ue: bob, group: red, for: 1s}
  - {at: 5s, do: talk, ue: cat, group: blue, for: 2s, emergency: true}`)))
	requireHeardFor(t, r.Talk[0], "dan", 6000)
	require.Zero(t, r.Talk[1].Listeners["ann"].Frames)
	require.Equal(t, r.Talk[2].Sent, r.Talk[2].Listeners["ann"].Frames)
	require.Empty(t, r.Missed)
}

func TestSelectingAGroupGivesItTheSpeakerAndEndsAPressInAnother(t *testing.T) {
	r := play(t, parse(t, fmt.Sprintf(threeGroups, false, `
  - {at: 2s, do: talk, ue: cat, group: blue, for: 4s}
  - {at: 2s, do: talk, ue: bob, group: red, for: 4s}
  - {at: 3s, do: select, ue: ann, group: blue}
  - {at: 7s, do: talk, ue: ann, group: green, for: 2s}
  - {at: 8s, do: select, ue: ann, group: red}`)))
	requireHeardFor(t, r.Talk[0], "ann", 3000)
	requireHeardFor(t, r.Talk[1], "ann", 1000)
	require.Equal(t, "revoked", r.Talk[2].Outcome)
	require.Equal(t, "another group was selected", r.Talk[2].Reason)
	require.Empty(t, r.Missed)
}

func TestATalkerWhoVanishesDoesNotHoldTheSpeaker(t *testing.T) {
	r := play(t, parse(t, fmt.Sprintf(threeGroups, true, `
  - {at: 2s, do: talk, ue: cat, group: blue, for: 6s}
  - {at: 3s, do: talk, ue: bob, group: red, for: 5s}
  - {at: 4s, do: power-off, ue: bob}`)))
	requireHeardFor(t, r.Talk[0], "ann", 4500)
	require.Empty(t, r.Missed)
}
