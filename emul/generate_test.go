package emul_test

import (
	"encoding/json"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/lte"
)

const everyKind = `
duration: 8s
policy: random
Faults: &faults {loss: 0.01, until: ~}
keep_bearers: [{area: 1}]
cells:
  - {name: "null", at: [-900, 0], allowed_prbs: "4-9, 12-20", neighbours: [cell-1]}
ues:
  - &ann {name: "ann: \"#1\", é\u00a0x", at: [10, -20.25]}
  - {<<: *ann, name: "007"}
groups:
  - name: own
    members: ["ann: \"#1\", é\u00a0x", {name: "007", priority: 3}, convoy-1-2]
events:
  - {at: 1s, do: request, ue: "007", group: own}
  - {at: 2s, do: send, ue: "007", group: own, text: "two\nlines, a \\ and a\ttab 🚒"}
  - {at: 3s, do: talk, ue: crowd-1-1, group: crowd-1, for: 1s, emergency: true}
  - {at: 4s, do: cut, cells: [cell-1, "null"], for: 1s}
  - {at: 9s, do: restart, cell: cell-1}
generate:
  rings: 0
  prb: 50
  phones: 1
  groups: 2
  members: 2
  speed: 12.5
  talk_every: 2s
  talk_for: 500ms
  contention: 0.3
  active_for: 4s
  idle_for: 2s
  network: {groups: 1}
  convoys: {groups: 1, members: 3}
  crowd: {groups: 1, by: 5s}
  cell: {timing: initiator, load: 0.2}
  ue: {announce_every: 3s}
  group: {relay_sets: 1, talk_limit: 1s}
  request: {kbps: 30, mcs: 9}
`

func TestADrawnScenarioRunsAsItsOriginalDoes(t *testing.T) {
	report := func(s *emul.Scenario) string {
		text, err := json.Marshal(play(t, s))
		require.NoError(t, err)
		return string(text)
	}
	seen := map[string]bool{}
	for seed, setting := range []emul.Setting{
		{Path: "radio", Value: "3gpp"},
		{Path: "cells.max_share", Value: "0.3"},
		{Path: "generate.rings", Value: "1"},
	} {
		s, err := emul.Parse("s.yaml", []byte(everyKind), setting)
		require.NoError(t, err)
		s = s.WithSeed(uint64(seed))
		text, err := s.Draw()
		require.NoError(t, err)
		require.NotContains(t, string(text), "generate")
		plain := parse(t, string(text))
		require.Equal(t, report(s), report(plain))
		require.Equal(t, s.Directory(), plain.Directory())
		again, err := plain.Draw()
		require.NoError(t, err)
		require.Equal(t, string(text), string(again))
		seen[string(text[strings.LastIndex(string(text), "\n  - "):])] = true
	}
	require.Len(t, seen, 3, "each seed draws its own events")
}

func TestGeneratedGroupsGetTheirChannelsAndAreHeard(t *testing.T) {
	r := play(t, parse(t, `
duration: 20s
generate: {rings: 1, groups: 4, members: 3, talk_every: 3s, talk_for: 1s, active_for: 8s, idle_for: 3s,
           network: {groups: 1}, convoys: {groups: 1}}`))
	require.Empty(t, r.Missed)
	ended := 0
	for _, c := range r.Channels {
		require.Equal(t, lte.Granted, c.Outcome)
		if c.EndedBy == "end" {
			ended++
		}
	}
	require.GreaterOrEqual(t, ended, 5)
	heard := map[string]bool{}
	for _, talk := range r.Talk {
		for _, l := range talk.Listeners {
			if l.Frames > 0 {
				heard[talk.Group] = true
			}
		}
	}
	require.Len(t, heard, 6)
}

func TestTheCityIsDrawnWithALineForEachUE(t *testing.T) {
	text, err := example(t, "city").Draw()
	require.NoError(t, err)
	require.Equal(t, 19, strings.Count(string(text), "prb: 50, phones: 10, neighbours"))
	require.Equal(t, 19+1000+100, strings.Count(string(text), "\n  - {name: "))
	require.Equal(t, 100, strings.Count(string(text), "do: request"))
}

func TestDrawSaysWhenItsFileIsTooLargeToRead(t *testing.T) {
	text, err := parse(t, "{duration: 24h, generate: {groups: 12, members: 1}}").Draw()
	require.ErrorContains(t, err, "can't be read back")
	require.Contains(t, string(text), "{at: 23h59m")
}

func TestTheManualsGeneratedScenariosAreAccepted(t *testing.T) {
	page, err := os.ReadFile("../docs/generating.md")
	require.NoError(t, err)
	blocks := regexp.MustCompile("```yaml\n([^`]+)```").FindAllStringSubmatch(string(page), -1)
	require.NotEmpty(t, blocks)
	for _, block := range blocks {
		require.NotEmpty(t, parse(t, block[1]).Directory().Groups)
	}
}
