package sidelink_test

import (
	"bytes"
	"fmt"
	"html"
)

type point struct{ x, y float64 }

// curve is a line, and rings of the same colour.
type curve struct {
	name          string
	points, rings []point
}

type axis struct {
	title          string
	from, to, step float64
	// label writes a value plainly when nil.
	label func(float64) string
}

func (a axis) share(value float64) float64 { return (value - a.from) / (a.to - a.from) }

func (a axis) text(value float64) string {
	if a.label == nil {
		return fmt.Sprint(value)
	}
	return a.label(value)
}

type panel struct {
	title  string
	x, y   axis
	curves []curve
}

// The size of a panel, and the place and size of the plot within it.
const (
	panelWidth, panelHeight = 480, 330
	plotLeft, plotTop       = 64, 34
	plotWidth, plotHeight   = 392, 246
)

var colours = []string{"#2f7ed8", "#d9480f", "#2b8a3e", "#862e9c", "#555"}

// drawPanels returns an SVG with two panels to a row.
func drawPanels(panels ...panel) []byte {
	var svg bytes.Buffer
	fmt.Fprintf(&svg, `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %d %d" `+
		`font-family="sans-serif" font-size="12" fill="#333">
<rect width="100%%" height="100%%" fill="#fff"/>
`, 2*panelWidth, (len(panels)+1)/2*panelHeight)
	for i, p := range panels {
		fmt.Fprintf(&svg, `<g transform="translate(%d %d)">`+"\n", i%2*panelWidth+plotLeft, i/2*panelHeight+plotTop)
		p.drawAxes(&svg)
		p.drawCurves(&svg)
		svg.WriteString("</g>\n")
	}
	svg.WriteString("</svg>\n")
	return svg.Bytes()
}

func (p panel) place(at point) (x, y float64) {
	return plotWidth * p.x.share(at.x), plotHeight * (1 - p.y.share(at.y))
}

func drawText(svg *bytes.Buffer, x, y float64, attributes, text string) {
	fmt.Fprintf(svg, `<text x="%.1f" y="%.1f" %s>%s</text>`+"\n", x, y, attributes, html.EscapeString(text))
}

func (p panel) drawAxes(svg *bytes.Buffer) {
	const middle, end = `text-anchor="middle"`, `text-anchor="end"`
	drawText(svg, 0, -12, `font-weight="bold"`, p.title)
	drawText(svg, plotWidth/2, plotHeight+34, middle, p.x.title)
	drawText(svg, -plotHeight/2, -44, middle+` transform="rotate(-90)"`, p.y.title)
	for value := p.x.from; value <= p.x.to; value += p.x.step {
		x, _ := p.place(point{x: value})
		fmt.Fprintf(svg, `<path d="M%.1f 0V%d" stroke="#e3e3e3"/>`, x, plotHeight)
		drawText(svg, x, plotHeight+16, middle, p.x.text(value))
	}
	for value := p.y.from; value <= p.y.to; value += p.y.step {
		_, y := p.place(point{y: value})
		fmt.Fprintf(svg, `<path d="M0 %.1fH%d" stroke="#e3e3e3"/>`, y, plotWidth)
		drawText(svg, -6, y+4, end, p.y.text(value))
	}
}

func (p panel) drawCurves(svg *bytes.Buffer) {
	for i, c := range p.curves {
		pen := fmt.Sprintf(`fill="none" stroke="%s" stroke-width="2"`, colours[i])
		fmt.Fprintf(svg, `<polyline %s points="`, pen)
		for _, at := range c.points {
			x, y := p.place(at)
			fmt.Fprintf(svg, "%.1f,%.1f ", x, y)
		}
		svg.WriteString(`"/>` + "\n")
		for _, at := range c.rings {
			x, y := p.place(at)
			fmt.Fprintf(svg, `<circle cx="%.1f" cy="%.1f" r="4" %s/>`+"\n", x, y, pen)
		}
		drawText(svg, plotWidth-4, 14+14*float64(i), fmt.Sprintf(`text-anchor="end" fill="%s"`, colours[i]), c.name)
	}
}
