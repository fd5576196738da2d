package emul_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
)

func TestSpeechIsMeantUnlessTheUsersThemselvesStopIt(t *testing.T) {
	const crew = `{duration: 5s, cells: [{name: town, %s}], ues: [{name: ann}, {name: bob}],
  groups: [{name: g, mode: %s, members: [ann, {name: bob, priority: %d}]}], events: [%s]}`
	const (
		ask = "{at: 0s, do: request, ue: ann, group: g}, "
		// whole is a press of 2 s, less the 300 ms that a user will wait.
		whole = 84
	)
	talk := func(cell, mode string, priority int, events string) []emul.Talk {
		return play(t, parse(t, fmt.Sprintf(crew, cell, mode, priority, events))).Talk
	}
	requireAllSent := func(talk emul.Talk, outcome string, about int) {
		t.Helper()
		require.Equal(t, outcome, talk.Outcome)
		require.InDelta(t, about, talk.Sent, 12)
		require.InDelta(t, talk.Sent, talk.Meant, 1)
	}
	ann := says("ann", "1s", "2s")

	busy := talk("", "direct", 1, ask+ann+says("bob", "2s", "2s"))
	requireAllSent(busy[0], "granted", 95)
	require.Equal(t, emul.Millis(2000), busy[0].For)
	requireAllSent(busy[1], "denied", 0)

	requireAllSent(talk("", "direct", 9, ask+ann+says("bob", "2s", "2s"))[0], "revoked", 50)
	requireAllSent(talk("", "direct", 0, ask+says("bob", "1s", "2s"))[0], "denied", 0)
	requireAllSent(talk("", "direct", 1, ask+ann+"{at: 2s, do: power-off, ue: ann}")[0], "granted", 45)

	queued := talk("", "network, queueing: true", 1, ann+says("bob", "2s", "2s"))
	requireAllSent(queued[1], "granted", 45)

	refused := talk("max_share: 0.001", "direct", 1, ask+ann)[0]
	require.Equal(t, []int{0, whole}, []int{refused.Sent, refused.Meant})

	cutOff := talk("", "direct", 1, ask+ann+"{at: 1500ms, do: end, ue: bob, group: g}")[0]
	require.Less(t, cutOff.Sent, 50)
	require.Greater(t, cutOff.Meant, whole)

	unfinished := talk("", "direct", 1, ask+says("ann", "4s", "9s"))[0]
	require.Less(t, unfinished.Listeners["bob"].Frames, unfinished.Sent)
	require.Equal(t, unfinished.Listeners["bob"].Frames, unfinished.Meant, "what is on its way is not lost")
}
