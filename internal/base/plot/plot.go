// Package plot draws lines and points, with their confidence intervals, as SVG.
package plot

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"
)

const (
	// The room around a panel's axes.
	padLeft   = 58
	padRight  = 18
	padTop    = 26
	padBottom = 40

	// The legend is above all panels. Each entry is a sample of the line, and then its name.
	legendIndent = 34 // from the start of an entry to its name
	legendEntry  = 52 // the width of an entry without its name
	lineHeight   = 17

	// letterWidth is that of an average letter.
	letterWidth = 6.3
)

// A Figure is panels in rows, under one legend.
type Figure struct {
	// Legend names the series, which are in the same order in each panel. It may be empty.
	Legend []string
	// Note says how the figure was made.
	Note   string
	Panels []Panel
	// Across is the most panels in a row. Width and Height are those of one panel.
	Across, Width, Height int
}

// A Panel is one pair of axes.
type Panel struct {
	Title  string
	X, Y   Axis
	Style  Style
	Series [][]Point
}

// Style is how the points of a series are drawn.
type Style int

// The styles.
const (
	Lines Style = iota // marks that are joined
	Marks              // marks alone
	Steps              // a line that holds its height until the next point
)

// A Point has a bar to each side, of length XError and YError. Label may be empty.
type Point struct {
	X, Y           float64
	XError, YError float64
	Label          string
}

var (
	colours = []string{"#2f7ed8", "#e07b00", "#1a9b6c", "#b455c4", "#555", "#d6453d", "#0f9fb5", "#a08a12"}
	dashes  = []string{"none", "6 3", "2 3", "8 3 2 3", "4 4"}
	// Shapes and dashes tell series apart in black and white. Each shape is a path around the present point.
	shapes = []string{
		"m-3.2 0a3.2 3.2 0 1 0 6.4 0a3.2 3.2 0 1 0-6.4 0", "m-3-3h6v6h-6z", "m0-4l4 7h-8z", "m0-4l4 4l-4 4l-4-4z",
		"m0 4l4-7h-8z",
	}
)

// A pen draws one series.
type pen int

func (p pen) colour() string { return colours[int(p)%len(colours)] }

func (p pen) line(w io.Writer, path string) {
	fmt.Fprintf(w, `<path d="%s" fill="none" stroke="%s" stroke-width="1.8" stroke-dasharray="%s"/>`,
		path, p.colour(), dashes[int(p)%len(dashes)])
}

func (p pen) mark(w io.Writer, x, y float64) {
	fmt.Fprintf(w, `<path d="M%.1f %.1f%s" fill="%s"/>`, x, y, shapes[int(p)%len(shapes)], p.colour())
}

// text writes words so that they stay text, whatever they hold.
func text(w io.Writer, x, y float64, attributes, words string) {
	fmt.Fprintf(w, `<text x="%.1f" y="%.1f" %s>`, x, y, attributes)
	_ = xml.EscapeText(w, []byte(words)) // w is in memory.
	fmt.Fprint(w, "</text>")
}

func widthOf(words string) float64 { return letterWidth * float64(utf8.RuneCountInString(words)) }

// WriteSVG draws the figure.
func (f Figure) WriteSVG(to io.Writer) error {
	across := max(min(f.Across, len(f.Panels)), 1)
	width := float64(across * f.Width)
	for _, name := range f.Legend {
		width = max(width, padLeft+legendEntry+widthOf(name))
	}
	var body bytes.Buffer
	top := f.writeNote(&body, f.writeLegend(&body, width), width)
	for i, p := range f.Panels {
		fmt.Fprintf(&body, "\n"+`<g transform="translate(%d %.0f)">`, i%across*f.Width, top+float64(i/across*f.Height))
		p.draw(&body, float64(f.Width), float64(f.Height))
		body.WriteString("</g>")
	}
	rows := (len(f.Panels) + across - 1) / across
	const page = `<svg xmlns="http://www.w3.org/2000/svg" width="%.0[1]f" height="%.0[2]f" ` +
		`viewBox="0 0 %.0[1]f %.0[2]f" font-family="sans-serif" font-size="11" fill="#333">
<rect width="100%%" height="100%%" fill="#fff"/>
%[3]s
</svg>
`
	_, err := fmt.Fprintf(to, page, width, top+float64(rows*f.Height), &body)
	return err
}

// writeLegend fills as many lines as it needs, and returns where it ends.
func (f Figure) writeLegend(w io.Writer, width float64) (bottom float64) {
	uses := func(styles ...Style) bool {
		return slices.ContainsFunc(f.Panels, func(p Panel) bool { return slices.Contains(styles, p.Style) })
	}
	x := width
	for i, name := range f.Legend {
		if x+legendIndent+widthOf(name) > width {
			x = padLeft
			bottom += lineHeight
		}
		if uses(Lines, Steps) {
			pen(i).line(w, fmt.Sprintf("M%.1f %.1fh28", x, bottom-4))
		}
		if uses(Lines, Marks) {
			pen(i).mark(w, x+14, bottom-4)
		}
		text(w, x+legendIndent, bottom, `class="legend"`, name)
		x += legendEntry + widthOf(name)
	}
	return bottom
}

// writeNote breaks it between words, and returns where it ends.
func (f Figure) writeNote(w io.Writer, top, width float64) (bottom float64) {
	var lines []string
	for word := range strings.FieldsSeq(f.Note) {
		if last := len(lines) - 1; last >= 0 && padLeft+widthOf(lines[last]+word) < width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	for _, line := range lines {
		top += lineHeight
		text(w, padLeft, top, `fill="#666"`, line)
	}
	return top
}
