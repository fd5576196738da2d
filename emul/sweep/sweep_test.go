package sweep_test

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/emul/sweep"
	"github.com/talkaround-lte/talkaround/lte"
)

const town = `{duration: 1s, cells: [{name: town}]}`

type play = func(context.Context, *emul.Scenario, []emul.Setting) (*emul.Report, error)

// run sweeps the town. A test's own play gives reports whose figures are known.
func run(t *testing.T, plan sweep.Plan, p play) (*sweep.Results, error) {
	plan.Play = p
	s, err := sweep.New("town.yaml", []byte(town), plan)
	require.NoError(t, err)
	return s.Run(t.Context())
}

func written(t *testing.T, write func(io.Writer) error) string {
	var out bytes.Buffer
	require.NoError(t, write(&out))
	return out.String()
}

func rowsOf(t *testing.T, write func(io.Writer) error) (rows []map[string]string) {
	lines, err := csv.NewReader(strings.NewReader(written(t, write))).ReadAll()
	require.NoError(t, err)
	for _, line := range lines[1:] {
		row := map[string]string{}
		for i, column := range lines[0] {
			row[column] = line[i]
		}
		rows = append(rows, row)
	}
	return rows
}

// busy has a press that one listener missed, one that was refused a channel, a private one, and two cells with phones.
func busy(context.Context, *emul.Scenario, []emul.Setting) (*emul.Report, error) {
	type heard = map[string]emul.Listener
	return &emul.Report{
		Talk: []emul.Talk{
			{Outcome: "granted", Access: 120, Sent: 100, Meant: 100, Listeners: heard{"bob": {Frames: 100}, "cat": {}}},
			{Outcome: "denied", Meant: 75, Listeners: heard{"bob": {}, "cat": {}}},
			{Outcome: "granted", Access: 80, To: "bob", Sent: 50, Meant: 50,
				Listeners: heard{"bob": {Frames: 50}, "cat": {}}},
		},
		Missed: make([]emul.Miss, 3),
		Delays: []emul.Delay{{MouthToEar: 40, Frames: 140}, {MouthToEar: 60, Frames: 5}, {MouthToEar: 90, Frames: 5}},
		Cells: []emul.Cell{
			{Phones: &emul.Phones{Mean: 200, Undisturbed: 300, BlocksLost: 0.1, Each: []lte.Kbps{100, 200, 300}}},
			{Phones: &emul.Phones{Mean: 1000, Undisturbed: 1100, BlocksLost: 0.5, Each: []lte.Kbps{1000}}},
			{},
		},
	}, nil
}

func TestARunsFiguresAreOverAllItsListenersAndPhones(t *testing.T) {
	results, err := run(t, sweep.Plan{}, busy)
	require.NoError(t, err)
	require.Subset(t, rowsOf(t, results.WriteCSV)[0], map[string]string{
		"frames_due": "300", "frames_heard": "150", "frames_meant": "400", "speech_heard": "0.375", "missed": "3",
		"access_p95_ms": "120", "mouth_to_ear_p95_ms": "60", "error": "",
		"phones_mean_kbps": "400", "phones_p5_kbps": "115", "phones_blocks_lost": "0.2", "phones_cost": "0.2",
	})
	require.Nil(t, results.Combinations[0].Runs[0].Report)
}

func TestTheReleasedColumnsComeFirstAndAFigureThatDoesNotExistIsBlank(t *testing.T) {
	results, err := run(t, sweep.Plan{}, nil)
	require.NoError(t, err)
	const released = "seed,granted,undersized,refused,presses,presses_denied,frames_due,frames_heard,worst_access_ms," +
		"worst_mouth_to_ear_ms,mbsfn_subframes,violations,"
	require.Regexp(t, "^"+released+".*\n1,0,0,0,0,0,0,0,0,0,0,0,0,,0,,,,,,,\n$", written(t, results.WriteCSV))
	summary := written(t, results.WriteSummaryCSV)
	require.Contains(t, summary, "\nmissed,1,0,,1\n", "one run has no interval")
	require.Contains(t, summary, "\nspeech_heard,0,,,1\n")
}

