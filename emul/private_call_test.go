package emul_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
)

const crewOfFour = `
duration: %s
cells: [{name: town}]
ues: [{name: ann}, {name: bob}, {name: cat}, {name: dan}]
groups: [{name: crew, mode: network, secure: %t, members: [ann, bob, cat, dan]}]
events: %s`

func requireHeardOnlyBy(t *testing.T, talk emul.Talk, listener, via string) {
	t.Helper()
	requireHeardVia(t, talk, listener, via)
	for name, other := range talk.Listeners {
		require.True(t, name == listener || other.Frames == 0, "%s heard it too", name)
	}
}

func TestAPrivateCallRunsBesideTheGroupsAndTakesTheSpeaker(t *testing.T) {
	for _, secure := range []bool{false, true} {
		r := play(t, parse(t, fmt.Sprintf(crewOfFour, "10s", secure, `
  - {at: 2s, do: talk, ue: cat, group: crew, for: 7s}
  - {at: 3s, do: talk, ue: ann, group: crew, peer: bob, for: 2s}
  - {at: 6s, do: talk, ue: bob, group: crew, peer: ann, for: 1500ms}`)))
		requireHeardOnlyBy(t, r.Talk[1], "bob", "unicast")
		requireHeardOnlyBy(t, r.Talk[2], "ann", "unicast")
		require.Equal(t, r.Talk[0].Sent, r.Talk[0].Listeners["dan"].Frames)
		requireHeardFor(t, r.Talk[0], "bob", 3700)
		require.Len(t, saidAt(r, "is in a private call"), 2)
		require.Empty(t, r.Missed)
	}
}

func TestAUserInAPrivateCallIsBusyUntilThatEnds(t *testing.T) {
	r := play(t, parse(t, fmt.Sprintf(crewOfFour, "60s", false, `
  - {at: 2s, do: talk, ue: ann, group: crew, peer: bob, for: 2s}
  - {at: 5s, do: talk, ue: cat, group: crew, peer: bob, for: 2s}
  - {at: 8s, do: talk, ue: ann, group: crew, peer: dan, for: 2s}
  - {at: 11s, do: talk, ue: cat, group: crew, peer: bob, for: 2s}
  - {at: 56s, do: talk, ue: dan, group: crew, peer: bob, for: 2s}`)))
	requireHeardOnlyBy(t, r.Talk[0], "bob", "unicast")
	require.Equal(t, "denied", r.Talk[1].Outcome)
	require.Contains(t, r.Talk[1].Reason, "bob did not take the call")
	requireHeardOnlyBy(t, r.Talk[2], "dan", "unicast")
	requireHeardOnlyBy(t, r.Talk[3], "bob", "unicast")
	requireHeardOnlyBy(t, r.Talk[4], "bob", "unicast") // Both earlier calls have timed out, and all radios are idle.
}

func TestAPrivateCallThatLosesItsServerEndsAndTheNextBurstIsPrivateOnTheDirectChannel(t *testing.T) {
	r := play(t, parse(t, fmt.Sprintf(crewOfFour, "26s", true, `
  - {at: 2s, do: talk, ue: ann, group: crew, peer: bob, for: 6s}
  - {at: 3s, do: cut-server, for: 13s}
  - {at: 9s, do: talk, ue: ann, group: crew, for: 4s}
  - {at: 14s, do: talk, ue: ann, group: crew, peer: bob, for: 1500ms}
  - {at: 23s, do: talk, ue: ann, group: crew, peer: bob, for: 2s}`)))
	require.Equal(t, "revoked", r.Talk[0].Outcome)
	require.Zero(t, r.Talk[0].Listeners["cat"].Frames)
	requireHeardOnlyBy(t, r.Talk[2], "bob", "direct")
	requireHeardOnlyBy(t, r.Talk[3], "bob", "unicast")
}
