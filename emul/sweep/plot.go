package sweep

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/base/plot"
	"github.com/talkaround-lte/talkaround/internal/config"
)

const (
	// maxSeries is the most lines or labelled points that a reader can tell apart, and maxPanels the most in a plot.
	maxSeries = 40
	maxPanels = 12
)

// A Plot says what to draw.
type Plot struct {
	// Show has a panel's subject in each entry. One of the [Columns] is drawn as its means, with their intervals. One
	// of the [Distributions] is drawn as a cumulative curve for each combination, over all its runs.
	Show []string
	// Against is what lies along the bottom of the means. With the key of an axis, the other axes give the series.
	// With a column, each combination is a labelled point. Empty means the first axis that has several values.
	Against string
}

// Distributions returns the names of the quantities that have many values in each run.
func Distributions() (names []string) {
	for _, d := range distributions {
		names = append(names, d.name)
	}
	return names
}

// Check finds what is wrong with a plot before the sweep runs.
func (s *Sweep) Check(p Plot) error { return s.plan.checkPlot(p) }

func (p Plan) checkPlot(drawn Plot) error {
	if len(drawn.Show) < 1 || len(drawn.Show) > maxPanels {
		return mistake("a plot shows 1 to %d columns or distributions", maxPanels)
	}
	places := slices.Concat(p.keys(), Columns())
	if drawn.Against != "" && !slices.Contains(places, drawn.Against) {
		return mistake("%.60q is not a swept key or a column%s", drawn.Against, suggest(drawn.Against, places))
	}
	subjects := slices.Concat(Columns(), Distributions())
	anyMeans := false
	for _, name := range drawn.Show {
		if !slices.Contains(subjects, name) {
			return mistake("%.60q is not a column or a distribution%s", name, suggest(name, subjects))
		}
		anyMeans = anyMeans || columnNamed(name) >= 0
	}
	anyCurves := slices.ContainsFunc(drawn.Show, func(name string) bool { return columnNamed(name) < 0 })
	along := p.axisAlong(drawn)
	series := 1
	for i, axis := range p.Axes {
		if i != along {
			series *= len(axis.Values)
		}
	}
	switch {
	case anyCurves && (anyMeans || drawn.Against != ""):
		return mistake("a distribution is plotted only beside other distributions, and against nothing")
	case anyMeans && drawn.Against == "" && along < 0:
		return mistake("means are plotted against a swept key or another column, and there is neither")
	case series > maxSeries:
		return mistake("the plot would have %d lines or points, and the most is %d", series, maxSeries)
	}
	return nil
}

// suggest lists the known words when none is close, however many they are.
func suggest(word string, known []string) string {
	return cmp.Or(config.Suggest(word, known), "; choose from "+strings.Join(known, ", "))
}

// axisAlong returns the place of the axis that lies along the bottom of a plot, or -1 if none does.
func (p Plan) axisAlong(drawn Plot) int {
	if drawn.Against != "" || len(p.Axes) == 0 || columnNamed(drawn.Show[0]) < 0 {
		return slices.Index(p.keys(), drawn.Against)
	}
	return max(0, slices.IndexFunc(p.Axes, func(a Axis) bool { return len(a.Values) > 1 }))
}

// WriteSVG draws a plot. It fails if no run has what a panel is to show.
func (r *Results) WriteSVG(to io.Writer, p Plot) error {
	if err := r.plan.checkPlot(p); err != nil {
		return err
	}
	figure := plot.Figure{Note: r.note(p), Across: 2, Width: 440, Height: 320}
	if len(p.Show) == 1 {
		figure.Width = 720
		figure.Height = 440
	}
	for _, name := range p.Show {
		var panel plot.Panel
		switch along := r.plan.axisAlong(p); {
		case columnNamed(name) < 0:
			panel, figure.Legend = r.curves(slices.Index(Distributions(), name))
		case along >= 0:
			panel, figure.Legend = r.means(name, along)
		default:
			panel = r.tradeOff(name, p.Against)
			name += " and " + p.Against
		}
		if len(slices.Concat(panel.Series...)) == 0 {
			return fmt.Errorf("no run has a figure for %s", name)
		}
		figure.Panels = append(figure.Panels, panel)
	}
	if len(figure.Legend) == 1 {
		figure.Legend = nil
	}
	return figure.WriteSVG(to)
}

// note says what was run, and what is drawn of it.
func (r *Results) note(p Plot) string {
	note := filepath.Base(r.name)
	for _, axis := range r.plan.Axes {
		if len(axis.Values) == 1 {
			note += ", " + axis.Key + "=" + axis.Values[0]
		}
	}
	fewest, most, lacking := r.countRuns()
	seeds := strconv.Itoa(most)
	if fewest < most {
		seeds = fmt.Sprintf("%d to %d", fewest, most)
	}
	switch {
	case most == 1:
		note += ": one seed."
	case columnNamed(p.Show[0]) < 0:
		note += ": " + seeds + " seeds together."
	default:
		note += ": means of " + seeds + " seeds, with 95% confidence intervals."
	}
	if lacking > 0 {
		note += fmt.Sprintf(" Runs that failed or were not made: %d.", lacking)
	}
	return note
}

