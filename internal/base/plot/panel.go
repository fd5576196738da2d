package plot

import (
	"fmt"
	"io"
	"slices"
	"strings"
)

// frame is a panel's place on the page.
type frame struct {
	Panel
	x, y scale
}

func (p Panel) draw(w io.Writer, width, height float64) {
	xs := emptyExtent()
	ys := xs
	xBars := xs
	yBars := xs
	for _, point := range slices.Concat(p.Series...) {
		xs = xs.with(point.X, 0)
		ys = ys.with(point.Y, 0)
		xBars = xBars.with(point.X, point.XError)
		yBars = yBars.with(point.Y, point.YError)
	}
	f := frame{p, p.X.fit(xs, xBars, padLeft, width-padRight), p.Y.fit(ys, yBars, height-padBottom, padTop)}
	f.drawAxes(w)
	for i := range p.Series {
		f.drawSeries(w, i)
	}
	f.drawLabels(w)
}

func (f frame) drawAxes(w io.Writer) {
	text(w, padLeft, padTop-10, `font-weight="bold"`, f.Title)
	for _, t := range f.y.ticks {
		fmt.Fprintf(w, `<path d="M%.1f %.1fH%.1f" stroke="#e3e3e3"/>`, f.x.from, f.y.at(t.value), f.x.to)
		text(w, padLeft-6, f.y.at(t.value)+4, `text-anchor="end"`, t.label)
	}
	for i, t := range f.x.ticks {
		below := 15.0
		if len(f.X.Names) == 0 {
			fmt.Fprintf(w, `<path d="M%.1f %.1fV%.1f" stroke="#e3e3e3"/>`, f.x.at(t.value), f.y.from, f.y.to)
		} else if f.namesCrowd() {
			below = float64(11 + i%2*11)
		}
		text(w, f.x.at(t.value), f.y.from+below, `text-anchor="middle"`, t.label)
	}
	text(w, (f.x.from+f.x.to)/2, f.y.from+33, `text-anchor="middle"`, f.X.title())
	text(w, -(f.y.from+f.y.to)/2, 14, `text-anchor="middle" transform="rotate(-90)"`, f.Y.title())
}

// namesCrowd reports whether the names along the axis need two lines.
func (f frame) namesCrowd() bool {
	return slices.ContainsFunc(f.X.Names, func(name string) bool { return widthOf(name) > f.x.at(1)-f.x.at(0) })
}

// place returns where a point is. Over a name, the series stand side by side, so that their bars can be told apart.
func (f frame) place(series int, p Point) (x, y float64) {
	if len(f.X.Names) > 0 {
		const room = 0.4 // of that between two names
		count := float64(len(f.Series))
		p.X += room * (float64(series) - (count-1)/2) / count
	}
	return f.x.at(p.X), f.y.at(p.Y)
}

func (f frame) drawSeries(w io.Writer, series int) {
	var line, bars strings.Builder
	fmt.Fprint(w, "\n")
	for i, p := range f.Series[series] {
		x, y := f.place(series, p)
		switch {
		case i == 0:
			fmt.Fprintf(&line, "M%.1f %.1f", x, y)
		case f.Style == Steps:
			fmt.Fprintf(&line, "H%.1fV%.1f", x, y)
		default:
			fmt.Fprintf(&line, "L%.1f %.1f", x, y)
		}
		if p.YError > 0 {
			fmt.Fprintf(&bars, "M%.1f %.1fh6m-3 0V%.1fm-3 0h6", x-3, f.y.at(p.Y-p.YError), f.y.at(p.Y+p.YError))
		}
		if p.XError > 0 {
			fmt.Fprintf(&bars, "M%.1f %.1fv6m0-3H%.1fm0-3v6", f.x.at(p.X-p.XError), y-3, f.x.at(p.X+p.XError))
		}
		if f.Style != Steps {
			pen(series).mark(w, x, y)
		}
	}
	if f.Style != Marks && line.Len() > 0 {
		pen(series).line(w, line.String())
	}
	if bars.Len() > 0 {
		fmt.Fprintf(w, `<path class="bars" d="%s" fill="none" stroke="%s" opacity="0.6"/>`, &bars, pen(series).colour())
	}
}
