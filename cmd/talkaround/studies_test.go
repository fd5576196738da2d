package main

import (
	"encoding/csv"
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul/sweep"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

var redrawStudy = flag.Bool("redraw", false, "replace docs/study.svg with what the commands of docs/studies.md draw")

var (
	// plotWords leaves out the numbers on the axes, which any change to the radio model moves.
	plotWords = regexp.MustCompile(`>[^<]*[a-z][^<]*</text>`)
	quoted    = regexp.MustCompile("`([^`]+)`")
)

// blocksOf returns the text of a page's blocks in one language.
func blocksOf(page, language string) (blocks []string) {
	for _, found := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(page, -1) {
		blocks = append(blocks, found[1])
	}
	return blocks
}

func readTable(t *testing.T, text string) [][]string {
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	require.NoError(t, err)
	return rows
}

func TestTheStudysCommandsLeadToItsPlot(t *testing.T) {
	t.Parallel()
	testenv.Need(t, "python3")
	inRepository := func(path string) string { return filepath.Join(testenv.Root(), path) }
	page := readPage(t, inRepository("docs/studies.md"))
	scenario := readPage(t, inRepository("examples/scenarios/study.yaml"))
	require.Contains(t, scenario, blocksOf(page, "yaml")[0])
	require.Less(t, strings.Count(scenario, "\n"), 20)
	require.Contains(t, readPage(t, inRepository("examples/policy/policy.py")), blocksOf(page, "python")[0])

	dir := t.TempDir()
	bin := t.TempDir()
	require.NoError(t, os.Symlink(inRepository("examples"), filepath.Join(dir, "examples")))
	require.NoError(t, os.Symlink(testenv.Binary(t), filepath.Join(bin, "talkaround")))
	var printed []string
	for _, block := range blocksOf(page, "sh") {
		printed = append(printed, testenv.Run(t, dir, "env", "PATH="+bin+":"+os.Getenv("PATH"), "sh", "-ec", block))
	}
	made := func(name string) string { return readPage(t, filepath.Join(dir, name)) }
	for _, report := range printed[:2] {
		require.Regexp(t, `(?s)cost of direct mode\n  cell-1 +4 .*Who heard whom.*direct: group`, report)
	}

	require.Len(t, readTable(t, made("runs.csv")), 1+3*2*4)
	checkStudysClaims(t, readTable(t, made("summary.csv")))
	require.Contains(t, made("trade.svg"), ">groups=16, command<")
	require.Contains(t, made("spread.svg"), "Mouth to ear, ms")
	require.Greater(t, strings.Count(made("frames.csv"), ",direct,1,"), 500)
	require.Contains(t, made("run.pcap"), "Direct: group-1-")

	plot := made("study.svg")
	require.Equal(t, 2*2, strings.Count(plot, `class="bars"`))
	if *redrawStudy {
		require.NoError(t, os.WriteFile(inRepository("docs/study.svg"), []byte(plot), 0o644))
	}
	shown := readPage(t, inRepository("docs/study.svg"))
	require.Equal(t, plotWords.FindAllString(plot, -1), plotWords.FindAllString(shown, -1), "run with -redraw")
}

// checkStudysClaims holds the summary to what the page says of its plot.
func checkStudysClaims(t *testing.T, summary [][]string) {
	estimate := func(key ...string) (mean, ci95 float64) {
		at := slices.IndexFunc(summary, func(row []string) bool { return slices.Equal(row[:len(key)], key) })
		require.Positive(t, at, key)
		mean, err := strconv.ParseFloat(summary[at][4], 64)
		require.NoError(t, err)
		ci95, err = strconv.ParseFloat(summary[at][5], 64)
		require.NoError(t, err)
		return mean, ci95
	}
	fewer := 0.0
	for _, groups := range []string{"4", "8", "16"} {
		for _, policy := range []string{"command", "random"} {
			heard, _ := estimate(groups, policy, "speech_heard")
			require.Greater(t, heard, 0.8)
		}
		own, ownCI := estimate(groups, "command", "phones_cost")
		random, randomCI := estimate(groups, "random", "phones_cost")
		require.Greater(t, own, fewer, "more groups cost more")
		require.NotEqual(t, own, random)
		require.InDelta(t, own, random, ownCI+randomCI, "the intervals overlap")
		fewer = own
	}
}

// documented returns the names in the first column of the table that follows a heading and has this header.
func documented(t *testing.T, page, heading, header string) (names []string) {
	_, section, _ := strings.Cut(page, "\n## "+heading+"\n")
	_, rest, found := strings.Cut(section, "\n| "+header+" |")
	require.True(t, found, heading)
	table, _, _ := strings.Cut(rest, "\n\n")
	for _, row := range strings.Split(table, "\n")[2:] {
		for _, name := range quoted.FindAllStringSubmatch(strings.Split(row, "|")[1], -1) {
			names = append(names, name[1])
		}
	}
	return names
}

func TestTheManualHasEachColumnOfTheResultsInItsOrder(t *testing.T) {
	page := readPage(t, "../../docs/results.md")
	t.Chdir(t.TempDir())
	testenv.WriteFile(t, "s.yaml", talkingCrew)
	status, runs, errs := runLine(t, "s.yaml --seeds 1 --summary summary.csv")
	require.Zero(t, status, errs)
	status, _, errs = runLine(t, "s.yaml --trace trace.csv")
	require.Zero(t, status, errs)
	for heading, text := range map[string]string{
		"A row for each run": runs,
		"The summary":        readPage(t, "summary.csv"),
		"The trace":          readPage(t, "trace.csv"),
	} {
		require.Equal(t, readTable(t, text)[0], documented(t, page, heading, "Column"))
	}
	require.Equal(t, sweep.Distributions(), documented(t, page, "Plots", "Distribution"))
}
