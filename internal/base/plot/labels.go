package plot

import (
	"fmt"
	"io"
	"math"
)

// What it costs a label to lie on something, in lines of distance from its point.
const (
	onBar  = 1.5
	onMark = 100
)

// box is a rectangle on the page.
type box struct{ left, top, right, bottom float64 }

func (b box) overlaps(o box) bool {
	return b.left < o.right && o.left < b.right && b.top < o.bottom && o.top < b.bottom
}

type obstacle struct {
	box
	cost float64
}

// drawLabels puts each label near its point, clear of the marks and the other labels, and of the bars if it can.
func (f frame) drawLabels(w io.Writer) {
	var taken []obstacle
	for series, points := range f.Series {
		for _, p := range points {
			if x, y := f.place(series, p); p.Label != "" {
				taken = append(taken, obstacle{box{x - 4, y - 4, x + 4, y + 4}, onMark},
					obstacle{box{x - 1, f.y.at(p.Y + p.YError), x + 1, f.y.at(p.Y - p.YError)}, onBar / 3},
					obstacle{box{f.x.at(p.X - p.XError), y - 1, f.x.at(p.X + p.XError), y + 1}, onBar})
			}
		}
	}
	for series, points := range f.Series {
		for _, p := range points {
			if x, y := f.place(series, p); p.Label != "" {
				b := f.roomNear(x, y, widthOf(p.Label), taken)
				taken = append(taken, obstacle{b, onMark})
				pen(series).label(w, x, y, b, p.Label)
			}
		}
	}
}

// roomNear tries the four corners of a point, and the lines farther up and down.
func (f frame) roomNear(x, y, width float64, taken []obstacle) (best box) {
	const (
		height   = 13
		across   = 12 // from the point to the label, which leaves room for the line between them
		up       = 5
		farthest = 20 // lines
	)
	least := math.Inf(1)
	for line := range farthest {
		away := up + float64(line*height)
		for _, top := range []float64{y - away - height, y + away} {
			for _, left := range []float64{x + across, x - across - width} {
				b := box{left, top, left + width, top + height}
				cost := float64(line)
				if b.left < f.x.from || b.right > f.x.to+padRight || b.top < padTop-height-up || b.bottom > f.y.from {
					cost += onMark
				}
				for _, o := range taken {
					if b.overlaps(o.box) {
						cost += o.cost
					}
				}
				if cost < least {
					least = cost
					best = b
				}
			}
		}
	}
	return best
}

// label writes words in a box, with a line to their point. A white edge keeps them legible over a bar.
func (p pen) label(w io.Writer, x, y float64, b box, words string) {
	attributes := `fill="` + p.colour() + `" stroke="#fff" stroke-width="3" paint-order="stroke"`
	nearEnd := b.left
	if b.left < x { // The words must end at the line, and their true width depends on the reader's font.
		nearEnd = b.right
		attributes += ` text-anchor="end"`
	}
	fmt.Fprintf(w, `<path d="M%.1f %.1fL%.1f %.1f" stroke="#333" stroke-width="0.5"/>`,
		x, y, nearEnd+math.Copysign(2, x-nearEnd), (b.top+b.bottom)/2)
	text(w, nearEnd, b.bottom-3, attributes, words)
}
