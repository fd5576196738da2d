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
		fmt.Fprintf(w, `<path class="bars" d="%s" fill="none" stroke="%s"/>`, &bars, pen(series).colour())
	}
}

// box is a rectangle on the page.
type box struct{ left, top, right, bottom float64 }

func (b box) overlaps(o box) bool {
	return b.left < o.right && o.left < b.right && b.top < o.bottom && o.top < b.bottom
}

// drawLabels puts each label near its point, clear of the marks, the bars and the other labels where there is room.
func (f frame) drawLabels(w io.Writer) {
	var taken []box
	for series, points := range f.Series {
		for _, p := range points {
			if x, y := f.place(series, p); p.Label != "" {
				taken = append(taken, box{x - 4, y - 4, x + 4, y + 4},
					box{x - 1, f.y.at(p.Y + p.YError), x + 1, f.y.at(p.Y - p.YError)},
					box{f.x.at(p.X - p.XError), y - 1, f.x.at(p.X + p.XError), y + 1})
			}
		}
	}
	for series, points := range f.Series {
		for _, p := range points {
			if p.Label == "" {
				continue
			}
			x, y := f.place(series, p)
			b, beside := f.roomNear(x, y, widthOf(p.Label), taken)
			taken = append(taken, b)
			colour := pen(series).colour()
			if !beside {
				fmt.Fprintf(w, `<path d="M%.1f %.1fL%.1f %.1f" stroke="%s" stroke-width="0.5" stroke-dasharray="2"/>`,
					x, y, min(max(x, b.left), b.right), (b.top+b.bottom)/2, colour)
			}
			// A label to the left ends at its point, since its true width depends on the reader's font.
			if b.left < x {
				text(w, b.right, b.bottom-3, `text-anchor="end" fill="`+colour+`"`, p.Label)
			} else {
				text(w, b.left, b.bottom-3, `fill="`+colour+`"`, p.Label)
			}
		}
	}
}

// roomNear tries the four corners of a point, and then the lines farther up and down.
func (f frame) roomNear(x, y, width float64, taken []box) (_ box, beside bool) {
	const (
		height   = 13
		gap      = 5
		farthest = 12 // lines
	)
	for line := range farthest {
		away := gap + float64(line*height)
		for _, top := range []float64{y - away - height, y + away} {
			for _, left := range []float64{x + gap, x - gap - width} {
				b := box{left, top, left + width, top + height}
				inside := b.left >= f.x.from && b.right <= f.x.to+padRight && b.top >= 0 && b.bottom <= f.y.from
				if inside && !slices.ContainsFunc(taken, b.overlaps) {
					return b, line == 0
				}
			}
		}
	}
	return box{x + gap, y - gap - height, x + gap + width, y - gap}, true
}
