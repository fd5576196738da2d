package emul_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"
)

// The crew stands under an idle cell's mast. Only X2 can tell that cell that the one next to it is full of phones.
func TestAnIdleCellSparesTheBusyNeighbourWhoseLoadItKnows(t *testing.T) {
	t.Parallel()
	const scenario = `
duration: 20s
radio: 3gpp
fading: false
cells:
  - {name: idle, prb: 15, neighbours: [%s]}
  - {name: busy, prb: 15, at: [1000, 0], phones: 4}
ues: [{name: ann, at: [40, 0], cell: idle}, {name: bob, at: [40, 20], cell: idle}]
groups: [{name: crew, members: [ann, bob]}]
events:
  - {at: 7s, do: request, ue: ann, group: crew}
  - {at: 9s, do: talk, ue: ann, group: crew, for: 10s}`
	lost := func(neighbours string) float64 {
		report := play(t, parse(t, fmt.Sprintf(scenario, neighbours)))
		require.Greater(t, report.Talk[0].Sent, 480)
		require.Equal(t, report.Talk[0].Sent, report.Talk[0].Listeners["bob"].Frames)
		return float64(report.Cells[1].Phones.BlocksLost)
	}
	unaware := lost("")
	aware := lost("busy")
	t.Logf("the busy cell loses %.1f%% of its blocks, or %.1f%% with X2", 100*unaware, 100*aware)
	require.Less(t, aware, 0.6*unaware)
}
