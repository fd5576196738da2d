// Package view draws for a terminal.
package view

import (
	"fmt"
	"io"
	"strings"

	"github.com/talkaround-lte/talkaround/lte"
)

// Patch is one channel on a grid.
type Patch struct {
	Label  string
	Blocks lte.Blocks
	Talk   lte.SubframeSet
}

// Grid draws one period of a cell's uplink, top PRB first, with rows that are alike drawn once.
func Grid(w io.Writer, layout lte.Layout, patches []Patch) {
	const letters = 26
	rows := make([]string, layout.Bandwidth)
	for prb := range lte.PRB(layout.Bandwidth) {
		row := make([]byte, lte.Period)
		for phase := range row {
			row[phase] = background(layout, prb, phase)
			for i, p := range patches {
				if p.Blocks.Set().Has(prb) && p.Talk.Has(phase) {
					row[phase] = 'A' + byte(i%letters)
				} else if p.Blocks.Set().Has(prb) && p.Blocks.Subframes.Has(phase) {
					row[phase] = 'a' + byte(i%letters)
				}
			}
		}
		rows[prb] = string(row)
	}
	fmt.Fprintf(w, "    PRB  %-10d%-10d%-10d%-8d ms\n", 0, 10, 20, 30)
	for top := len(rows) - 1; top >= 0; top-- {
		bottom := top
		span := fmt.Sprint(top)
		for bottom > 0 && rows[bottom-1] == rows[top] {
			bottom--
			span = fmt.Sprintf("%d-%d", bottom, top)
		}
		fmt.Fprintf(w, "  %5s  %s\n", span, rows[top])
		top = bottom
	}
	for i, p := range patches {
		fmt.Fprintf(w, "  %5c  %s\n", 'A'+i%letters, p.Label)
	}
}

// Key explains what Grid draws.
const Key = "Capitals: the talker. Small letters: signalling and relays. = PUCCH, # PRACH, : Msg3, . ordinary traffic."

func background(layout lte.Layout, prb lte.PRB, phase int) byte {
	switch {
	case layout.PRACH.Subframes.Has(phase) && layout.PRACH.Set().Has(prb):
		return '#'
	case prb < layout.PUCCH || prb >= lte.PRB(layout.Bandwidth)-layout.PUCCH:
		return '='
	case layout.Msg3.Set().Has(prb):
		return ':'
	}
	return '.'
}

// Place names the cell and group of a line of a timeline.
func Place(cell, group string) string { return strings.Trim(cell+" "+group, " ") }
