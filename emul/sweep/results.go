package sweep

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"math"
	"slices"
	"strconv"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/internal/base/stats"
	"github.com/talkaround-lte/talkaround/internal/base/table"
)

const summaryVersion = 1

// Results are the runs of a sweep.
type Results struct {
	// Combinations are in the plan's order.
	Combinations []*Combination

	name string
	plan Plan
}

// A Combination is one value of each axis, with its runs in the order of their seeds.
type Combination struct {
	Set  []emul.Setting
	Runs []Run

	// pooled holds the distributions over all its runs.
	pooled samples
}

// A Run is one seed of a combination.
type Run struct {
	Seed uint64
	// Report is nil unless the plan keeps reports.
	Report *emul.Report
	// Err is why the run failed, or nil. A run that failed has no figures.
	Err error

	nth     uint64
	figures []float64
}

// Figure returns the run's figure in one of the [Columns]. A run with no phones, say, has none for their throughput.
func (r Run) Figure(column string) (value float64, exists bool) {
	at := columnNamed(column)
	if at < 0 || r.Err != nil || math.IsNaN(r.figures[at]) {
		return 0, false
	}
	return r.figures[at], true
}

// An Estimate sums up one column over the runs of a combination.
type Estimate struct {
	// Runs counts those that have the figure. Mean needs one, and CI95 two; they are NaN otherwise.
	Runs int
	// CI95 is half the width of the mean's 95% confidence interval, by Student's t.
	Mean, CI95 float64
}

// Estimate sums up one of the [Columns].
func (c *Combination) Estimate(column string) Estimate {
	var values []float64
	for _, run := range c.Runs {
		if value, exists := run.Figure(column); exists {
			values = append(values, value)
		}
	}
	mean, ci95 := stats.Estimate(values)
	if len(values) < 1 {
		mean = math.NaN()
	}
	if len(values) < 2 {
		ci95 = math.NaN()
	}
	return Estimate{Runs: len(values), Mean: rounded(mean), CI95: rounded(ci95)}
}

// pool adds a run's samples. It keeps three digits of each, so that any number of runs take little memory.
func (c *Combination) pool(m *measures) {
	for distribution, counts := range m.samples {
		for value, times := range counts {
			coarse, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', 3, 64), 64) // It has just been written.
			c.pooled.add(distribution, coarse, times)
		}
	}
}

func (c *Combination) describe(run Run) string {
	if len(c.Set) == 0 {
		return fmt.Sprintf("with seed %d", run.Seed)
	}
	return fmt.Sprintf("with %v and seed %d", c.Set, run.Seed)
}

func (c *Combination) values() (values []string) {
	for _, s := range c.Set {
		values = append(values, s.Value)
	}
	return values
}

func (c *Combination) valuesByKey() map[string]string {
	values := map[string]string{}
	for _, s := range c.Set {
		values[s.Path] = s.Value
	}
	return values
}

// order undoes the chance order in which the runs ended.
func (r *Results) order() {
	for _, c := range r.Combinations {
		slices.SortFunc(c.Runs, func(a, b Run) int { return cmp.Compare(a.nth, b.nth) })
	}
}

func (r *Results) runs() iter.Seq2[*Combination, Run] {
	return func(yield func(*Combination, Run) bool) {
		for _, c := range r.Combinations {
			for _, run := range c.Runs {
				if !yield(c, run) {
					return
				}
			}
		}
	}
}

func (r Run) failure() string {
	if r.Err == nil {
		return ""
	}
	return r.Err.Error()
}

// WriteCSV writes a row for each run: its values, its seed, its figures, and why it failed if it did.
func (r *Results) WriteCSV(to io.Writer) error {
	w := table.NewWriter(to)
	_ = w.Row(slices.Concat(r.plan.keys(), []string{"seed"}, Columns(), []string{"error"})...) // Close has the error.
	for c, run := range r.runs() {
		figures := make([]string, len(columns))
		for i, value := range run.figures {
			figures[i] = cell(value)
		}
		seed := strconv.FormatUint(run.Seed, 10)
		_ = w.Row(slices.Concat(c.values(), []string{seed}, figures, []string{run.failure()})...)
	}
	return w.Close()
}

// WriteJSON writes a list with each run's values and report. It needs a plan that keeps reports.
func (r *Results) WriteJSON(to io.Writer) error {
	if !r.plan.KeepReports {
		return mistake("the sweep's plan did not keep the reports")
	}
	type entry struct {
		Set    map[string]string `json:"set"`
		Report *emul.Report      `json:"report"`
		Seed   uint64            `json:"seed"`
		Error  string            `json:"error,omitempty"`
	}
	entries := []entry{}
	for c, run := range r.runs() {
		entries = append(entries, entry{c.valuesByKey(), run.Report, run.Seed, run.failure()})
	}
	encoder := json.NewEncoder(to)
	encoder.SetIndent("", "  ")
	return encoder.Encode(entries)
}

// WriteSummaryCSV writes a row for each column of each combination, with its [Estimate].
func (r *Results) WriteSummaryCSV(to io.Writer) error {
	w := table.NewWriter(to)
	_ = w.Row(append(r.plan.keys(), "column", "runs", "mean", "ci95", "version")...) // Close has the error.
	for _, c := range r.Combinations {
		for _, name := range Columns() {
			e := c.Estimate(name)
			cells := []string{name, strconv.Itoa(e.Runs), cell(e.Mean), cell(e.CI95), strconv.Itoa(summaryVersion)}
			_ = w.Row(append(c.values(), cells...)...)
		}
	}
	return w.Close()
}

// WriteSummaryJSON writes the same as one object.
func (r *Results) WriteSummaryJSON(to io.Writer) error {
	type estimate struct {
		Runs int      `json:"runs"`
		Mean *float64 `json:"mean"`
		CI95 *float64 `json:"ci95"`
	}
	type entry struct {
		Set     map[string]string   `json:"set"`
		Columns map[string]estimate `json:"columns"`
	}
	summary := struct {
		Version      int     `json:"version"`
		Combinations []entry `json:"combinations"`
	}{Version: summaryVersion}
	for _, c := range r.Combinations {
		estimates := map[string]estimate{}
		for _, name := range Columns() {
			e := c.Estimate(name)
			estimates[name] = estimate{e.Runs, nullable(e.Mean), nullable(e.CI95)}
		}
		summary.Combinations = append(summary.Combinations, entry{c.valuesByKey(), estimates})
	}
	encoder := json.NewEncoder(to)
	encoder.SetIndent("", "  ")
	return encoder.Encode(summary)
}

func nullable(value float64) *float64 {
	if math.IsNaN(value) {
		return nil
	}
	return &value
}
