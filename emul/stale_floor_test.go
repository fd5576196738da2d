package emul_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
)

// r3 walks out of r0's range as it talks, and then lets go. r0 reaches r2 only through r1.
func TestATalkerThatHasFadedAwayKeepsNobodyFromTalking(t *testing.T) {
	const walksAway = "{at: 1s, do: move, ue: r3, to: [-9000, 0], speed: 100}, "
	events := script(walksAway, talks(3, "1s", "5s"), talks(0, "6200ms", "2s"))
	s := lineUp(t, []string{"0", "1200", "2400", "-1350"}, "", events)
	for seed := range uint64(5) {
		r := play(t, s.WithSeed(seed))
		require.Equal(t, "granted", r.Talk[1].Outcome, "seed %d", seed)
		require.Greater(t, r.Talk[1].Listeners["r2"].Frames, r.Talk[1].Sent*8/10, "seed %d", seed)
	}
}

// r1 loses most of what r0 sends, and r2 has only r1 to go by.
func TestAQuickReplyWaitsOutAReleaseThatAWeakLinkHasLost(t *testing.T) {
	s := lineUp(t, []string{"0", "1600", "2400"}, "", script(talks(0, "1s", "2s"), talks(2, "3700ms", "3s")))
	for seed := range uint64(20) {
		require.Equal(t, "granted", play(t, s.WithSeed(seed)).Talk[1].Outcome, "seed %d", seed)
	}
}

// r3 outranks r0, who has never heard of it, and is switched off as it talks to r2. r0 reaches r2 only through r1.
func TestAListenerLeavesAVanishedTalkerForOneBehindARelay(t *testing.T) {
	events := script(talks(3, "1s", "5s"), "{at: 3s, do: power-off, ue: r3}, ",
		"{at: 3500ms, do: link, ue: r1, peer: r2, margin: 20}, ", talks(0, "4500ms", "2s"))
	r := play(t, lineUp(t, []string{"0", "0", "0", "0"}, "", "links: [[r0, r1, 20], [r2, r3, 20]], "+events))
	require.Greater(t, r.Talk[1].Listeners["r2"].Frames, r.Talk[1].Sent*8/10)
}

func TestAPressThatIsDeniedAFloorThatNobodyHasIsMissed(t *testing.T) {
	missed := func(pressAt string) []emul.Miss {
		events := script(talks(2, "1s", "5s"), "{at: 3s, do: power-off, ue: r2}, ", talks(0, pressAt, "2s"))
		r := play(t, lineUp(t, []string{"0", "100", "200"}, "", events))
		require.Equal(t, "denied", r.Talk[1].Outcome)
		return r.Missed
	}
	require.Empty(t, missed("3200ms"), "a release could still be on its way")
	late := missed("3600ms")
	require.Len(t, late, 1)
	require.Equal(t, "the press was denied: another member has the floor", late[0].Cause)
}
