package console_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/internal/app/console"
	"github.com/talkaround-lte/talkaround/internal/model"
)

// replayOf returns the page of a day whose snapshots, a second apart, the test makes up.
func replayOf(t *testing.T, report *emul.Report, count int, snapshot func(second int) model.Snapshot) string {
	scenario, err := emul.Parse("day", []byte("{duration: 24h, cells: [{name: north}]}"))
	require.NoError(t, err)
	var replay console.Replay
	var opts emul.Options
	replay.Follow(scenario, &opts)
	for second := range count {
		s := snapshot(second)
		s.At = noon.Add(time.Duration(second) * time.Second)
		opts.Watch(s)
	}
	var page strings.Builder
	require.NoError(t, replay.Write(&page, "day", report))
	return page.String()
}

func TestALongRunsPageKeepsWhatIsRareAndSaysWhatItDrops(t *testing.T) {
	report := &emul.Report{
		Timeline: slices.Repeat([]emul.Line{{Text: "a-line"}}, 25_000),
		Talk:     slices.Repeat([]emul.Talk{{Sent: 1, Listeners: map[string]emul.Listener{"a-listener": {}}}}, 16_000),
		Missed:   make([]emul.Miss, 6000),
	}
	page := replayOf(t, report, 2000, func(second int) model.Snapshot {
		s := model.Snapshot{Map: &model.Map{}, Cells: []model.CellStatus{{Name: "north"}}}
		if second%2 == 0 {
			s.Map.Bursts = []model.Burst{{Group: "crew", Talker: "ann"}}
		}
		if second == 777 {
			s.Cells[0].Channels = []model.ChannelStatus{{Group: "for-one-second"}}
		}
		return s
	})
	require.Equal(t, 240, strings.Count(page, `<div class="moment"`))
	require.Equal(t, 20_000, strings.Count(page, "a-line"))
	require.Equal(t, 15_000, strings.Count(page, "a-listener"))
	for _, words := range []string{
		"for-one-second", "At 12:00:00.0", "At 12:33:19.0", "Left out, to keep this file small: 762 in which",
		"The last 20000 lines", "The first 15000 of 16000 presses", "the first 5000 of 6000",
	} {
		require.True(t, strings.Contains(page, words), words)
	}
}

func TestLargeMomentsAreFewer(t *testing.T) {
	crowd := &model.Map{}
	for i := range 2010 {
		crowd.Radios = append(crowd.Radios, model.Place{Name: fmt.Sprint(strings.Repeat("n", 500), i)})
	}
	page := replayOf(t, &emul.Report{}, 240, func(int) model.Snapshot { return model.Snapshot{Map: crowd} })
	require.InDelta(t, 19<<20, len(page), 1.1*(1<<20))
	require.True(t, strings.Contains(page, "Left out: 10 more UEs."))
}

const walkingAway = `
duration: 8s
ues: [{name: ann}, {name: bob, at: [50, 0]}, {name: cat, at: [90, 0]}, {name: "<b>far", at: [50000, 0]}]
groups: [{name: crew, members: [ann, bob, cat, "<b>far"]}]
events:
  - {at: 1s, do: talk, ue: ann, group: crew, for: 4s}
  - {at: 3s, do: move, ue: cat, to: [90000, 0], speed: 1000000}
  - {at: 5500ms, do: power-off, ue: cat}
  - {at: 5600ms, do: power-on, ue: cat}
  - {at: 6s, do: talk, ue: ann, group: crew, peer: bob, for: 1500ms}
`

func TestASnapshotSaysWhoHearsNowAndWhoDoesNot(t *testing.T) {
	bySecond := watchRun(t, walkingAway)
	require.Equal(t, []model.Unheard{{Group: "crew", Talker: "ann", By: []string{"<b>far"}}}, bySecond[2].Map.Unheard)
	require.Len(t, bySecond[2].Map.Bursts[0].Hops, 2)
	require.Equal(t, []string{"cat", "<b>far"}, bySecond[4].Map.Unheard[0].By)
	require.Equal(t, [][2]string{{"ann", "bob"}}, bySecond[4].Map.Bursts[0].Hops)
	require.Equal(t, "bob", bySecond[6].Map.Bursts[0].To)
	require.Empty(t, bySecond[6].Map.Unheard, "the others are not meant to hear it")
}

func TestFollowingARunChangesNothingInItAndKeepsNamesText(t *testing.T) {
	for _, text := range []string{emergencyOutside, walkingAway} {
		scenario, err := emul.Parse("run", []byte(text))
		require.NoError(t, err)
		plain, err := emul.Run(t.Context(), scenario, emul.Options{})
		require.NoError(t, err)
		var replay console.Replay
		var opts emul.Options
		replay.Follow(scenario, &opts)
		followed, err := emul.Run(t.Context(), scenario, opts)
		require.NoError(t, err)
		require.Equal(t, plain, followed)

		var page strings.Builder
		require.NoError(t, replay.Write(&page, "run", followed))
		require.NotRegexp(t, "<b>(far|go)", page.String())
		require.NotContains(t, wordsOf(page.String()), "heard nothing: switched off", "cat was off only between bursts")
	}
}
