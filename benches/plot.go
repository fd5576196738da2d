package benches

import (
	"io"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/base/plot"
)

// WriteSVG plots the main metrics against load, with their confidence intervals.
func (r *Results) WriteSVG(to io.Writer) error {
	figure := plot.Figure{Legend: r.Options.Policies, Note: r.provenance(), Across: 4, Width: 280, Height: 210}
	for _, workload := range append(slices.Clone(r.Options.Workloads), "small cases") {
		for _, metric := range []string{"granted", "rate", "fragmentation", "extensions_refused", "of_optimum"} {
			points := slices.DeleteFunc(slices.Clone(r.points()), func(p Point) bool { return p.Workload != workload })
			if slices.ContainsFunc(points, func(p Point) bool { return p.Metrics[metric].Mean > 0 }) {
				figure.Panels = append(figure.Panels, r.panel(points, metric))
			}
		}
	}
	return figure.WriteSVG(to)
}

// panel plots one metric of one workload.
func (r *Results) panel(points []Point, metric string) plot.Panel {
	panel := plot.Panel{
		Title:  points[0].Workload,
		X:      plot.Axis{Label: "load"},
		Y:      plot.Axis{Label: metric, Percent: true},
		Series: make([][]plot.Point, len(r.Options.Policies)),
	}
	for i, policy := range r.Options.Policies {
		for _, p := range points {
			if e := p.Metrics[metric]; p.Policy == policy {
				panel.Series[i] = append(panel.Series[i], plot.Point{X: p.Load, Y: e.Mean, YError: e.CI95})
			}
		}
	}
	return panel
}
