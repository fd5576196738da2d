package emul_test

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/agent"
	"github.com/talkaround-lte/talkaround/emul"
)

func TestAChannelFromACellWithNoPoolMovesIntoItsNeighboursPool(t *testing.T) {
	report := play(t, parse(t, `
duration: 6s
cells:
  - {name: west, load: 1, policy: first-fit, pool: 6, neighbours: [east]}
  - {name: east, at: [2000, 0], load: 1, policy: best-fit}
ues: [{name: ann, at: [1050, 0]}, {name: bob, at: [950, 0]}]
groups: [{name: crew, members: [ann, bob]}]
events:
  - {at: 1s, do: request, ue: ann, group: crew}
  - {at: 3s, do: talk, ue: ann, group: crew, for: 2s}`))
	require.Less(t, int(report.Channels[0].Start), 17, "it must begin outside the pool")
	last := report.Channels[len(report.Channels)-1]
	require.Equal(t, "west", last.Cell)
	require.GreaterOrEqual(t, int(last.Start), 17)
	require.Equal(t, report.Talk[0].Sent, report.Talk[0].Listeners["bob"].Frames)
	require.Greater(t, report.Talk[0].Sent, 80)
}

func TestAPoolThatDoesNotFitIsRefusedAtItsLine(t *testing.T) {
	const scenario = `duration: 1s
cells: [{name: town, %s}]
ues: [{name: ann}]
groups: [{name: crew, members: [ann], pin: {prb_start: 18, prb_count: 3}}]`
	for keys, want := range map[string]string{
		"pool: -1":                     `:2:.*pool.*outside 0 to 100`,
		"pool: 19, max_share: 1":       `:2:.*pool.*at most 18, not 19`,
		"pool: 13":                     `:2:.*pool.*max_share 0.5`,
		"pool: 6, guaranteed_load: .7": `:2:.*pool.*guaranteed_load 0.7`,
		"pool: 6, allowed_prbs: 5-20":  `:2:.*pool.*allowed_prbs`,
		"pool: 4":                      `:4:.*pin.*not all in the pool on PRBs 19-22 of cell "town"`,
	} {
		_, err := emul.Parse("scenario.yaml", fmt.Appendf(nil, scenario, keys))
		require.Error(t, err, keys)
		require.Regexp(t, want, err.Error())
	}
}

func TestAServedCellsAgentGetsItsPoolAndProtection(t *testing.T) {
	l := serveLab(t, "{duration: 1s, cells: [{name: town, pool: 6, protect: false}]}")
	cfg, err := agent.LoadConfig(filepath.Join(l.dir, "town.yaml"))
	require.NoError(t, err)
	require.EqualValues(t, 6, cfg.Lending.Pool)
	require.Equal(t, new(false), cfg.Lending.Protect)
}
