package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/benches"
	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
)

const oneRequest = `duration: 1s
cells: [{name: town}]
ues: [{name: ann, at: [100, 0]}]
groups: [{name: crew, members: [ann]}]
events: [{at: 500ms, do: request, ue: ann, group: crew}]
`

// placingAt is a command that says who it is, allows everything, and puts every channel on one PRB.
func placingAt(prb string) string {
	return `sh -c 'echo pid $$ >&2; while read -r l; do case $l in *places*) echo "{\"prb_start\": ` + prb +
		`}";; *) echo {};; esac; done'`
}

func policyScenario(t *testing.T, more string) string {
	path := filepath.Join(t.TempDir(), "s.yaml")
	testenv.WriteFile(t, path, oneRequest+more)
	return path
}

func TestTheExamplePolicyRunsFromAPathWithASpace(t *testing.T) {
	testenv.Need(t, "python3")
	program := filepath.Join(t.TempDir(), "my policy.py")
	testenv.WriteFile(t, program, readPage(t, "../../examples/policy/policy.py"))
	// The first channel goes to the top of the band, and the second to the bottom, which is then the nearer edge.
	status, out, errs := talkaround(t, "emul", "run", "../../examples/scenarios/one-cell.yaml", "--json",
		"--policy-command", "python3 '"+program+"'")
	require.Zero(t, status, errs)
	var report emul.Report
	require.NoError(t, json.Unmarshal([]byte(out), &report))
	require.Equal(t, lte.Granted, report.Channels[0].Outcome)
	require.Equal(t, lte.PRB(5), report.Channels[1].Start)
	require.Contains(t, out, lte.CausePolicy.String())

	status, _, errs = talkaround(t, "emul", "run", policyScenario(t, ""), "--policy-command", "python3 "+program)
	require.Equal(t, exitBadInput, status)
	require.Contains(t, errs, "needs quotes of its own")
}

func TestOneSweepComparesAProgramWithABuiltInPolicyAndEachRunHasItsOwnProcess(t *testing.T) {
	status, out, errs := talkaround(t, "emul", "run", policyScenario(t, ""), "--json", "--seeds", "2",
		"--set", "policy=edge,command", "--policy-command", placingAt("11"))
	require.Zero(t, status, errs)
	var runs []struct{ Report emul.Report }
	require.NoError(t, json.Unmarshal([]byte(out), &runs))
	var starts []lte.PRB
	for _, run := range runs {
		starts = append(starts, run.Report.Channels[0].Start)
	}
	require.Equal(t, []lte.PRB{20, 20, 11, 11}, starts)
	require.Equal(t, 2, strings.Count(errs, "pid "))
}

func TestBenchSetsAProgramBesideTheOtherPolicies(t *testing.T) {
	trace := filepath.Join(t.TempDir(), "trace.csv")
	testenv.WriteFile(t, trace, "at_s,duration_s,kbps\n1,60,24\n")
	const refuser = `sh -c 'read l; echo {}; while read l; do echo "{\"blocks\": 0}"; done'`
	status, out, errs := talkaround(t, "bench", "--trace", trace, "--runs=1", "--load=1", "--json",
		"--policy-command", refuser)
	require.Zero(t, status, errs)
	var results benches.Results
	require.NoError(t, json.Unmarshal([]byte(out), &results))
	granted := map[string]float64{}
	for _, p := range results.Points {
		granted[p.Policy] = p.Metrics["granted"].Mean
	}
	require.Subset(t, granted, map[string]float64{"edge": 1, "command": 0})
}

func TestAPolicyCommandThatFailsOrWouldBeIgnoredEndsTheCommand(t *testing.T) {
	const flag = "--policy-command"
	plain := policyScenario(t, "")
	named := policyScenario(t, "policy: edge\n")
	needy := policyScenario(t, "policy: command\n")
	config := filepath.Join(t.TempDir(), "agent.yaml")
	testenv.WriteFile(t, config, "policy: command\n")
	const dying = "sh -c 'echo no licence >&2; exit 3'"
	for _, c := range []struct {
		status int
		want   string
		args   []string
	}{
		{exitFailed, "no licence\n", []string{"emul", "run", plain, flag, dying}},
		{exitFailed, "group crew in cell town", []string{"emul", "run", plain, flag, placingAt("0")}},
		{exitFailed, "2 of 2 runs failed", []string{"emul", "run", plain, "--seeds=2", flag, dying}},
		{exitFailed, "PRB 0 is not one", []string{"bench", "--policy=command", "--runs=1", flag, placingAt("0")}},
		{exitBadInput, "was not found", []string{"emul", "run", plain, flag, "./absent"}},
		{exitBadInput, "was not found", []string{"emul", "run", plain, "--seeds=2", flag, "./absent"}},
		{exitBadInput, "was not found", []string{"bench", flag, "./absent"}},
		{exitBadInput, "none would use", []string{"emul", "run", named, flag, dying}},
		{exitBadInput, "none would use", []string{"emul", "run", plain, "--set=policy=edge,random", flag, dying}},
		{exitBadInput, "would not be used", []string{"bench", "--policy=edge", flag, dying}},
		{exitBadInput, "s.yaml:6: policy: ", []string{"emul", "run", needy}},
		{exitBadInput, "needs a program", []string{"emul", "run", plain, "--set=policy=edge,command"}},
		{exitBadInput, "needs a program", []string{"bench", "--policy=command"}},
		{exitBadInput, "needs a program", []string{"agent", config}},
		{exitBadInput, "policy_command", []string{"emul", "run", policyScenario(t, "policy_command: cat\n")}},
	} {
		status, _, errs := talkaround(t, c.args...)
		require.Equal(t, c.status, status, "%q: %s", c.args, errs)
		require.Contains(t, errs, c.want, c.args)
	}
}

func TestAnAgentTakesItsProgramsDecisionsAndOutlivesIt(t *testing.T) {
	t.Parallel()
	l := newLab(t, border)
	require.NoError(t, os.WriteFile(filepath.Join(l.dir, "policy"), []byte("#!/bin/sh\nexec "+placingAt("11")), 0o700))
	north := l.start("agent north.yaml --policy-command ./policy")
	pidOf := func() int {
		_, text, _ := strings.Cut(north.Await("pid "), "pid ")
		pid, err := strconv.Atoi(strings.Trim(text, `"`))
		require.NoError(t, err)
		return pid
	}
	first := pidOf()
	testenv.Eventually(t, func() bool { return strings.Contains(north.Output(), "is ready") }, "it was never ready")
	l.handset("ann", "--request").Await("on PRBs 11-13")

	require.NoError(t, syscall.Kill(first, syscall.SIGKILL))
	require.Contains(t, north.Await("the policy command failed"), "signal: killed")
	second := pidOf()
	status := l.status("north")
	require.Equal(t, uint64(1), status.Counters["policy_faults"])
	require.Len(t, status.Channels, 1)
	require.Zero(t, north.Stop())
	require.ErrorIs(t, syscall.Kill(second, 0), syscall.ESRCH)
}

func TestThePolicyThatTheManualShowsRuns(t *testing.T) {
	testenv.Need(t, "python3")
	_, code, _ := strings.Cut(readPage(t, "../../docs/policies.md"), "```python\n")
	code, _, _ = strings.Cut(code, "```")
	program := filepath.Join(t.TempDir(), "lowest.py")
	testenv.WriteFile(t, program, code)
	status, out, errs := talkaround(t, "emul", "run", policyScenario(t, ""), "--policy-command", "python3 "+program)
	require.Zero(t, status, errs)
	require.Contains(t, out, "on PRBs 5-7")
}
