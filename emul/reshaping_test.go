package emul_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAChannelGrowsNoLargerThanItsFarthestCellCanHold(t *testing.T) {
	for name, c := range map[string]struct {
		share string
		grows bool
	}{"with room": {"0.5", true}, "with none": {"0.05", false}} {
		t.Run(name, func(t *testing.T) {
			third := ", neighbours: [far]}, {name: far, at: [5500, 0], max_share: " + c.share
			r := play(t, parse(t, strings.Replace(strungOut(2, third, ""), "[4000, 0], n", "[3300, 0], n", 1)))
			live := liveAt(r, 10_900)
			require.Len(t, live, 3)
			require.Equal(t, live[0].Blocks, live[2].Blocks)
			require.Equal(t, c.grows, live[0].RelaySets > 3)
		})
	}
}

func TestAChangeThatIsUndoneBeforeItTakesEffectStartsNoEntry(t *testing.T) {
	r := play(t, parse(t, `
duration: 4s
cells: [{name: town}]
ues: [{name: ann}, {name: bob}]
groups: [{name: crew, members: [ann, bob]}]
events:
  - {at: 1s, do: request, ue: ann, group: crew}
  - {at: 2s, do: request, ue: ann, group: crew, kbps: 64}
  - {at: 2001ms, do: request, ue: bob, group: crew}
`))
	require.Len(t, linesSaying(r, "changed for"), 2)
	require.Len(t, r.Channels, 1)
	require.EqualValues(t, "run-end", r.Channels[0].EndedBy)
	require.EqualValues(t, 4000, r.Channels[0].Until)
}
