package main

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

func TestWrongResultsAreRefusedBeforeAnyRun(t *testing.T) {
	t.Chdir(t.TempDir())
	// A run of this would outlast the test.
	testenv.WriteFile(t, "s.yaml", `{duration: 24h, cells: [{name: town}]}`)
	require.NoError(t, os.Symlink("s.yaml", "link.csv"))
	const sweep = "--set cells.prb=25,50 "
	for flags, want := range map[string]string{
		"--summary a.csv":                                "--summary needs a sweep",
		"--plot a.svg=missed":                            "--plot needs a sweep",
		"--trace link.csv":                               "both the scenario and the trace",
		"--trace a --pcap ./a":                           "both the capture and the trace",
		"--trace nowhere/a.csv":                          "nowhere/a.csv: cannot write it",
		"--seeds 2 --trace a.csv":                        "[trace seeds]",
		"--trace=":                                       "needs the name of a file",
		"--set seed=1,2 --seed 5":                        "--seed would replace it",
		"--set cells.at=[1,2]":                           "as in cells.at[0]=100",
		sweep + "--plot a.PNG=missed":                    "a plot is SVG",
		"--seeds 0":                                      "1 to 100000 runs",
		"--seeds 2 --plot a.svg=missed":                  "there is neither",
		sweep + "--seeds 60000":                          "1 to 100000 runs",
		sweep + sweep:                                    "each key once",
		sweep + "--summary link.csv":                     "both the scenario and the summary",
		sweep + "--summary a --plot ./a=missed":          "both the summary and a plot",
		sweep + "--plot a=missed --plot a=refused":       "both a plot and a plot",
		sweep + "--summary a --plot nowhere/a=missed":    "nowhere/a: cannot write it",
		sweep + "--plot a.svg":                           "give a file and what to show",
		sweep + "--plot =missed":                         "needs the name of a file",
		sweep + "--plot a.svg=speach_heard":              `did you mean "speech_heard"?`,
		sweep + "--plot a.svg=joy":                       "choose from granted, undersized",
		sweep + "--plot a.svg=missed:cells.pbr":          `did you mean "cells.prb"?`,
		sweep + "--plot a.svg=mouth_to_ear_ms:cells.prb": "against nothing",
	} {
		status, out, errs := runLine(t, "s.yaml "+flags)
		assert.Equal(t, []any{exitBadInput, ""}, []any{status, out}, flags)
		assert.Contains(t, errs, want, flags)
		require.Equal(t, []string{"link.csv", "s.yaml"}, filesHere(t), flags)
	}
}

func TestAPlotWithNothingToShowLosesNoOtherResult(t *testing.T) {
	t.Chdir(t.TempDir())
	testenv.WriteFile(t, "s.yaml", talkingCrew)
	testenv.WriteFile(t, "old.svg", "an earlier plot")
	status, out, errs := runLine(t,
		"s.yaml --set cells.prb=15,25 --plot old.svg=phones_cost --plot new.svg=speech_heard --summary all.JSON")
	require.Equal(t, exitFailed, status)
	require.Contains(t, errs, "old.svg was not written: no run has a figure for phones_cost")
	require.Regexp(t, `\n15,1,.*\n25,1,`, out)
	require.Equal(t, "an earlier plot", readPage(t, "old.svg"))
	require.Contains(t, readPage(t, "new.svg"), "Speech heard, %")
	require.Contains(t, readPage(t, "all.JSON"), `"combinations"`)
}

func TestNoOutputReplacesThePolicyOrWhatIsPrinted(t *testing.T) {
	t.Chdir(t.TempDir())
	testenv.WriteFile(t, "s.yaml", talkingCrew)
	testenv.WriteFile(t, "mine.py", "a week's work")
	printed, err := os.Create("runs.csv")
	require.NoError(t, err)
	defer printed.Close()
	lines := []string{"emul run s.yaml --trace", "emul run s.yaml --seeds 2 --summary", "bench --csv"}
	for _, line := range lines {
		for file, want := range map[string]string{"mine.py": "policy command", "runs.csv": "standard output"} {
			var errs strings.Builder
			args := append(strings.Fields(line), file, "--policy-command", "python3 -u mine.py")
			assert.Equal(t, exitBadInput, execute(t.Context(), args, nil, printed, &errs), args)
			assert.Regexp(t, file+" would be both .*"+want, errs.String(), args)
		}
	}
	require.Equal(t, "a week's work", readPage(t, "mine.py"))
}

func TestTheDemoRefusesATraceThatItWouldNotWrite(t *testing.T) {
	for _, flag := range []string{"--serve=127.0.0.1:0", "--scenario"} {
		status, _, errs := talkaround(t, "demo", flag, "--trace", "frames.csv")
		require.Equal(t, exitBadInput, status)
		require.Contains(t, errs, " trace]")
	}
}
