package emul_test

import (
	"context"
	"fmt"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/agent"
	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ueside"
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

func TestTheServedAirTellsAModemItsPathLossAndWeakensWhatBacksOff(t *testing.T) {
	t.Parallel()
	l := serveLab(t, `
duration: 1s
radio: 3gpp
fading: false
cells: [{name: town}]
ues: [{name: ann, at: [100, 0]}, {name: bob, at: [300, 0]}]`)
	modem, err := ueside.DialModem(l.air, "ann")
	require.NoError(t, err)
	defer time.AfterFunc(testenv.Patience, func() { _ = modem.Close() }).Reset(0)
	var news ueside.News
	for news.Kind != ueside.PathLoss {
		news, err = modem.Receive()
		require.NoError(t, err)
	}
	require.Greater(t, news.Loss, lte.Decibels(40))

	tuning := &ueside.Tuning{Channel: ue.NamedPreconfigured(9, 1), Epoch: time.Now()}
	var links [2]ueside.Link
	for i, name := range []string{"ann", "bob"} {
		links[i], err = ueside.DialLink(l.air, name)
		require.NoError(t, err)
		defer time.AfterFunc(testenv.Patience, func() { _ = links[i].Close() }).Reset(0)
		require.NoError(t, links[i].Tune(tuning))
	}
	margin := func(backOff lte.Decibels) float64 {
		sending, stop := context.WithCancel(t.Context())
		defer stop()
		go func() { // The listener's tuning may come after the first blocks.
			for ; sending.Err() == nil; time.Sleep(20 * time.Millisecond) {
				_ = links[0].Send(ueside.Block{At: time.Now(), Data: []byte{1 + byte(backOff)}, BackOff: backOff})
			}
		}()
		for {
			block, err := links[1].Receive()
			require.NoError(t, err)
			if len(block.Data) > 0 && block.Data[0] == 1+byte(backOff) {
				return float64(block.Margin)
			}
		}
	}
	require.InDelta(t, 3, margin(0)-margin(3), 0.5)
}
