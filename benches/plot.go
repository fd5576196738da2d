package benches

import (
	"bytes"
	"fmt"
	"html"
	"io"
	"math"
	"slices"
)

const (
	panelWidth   = 260
	panelHeight  = 200
	panelsAcross = 4

	// The room around a panel's axes.
	padLeft   = 40
	padRight  = 16
	padTop    = 26
	padBottom = 36

	// The legend is above all panels. Each entry is a sample of the line, and then the policy's name.
	legendHeight = 50
	legendIndent = 34 // from the start of an entry to its name
	legendEntry  = 60 // the width of an entry without its name
	letterWidth  = 7
)

// svgPage takes its width and height, the place and text of the line that says how it was made, and the panels.
const svgPage = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %d %d" ` +
	`font-family="sans-serif" font-size="11" fill="#333">
<rect width="100%%" height="100%%" fill="#fff"/><text x="%d" y="40" fill="#666">%s</text>
%s</svg>
`

var (
	colours = []string{"#2f7ed8", "#e07b00", "#1a9b6c", "#b455c4", "#555", "#d6453d", "#0f9fb5", "#a08a12"}
	dashes  = []string{"none", "6 3", "2 3", "8 3 2 3", "4 4"}
)

func stroke(policy int) string {
	return fmt.Sprintf(`fill="none" stroke="%s" stroke-width="1.8" stroke-dasharray="%s"`,
		colours[policy%len(colours)], dashes[policy%len(dashes)])
}

// WriteSVG plots the main metrics against load, with their confidence intervals.
func (r *Results) WriteSVG(to io.Writer) error {
	var panels bytes.Buffer
	count := 0
	for _, workload := range append(slices.Clone(r.Options.Workloads), "small cases") {
		for _, metric := range []string{"granted", "rate", "fragmentation", "extensions_refused", "of_optimum"} {
			points := slices.DeleteFunc(slices.Clone(r.points()), func(p Point) bool { return p.Workload != workload })
			if slices.ContainsFunc(points, func(p Point) bool { return p.Metrics[metric].Mean > 0 }) {
				fmt.Fprintf(&panels, `<g transform="translate(%d %d)">`,
					count%panelsAcross*panelWidth, legendHeight+count/panelsAcross*panelHeight)
				r.panel(&panels, points, metric)
				panels.WriteString("</g>\n")
				count++
			}
		}
	}
	x := padLeft
	for i, policy := range r.Options.Policies {
		fmt.Fprintf(&panels, `<path d="M%d 16h28" %s/><text x="%d" y="20">%s</text>`,
			x, stroke(i), x+legendIndent, html.EscapeString(policy))
		x += legendEntry + letterWidth*len(policy)
	}
	width := max(panelsAcross*panelWidth, x)
	rows := (count + panelsAcross - 1) / panelsAcross
	height := legendHeight + rows*panelHeight
	_, err := fmt.Fprintf(to, svgPage, width, height, padLeft, html.EscapeString(r.provenance()), &panels)
	return err
}

// panel plots one metric of one workload, as percentages.
func (r *Results) panel(w io.Writer, points []Point, metric string) {
	const (
		steps   = 4 // between the lines of the grid
		roundTo = 5 // the lowest line is at a multiple of this
	)
	low := math.Inf(1)
	high := 0.0
	loads := r.Options.Loads
	for _, p := range points {
		e := p.Metrics[metric]
		low = min(low, 100*(e.Mean-e.CI95))
		high = max(high, 100*(e.Mean+e.CI95))
	}
	low = max(roundTo*math.Floor(low/roundTo), 0)
	step := max(math.Ceil((min(high, 100)-low)/steps), 1)
	low = min(low, 100-steps*step) // No axis of shares goes past 100.
	x := func(load float64) float64 {
		return padLeft + (panelWidth-padLeft-padRight)*(load-loads[0])/max(loads[len(loads)-1]-loads[0], 1e-9)
	}
	y := func(percent float64) float64 {
		return panelHeight - padBottom - (panelHeight-padBottom-padTop)*(min(max(percent, low), 100)-low)/(steps*step)
	}
	fmt.Fprintf(w, `<text x="%d" y="16" font-weight="bold">%s: %s, %%</text>`, padLeft, points[0].Workload, metric)
	for i := range steps + 1 {
		level := low + step*float64(i)
		fmt.Fprintf(w, `<path d="M%d %.1fH%d" stroke="#e3e3e3"/><text x="%d" y="%.1f" text-anchor="end">%g</text>`,
			padLeft, y(level), panelWidth-padRight, padLeft-6, y(level)+4, level)
	}
	for _, load := range loads {
		fmt.Fprintf(w, `<text x="%.1f" y="%d" text-anchor="middle">%g</text>`, x(load), panelHeight-padBottom+14, load)
	}
	fmt.Fprintf(w, `<text x="%d" y="%d" text-anchor="middle" fill="#666">load</text>`,
		(panelWidth+padLeft-padRight)/2, panelHeight-padBottom+27)
	for i, policy := range r.Options.Policies {
		var line, bars string
		for _, p := range points {
			if e := p.Metrics[metric]; p.Policy == policy {
				line += fmt.Sprintf("%.1f,%.1f ", x(p.Load), y(100*e.Mean))
				bars += fmt.Sprintf("M%.1f %.1fV%.1f", x(p.Load), y(100*(e.Mean-e.CI95)), y(100*(e.Mean+e.CI95)))
			}
		}
		fmt.Fprintf(w, `<polyline points="%s" %s/><path d="%s" stroke="%s" stroke-width="2" stroke-linecap="round"/>`,
			line, stroke(i), bars, colours[i%len(colours)])
	}
}
