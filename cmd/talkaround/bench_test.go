package main

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

func TestASweepRunsEachCombinationAsASingleRunWould(t *testing.T) {
	const scenario = "../../examples/scenarios/one-cell.yaml"
	status, out, errs := talkaround(t, "emul", "run", scenario, "--seeds", "2",
		"--set", "cells.max_share=0.5,0.01", "--set", "cells[0].PRB=25")
	require.Zero(t, status, errs)
	const sweep = `^cells.max_share,cells\[0\].PRB,seed,granted,undersized,refused,.*\n` +
		`0.5,25,1,1,1,0,.*\n0.5,25,2,.*\n0.01,25,1,0,1,1,.*\n0.01,25,2,.*\n$`
	require.Regexp(t, sweep, out)

	var runs []struct{ Report json.RawMessage }
	_, out, _ = talkaround(t, "emul", "run", scenario, "--seeds", "2", "--seed", "6", "--json")
	require.NoError(t, json.Unmarshal([]byte(out), &runs))
	_, out, _ = talkaround(t, "emul", "run", scenario, "--seed", "7", "--json")
	require.JSONEq(t, out, string(runs[1].Report))

	for set, want := range map[string]string{
		"cells.prb=25,24": "not 24",
		"cells.pbr=25":    `did you mean "prb"`,
		"cells[9].prb=25": "no place",
		"seed":            "KEY=VALUE",
	} {
		status, out, errs = talkaround(t, "emul", "run", scenario, "--set", set)
		require.Equal(t, []any{2, ""}, []any{status, out})
		require.Contains(t, errs, want)
	}
}

func TestBenchNamesItsParameters(t *testing.T) {
	const line = "bench --json --trace ../../examples/trace.csv --seed 5 --policy Random"
	status, out, errs := talkaround(t, strings.Fields(line)...)
	require.Zero(t, status, errs)
	require.Regexp(t, `(?s)"version": 1,.*"seed": 5,.*"file": "trace.csv",.*"policy": "random"`, out)
	for _, wrong := range []string{"--load=NaN", "--seed=0", "--runs=0", "--max-share=0"} {
		status, _, errs = talkaround(t, "bench", wrong)
		require.Equal(t, 2, status, "%s: %s", wrong, errs)
	}
}

func TestAPolicyFromAnotherModuleRunsInTheComparisonTheEmulatorAndAnAgent(t *testing.T) {
	t.Parallel()
	outside := testenv.BuildOutside(t, "../../examples/policy") + "/outside"
	require.Regexp(t, `1.3 +modest +\d`, testenv.Run(t, "", outside, "bench"))

	const scenario = `{duration: 2s, cells: [{name: town}], ues: [{name: ann}], groups: [{name: crew, members: [ann]}],
  events: [{at: 1s, do: request, ue: ann, group: crew, kind: video, kbps: 1000}]}`
	const halved = "the cell's policy does not allow it"
	l := newLab(t, scenario)
	testenv.WriteFile(t, l.dir+"/modest.yaml", "{policy: modest, "+scenario[1:])
	require.Contains(t, testenv.Run(t, l.dir, outside, "emul", "modest.yaml"), halved)

	l.edit("town.yaml", `"edge"`, "modest")
	agent := testenv.Start(t, l.dir, outside, "agent", "town.yaml")
	agent.Await("connected to the cell")
	l.handset("ann", "--request --kind video --kbps 1000")
	agent.Await(halved)
}
