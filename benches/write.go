package benches

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/talkaround-lte/talkaround/internal/base/table"
)

func (r *Results) provenance() string {
	return fmt.Sprintf("%s, seed %d, %d runs a point, max_share %g",
		r.Program, r.Options.Seed, r.Options.Runs, r.Options.MaxShare)
}

func (e Estimate) percent() string { return fmt.Sprintf("%.1f ±%.1f", 100*e.Mean, 100*e.CI95) }

// WriteText prints tables.
func (r *Results) WriteText(to io.Writer) error {
	w := tabwriter.NewWriter(to, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "%s\nPercentages, with 95%% confidence intervals.\n", r.provenance())
	for i, p := range r.Points {
		if i == 0 || p.Workload != r.Points[i-1].Workload {
			fmt.Fprintf(w, "\n%s\nload\tpolicy\t%s\n", p.Workload, strings.Join(metricNames, "\t"))
		}
		fmt.Fprintf(w, "%g\t%s", p.Load, p.Policy)
		for _, name := range metricNames[:len(metricNames)-1] {
			fmt.Fprintf(w, "\t%s", p.Metrics[name].percent())
		}
		fmt.Fprintf(w, "\t%.1f\n", p.Metrics["decision_us"].Mean)
	}
	for i, b := range r.Optimum {
		if i == 0 {
			fmt.Fprintf(w, "\nFull-rate grants by priority, against the optimum of %d requests\n", smallCase)
			fmt.Fprint(w, "load\tpolicy\tshare\tproved exact\n")
		}
		fmt.Fprintf(w, "%g\t%s\t%s\t%d of %d\n", b.Load, b.Policy, b.Share.percent(), b.Exact, b.Cases)
	}
	return w.Flush()
}

// points has the comparison with the optimum as one more workload.
func (r *Results) points() []Point {
	points := r.Points[:len(r.Points):len(r.Points)]
	for _, b := range r.Optimum {
		points = append(points, Point{"small cases", b.Load, b.Policy, map[string]Estimate{"of_optimum": b.Share}})
	}
	return points
}

// WriteCSV writes one row for each metric of each point.
func (r *Results) WriteCSV(to io.Writer) error {
	w := table.NewWriter(to)
	o := r.Options
	const header = "version program seed runs max_share workload load policy metric mean ci95"
	_ = w.Row(strings.Fields(header)...) // Close has the error.
	for _, p := range r.points() {
		for _, name := range append([]string{"of_optimum"}, metricNames...) {
			if e, has := p.Metrics[name]; has {
				_ = w.Row(
					fmt.Sprint(r.Version), r.Program, fmt.Sprint(o.Seed), fmt.Sprint(o.Runs), fmt.Sprint(o.MaxShare),
					p.Workload, fmt.Sprint(p.Load), p.Policy,
					name, fmt.Sprintf("%.6f", e.Mean), fmt.Sprintf("%.6f", e.CI95),
				)
			}
		}
	}
	return w.Close()
}
