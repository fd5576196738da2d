package sweep_test

import (
	"context"
	"encoding/xml"
	"fmt"
	"io"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/emul/sweep"
)

// drawing is what a reader sees in a plot of one panel.
type drawing struct {
	words string
	// ticks has the place of each number on the upright axis.
	ticks map[float64]float64
	// bars and lines have the paths of each series.
	bars, lines []string
}

func svg(t *testing.T, r *sweep.Results, show, against string) (d drawing) {
	type text struct {
		Y      float64 `xml:"y,attr"`
		Anchor string  `xml:"text-anchor,attr"`
		Words  string  `xml:",chardata"`
	}
	var page struct {
		Heading []text `xml:"text"`
		Texts   []text `xml:"g>text"`
		Paths   []struct {
			D     string `xml:"d,attr"`
			Class string `xml:"class,attr"`
			Width string `xml:"stroke-width,attr"`
		} `xml:"g>path"`
	}
	plot := sweep.Plot{Show: []string{show}, Against: against}
	source := written(t, func(to io.Writer) error { return r.WriteSVG(to, plot) })
	require.NoError(t, xml.Unmarshal([]byte(source), &page))
	require.NotContains(t, source, "NaN")
	d.ticks = map[float64]float64{}
	for _, text := range append(page.Heading, page.Texts...) {
		d.words += text.Words + " "
		if value, err := strconv.ParseFloat(text.Words, 64); err == nil && text.Anchor == "end" {
			const baseline = 4
			d.ticks[value] = text.Y - baseline
		}
	}
	for _, path := range page.Paths {
		if path.Class == "bars" {
			d.bars = append(d.bars, path.D)
		} else if path.Width == "1.8" {
			d.lines = append(d.lines, path.D)
		}
	}
	return d
}

func TestABarSpansItsIntervalOnTheAxis(t *testing.T) {
	names := sweep.Axis{Key: "cells.name", Values: []string{"<b>&", "]]>"}}
	plan := sweep.Plan{Seeds: 3, FirstSeed: new(uint64(4)), Axes: []sweep.Axis{widths, names}}
	results, err := run(t, plan, bySeed)
	require.NoError(t, err)
	d := svg(t, results, "missed", "")
	require.Contains(t, d.words, "name=<b>& name=]]> town.yaml: means of 3 seeds, with 95% confidence intervals.")
	require.Len(t, d.bars, 2)
	value := func(y float64) float64 { return 20 * (y - d.ticks[0]) / (d.ticks[20] - d.ticks[0]) }
	var left, right, low, high [2]float64
	_, err = fmt.Sscanf(d.bars[0], "M%f %fh6m-3 0V%fm-3 0h6M%f %fh6m-3 0V%f",
		&left[0], &low[0], &high[0], &right[0], &low[1], &high[1])
	require.NoError(t, err)
	require.Less(t, left[0], right[0], "25 PRBs come before 50")
	require.InDeltaSlice(t, []float64{2.52, 7.48, 25.16, 74.84},
		[]float64{value(low[0]), value(high[0]), value(low[1]), value(high[1])}, 0.05)

	require.Contains(t, svg(t, results, "missed", "cells.name").words, "prb=50 prb=25 ")

	d = svg(t, results, "missed", "missed")
	require.Contains(t, d.words, "prb=50, name=<b>& prb=50, name=]]> prb=25, name=<b>& prb=25, name=]]> ")
	require.Equal(t, []int{2, 2}, []int{strings.Count(d.bars[0], "V"), strings.Count(d.bars[0], "H")})
}

func TestADistributionRisesByEachValuesShareOfAllRuns(t *testing.T) {
	results, err := run(t, sweep.Plan{Seeds: 2},
		func(_ context.Context, s *emul.Scenario, _ []emul.Setting) (*emul.Report, error) {
			seed := int(s.Seed())
			return &emul.Report{Delays: []emul.Delay{{MouthToEar: emul.Millis(40 * seed), Frames: seed * seed}}}, nil
		})
	require.NoError(t, err)
	d := svg(t, results, "mouth_to_ear_ms", "")
	require.Regexp(t, fmt.Sprintf(`^M\S+ %.1fH\S+V%.1fH\S+V%.1f$`, d.ticks[0], d.ticks[20], d.ticks[100]), d.lines[0])
	err = results.WriteSVG(io.Discard, sweep.Plot{Show: []string{"phone_kbps"}})
	require.EqualError(t, err, "no run has a figure for phone_kbps")
}

func TestEveryColumnAndDistributionCanBePlotted(t *testing.T) {
	results, err := run(t, sweep.Plan{Axes: []sweep.Axis{widths}}, busy)
	require.NoError(t, err)
	for _, name := range append(sweep.Columns(), sweep.Distributions()...) {
		require.NotEmpty(t, svg(t, results, name, "").lines, name)
	}
}
