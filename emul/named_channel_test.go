package emul_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/lte"
)

func TestGroupsCollideOffNetworkOnlyIfTheyNameOneChannel(t *testing.T) {
	const scenario = `{duration: 4s,
  ues: [{name: a}, {name: b, at: [50, 0]}, {name: c, at: [100, 0]}, {name: d, at: [50, 1]}],
  groups: [{name: one, members: [a, b], preconfigured_channel: 3}, {name: two, members: [c, d]%s}],
  events: [{at: 1s, do: talk, ue: a, group: one, for: 2s}, {at: 1s, do: talk, ue: c, group: two, for: 2s}]}`
	heard := func(more string) int {
		return play(t, parse(t, fmt.Sprintf(scenario, more))).Talk[0].Listeners["b"].Frames
	}
	require.Greater(t, heard(""), 85, "the second group's identity implies channel 3 too, but others are free")
	require.Less(t, heard(", preconfigured_channel: 3"), 40)
	_, err := emul.Parse("s.yaml", fmt.Appendf(nil, scenario, ", preconfigured_channel: 0"))
	require.ErrorContains(t, err, "s.yaml:3: groups[1].preconfigured_channel: 0 is not from 1 to 10")
}

func TestAScenarioThatNamesNoChannelHasThoseOfItsIdentities(t *testing.T) {
	var groups []string
	for i := range 25 {
		groups = append(groups, fmt.Sprintf("{name: g%d, members: [a]}", i))
	}
	s := parse(t, fmt.Sprintf("{duration: 1s, ues: [{name: a}], groups: [%s]}", list(groups)))
	listed := s.Directory().Groups
	require.Len(t, listed, 25)
	for i, g := range listed {
		require.Equal(t, lte.PreconfiguredChannel((i+1)%10+1), g.Preconfigured)
	}
}