// countRuns returns the fewest and the most runs with figures in a combination that has any, and all that are lacking.
func (r *Results) countRuns() (fewest, most, lacking int) {
	fewest = r.plan.Seeds
	for _, c := range r.Combinations {
		ended := 0
		for _, run := range c.Runs {
			if run.Err == nil {
				ended++
			}
		}
		if ended > 0 {
			fewest = min(fewest, ended)
		}
		most = max(most, ended)
		lacking += r.plan.Seeds - ended
	}
	return fewest, most, lacking
}

// label names a combination by what sets it apart, but for one axis. A policy's name needs no key.
func (r *Results) label(c *Combination, except int) string {
	var parts []string
	for i, s := range c.Set {
		if i == except || len(r.plan.Axes[i].Values) == 1 {
			continue
		}
		if s.Path == "policy" {
			parts = append(parts, s.Value)
		} else {
			parts = append(parts, r.plan.shortKey(s.Path)+"="+s.Value)
		}
	}
	return strings.Join(parts, ", ")
}

// shortKey returns the last word of a key, unless another key has it too.
func (p Plan) shortKey(key string) string {
	last := func(key string) string { return key[strings.LastIndex(key, ".")+1:] }
	if slices.ContainsFunc(p.Axes, func(a Axis) bool { return a.Key != key && last(a.Key) == last(key) }) {
		return key
	}
	return last(key)
}

func (q quantity) axis() plot.Axis { return plot.Axis{Label: q.label, Percent: q.share} }

// bar is an interval's half, or nothing for a single run.
func (e Estimate) bar() float64 {
	if e.Runs < 2 {
		return 0
	}
	return e.CI95
}

// means draws a column against the values of one axis.
func (r *Results) means(name string, along int) (panel plot.Panel, legend []string) {
	axis := r.plan.Axes[along]
	panel = plot.Panel{X: plot.Axis{Label: axis.Key}, Y: columns[columnNamed(name)].axis()}
	places, numeric := placesOf(axis.Values)
	if !numeric {
		panel.X.Names = axis.Values
		panel.Style = plot.Marks
	}
	var others [][]string
	for _, c := range r.Combinations {
		rest := slices.Delete(c.values(), along, along+1)
		series := slices.IndexFunc(others, func(known []string) bool { return slices.Equal(known, rest) })
		if series < 0 {
			series = len(others)
			others = append(others, rest)
			legend = append(legend, r.label(c, along))
			panel.Series = append(panel.Series, nil)
		}
		if e := c.Estimate(name); e.Runs > 0 {
			point := plot.Point{X: places[c.Set[along].Value], Y: e.Mean, YError: e.bar()}
			panel.Series[series] = append(panel.Series[series], point)
		}
	}
	for _, points := range panel.Series {
		slices.SortStableFunc(points, func(a, b plot.Point) int { return cmp.Compare(a.X, b.X) })
	}
	return panel, legend
}

// placesOf puts numbers where they belong, and anything else in its order.
func placesOf(values []string) (places map[string]float64, numeric bool) {
	const greatest = 1e12
	numbers := map[string]float64{}
	places = map[string]float64{}
	for i, value := range values {
		places[value] = float64(i)
		if n, err := strconv.ParseFloat(value, 64); err == nil && math.Abs(n) < greatest {
			numbers[value] = n
		}
	}
	if len(numbers) == len(places) {
		return numbers, true
	}
	return places, false
}

// tradeOff draws one column against another. The combinations that share the first axis's value share a colour.
func (r *Results) tradeOff(name, against string) plot.Panel {
	panel := plot.Panel{X: columns[columnNamed(against)].axis(), Y: columns[columnNamed(name)].axis()}
	panel.Style = plot.Marks
	first := slices.IndexFunc(r.plan.Axes, func(a Axis) bool { return len(a.Values) > 1 })
	for i, c := range r.Combinations {
		if i == 0 || c.Set[first] != r.Combinations[i-1].Set[first] {
			panel.Series = append(panel.Series, nil)
		}
		x := c.Estimate(against)
		y := c.Estimate(name)
		if points := &panel.Series[len(panel.Series)-1]; x.Runs > 0 && y.Runs > 0 {
			point := plot.Point{X: x.Mean, Y: y.Mean, XError: x.bar(), YError: y.bar(), Label: r.label(c, -1)}
			*points = append(*points, point)
		}
	}
	return panel
}

// curves draws a distribution.
func (r *Results) curves(distribution int) (panel plot.Panel, legend []string) {
	panel = plot.Panel{X: distributions[distribution].axis(), Y: plot.Axis{Label: "At or below", Percent: true}}
	panel.Style = plot.Steps
	for _, c := range r.Combinations {
		var points []plot.Point
		for value, share := range c.pooled[distribution].Cumulative() {
			if points == nil {
				points = append(points, plot.Point{X: value})
			}
			points = append(points, plot.Point{X: value, Y: share})
		}
		panel.Series = append(panel.Series, points)
		legend = append(legend, r.label(c, -1))
	}
	return panel, legend
}