// bySeed gives as many misses as its seed, and ten times as many in a wide cell.
func bySeed(_ context.Context, s *emul.Scenario, set []emul.Setting) (*emul.Report, error) {
	misses := int(s.Seed())
	if set[0].Value == "50" {
		misses *= 10
	}
	return &emul.Report{Missed: make([]emul.Miss, misses)}, nil
}

var widths = sweep.Axis{Key: "cells.prb", Values: []string{"50", "25"}}

func TestTheSummaryHasEachCombinationsMeanAndInterval(t *testing.T) {
	results, err := run(t, sweep.Plan{Seeds: 3, FirstSeed: new(uint64(4)), Axes: []sweep.Axis{widths}}, bySeed)
	require.NoError(t, err)
	// Three samples with a deviation of 1 give 4.303 / √3.
	summary := written(t, results.WriteSummaryCSV)
	require.Regexp(t, `(?s)^cells.prb,column,runs,mean,ci95,version\n.*\n50,missed,3,50,24.84\d*,1\n`, summary)
	require.Regexp(t, `\n25,missed,3,5,2.484\d*,1\n`, summary)
	var parsed struct {
		Version      int
		Combinations []struct {
			Set     map[string]string
			Columns map[string]struct{ Mean, CI95 *float64 }
		}
	}
	require.NoError(t, json.Unmarshal([]byte(written(t, results.WriteSummaryJSON)), &parsed))
	narrow := parsed.Combinations[1]
	require.Equal(t, []any{1, "25"}, []any{parsed.Version, narrow.Set["cells.prb"]})
	require.InDelta(t, 2.484, *narrow.Columns["missed"].CI95, 0.001)
	require.Nil(t, narrow.Columns["phones_cost"].Mean)
}

func TestARunThatFailsIsNamedAndLosesNoOther(t *testing.T) {
	plan := sweep.Plan{Seeds: 3, Axes: []sweep.Axis{widths}, KeepReports: true}
	results, err := run(t, plan, func(ctx context.Context, s *emul.Scenario, set []emul.Setting) (*emul.Report, error) {
		if s.Seed() == 2 && set[0].Value == "25" {
			return nil, errors.New("=broken")
		}
		return bySeed(ctx, s, set)
	})
	require.EqualError(t, err, "1 of 6 runs failed; the first, with [cells.prb=25] and seed 2: =broken")
	rows := rowsOf(t, results.WriteCSV)
	require.Len(t, rows, 6)
	require.Subset(t, rows[4], map[string]string{"seed": "2", "missed": "", "error": "'=broken"})
	require.Equal(t, 2, results.Combinations[1].Estimate("missed").Runs)
	require.Contains(t, written(t, results.WriteJSON), `"error": "=broken"`)
	require.Contains(t, svg(t, results, "missed", "").words,
		"means of 2 to 3 seeds, with 95% confidence intervals. Runs that failed or were not made: 1.")
}

func TestASweepStopsWhenItsRunsKeepFailingOrItIsInterrupted(t *testing.T) {
	_, err := run(
		t,
		sweep.Plan{Seeds: 5000},
		func(context.Context, *emul.Scenario, []emul.Setting) (*emul.Report, error) {
			return nil, errors.New("broken")
		},
	)
	require.Regexp(t, `broken\n4\d\d\d of 5000 runs were not made: too many had failed$`, err.Error())

	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	s, err := sweep.New("town.yaml", []byte(town), sweep.Plan{Seeds: 5000, Progress: func(int, int) { interrupt() }})
	require.NoError(t, err)
	results, err := s.Run(ctx)
	require.ErrorIs(t, err, context.Canceled)
	require.Equal(t, "0", rowsOf(t, results.WriteCSV)[0]["violations"], "a run that had ended is kept")
}
