package benches

import (
	"bytes"
	"fmt"
	"html"
	"math"
	"os"
	"regexp"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

// targetRow is a row of a table in docs/measurements.md that begins with a measure, its bound and its figure.
var targetRow = regexp.MustCompile(`(?m)^\| ([^|]+) \| (at least|at most|under) ([\d.]+)[^|]* \| \**([\d.]+)`)

// The plot is drawn from the page, so that no figure is kept twice. After changing one, run this with -update.
func TestThePlotOfTheTargetsShowsThePage(t *testing.T) {
	page, err := os.ReadFile("../docs/measurements.md")
	require.NoError(t, err)
	rows := targetRow.FindAllStringSubmatch(string(page), -1)
	require.Greater(t, len(rows), 10)

	const width, axis, doubling, top, line = 900, 520, 50, 46, 20
	const met, missed = "#2f7ed8", "#e07b00"
	bottom := top + line*len(rows)
	var svg bytes.Buffer
	fmt.Fprintf(&svg, `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %d %d" `+
		`font-family="sans-serif" font-size="12" fill="#333">
<rect width="100%%" height="100%%" fill="#fff"/>`+
		`<text x="%d" y="18" font-weight="bold">Times better than the target</text>
`, width, bottom+10, axis)
	for power := -1; power <= 7; power++ {
		x := axis + power*doubling
		fmt.Fprintf(&svg, `<path d="M%d %dV%d" stroke="#e3e3e3"/>`+
			`<text x="%[1]d" y="%[4]d" text-anchor="middle">%g</text>`+"\n",
			x, top-4, bottom, top-9, math.Exp2(float64(power)))
	}
	for i, row := range rows {
		bound, _ := strconv.ParseFloat(row[3], 64)
		figure, _ := strconv.ParseFloat(row[4], 64)
		margin, colour := math.Log2(bound/figure), met
		if row[2] == "at least" {
			margin = -margin
		}
		if margin < 0 {
			colour = missed
		}
		y := top + line*i + line/2
		fmt.Fprintf(&svg, `<text x="%d" y="%d" text-anchor="end">%s</text>`+
			`<path d="M%d %dh%.1f" stroke="%s" stroke-width="12"/>`+"\n",
			axis-doubling-10, y+4, html.EscapeString(row[1]), axis, y, doubling*min(max(margin, -1), 7), colour)
	}
	fmt.Fprintf(&svg, `<path d="M%d %dV%d" stroke="#333"/>`+"\n</svg>\n", axis, top-4, bottom)
	testenv.Golden(t, "../docs/targets.svg", svg.Bytes())
}
