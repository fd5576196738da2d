package emul_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
)

// The two cells are no X2 neighbours, so they lend the same blocks, and each hears the other's group. The groups don't
// hear each other, or they would have one of the channels moved.
func TestAnEmulatedCellGivesEachChannelsUseAndAsker(t *testing.T) {
	for _, radio := range []string{"flat", "3gpp"} {
		s := parse(t, `
duration: 12s
radio: `+radio+`
cells: [{name: north, load: 1}, {name: south, at: [600, 0]}]
ues:
  - {name: ann, at: [200, 0], cell: north}
  - {name: bob, at: [200, 20], cell: north}
  - {name: cat, at: [400, 0], cell: south}
groups: [{name: busy, members: [ann, bob]}, {name: quiet, members: [cat]}]
links: [[ann, bob, 20]]
events:
  - {at: 1s, do: request, ue: bob, group: busy}
  - {at: 1s, do: request, ue: cat, group: quiet}
  - {at: 2s, do: talk, ue: ann, group: busy, for: 4s}
  - {at: 11s, do: end, ue: ann, group: busy}
  - {at: 11s, do: end, ue: cat, group: quiet}`)
		last := map[string]emul.Record{}
		_, err := emul.Run(t.Context(), s, emul.Options{Record: func(r emul.Record) { last[r.Group] = r }})
		require.NoError(t, err)
		busy := last["busy"]
		quiet := last["quiet"]
		require.Equal(t, busy.Blocks, quiet.Blocks)
		require.Equal(t, "bob", busy.User)
		require.InDelta(t, 0.36, float64(busy.Used.Share), 0.05, radio)
		require.Equal(t, "cat", quiet.User)
		require.Equal(t, "0", quiet.Used.String(), radio)
	}
}

func TestCellsThatShareAChannelSeeEachOthersTalkersWhateverTheirFrameOffset(t *testing.T) {
	s := parse(t, `
duration: 9s
cells: [{name: north, neighbours: [south]}, {name: south, at: [1000, 0], frame_offset: 27}]
ues: [{name: ann, at: [450, 0], cell: north}, {name: bob, at: [550, 0], cell: south}]
groups: [{name: crew, members: [ann, bob]}]
events:
  - {at: 1s, do: request, ue: ann, group: crew}
  - {at: 2s, do: talk, ue: ann, group: crew, for: 2s}
  - {at: 5s, do: talk, ue: bob, group: crew, for: 2s}
  - {at: 8s, do: end, ue: ann, group: crew}`)
	last := map[string]emul.Record{}
	_, err := emul.Run(t.Context(), s, emul.Options{Record: func(r emul.Record) { last[r.Cell] = r }})
	require.NoError(t, err)
	for _, cell := range []string{"north", "south"} {
		require.InDelta(t, 4.0/7, float64(last[cell].Used.Share), 0.08, cell)
	}
}
