package table

import (
	"encoding/csv"
	"io"
	"slices"
	"strings"
)

// A Writer writes CSV in which no text can become a formula.
type Writer struct{ csv *csv.Writer }

// NewWriter buffers until Close.
func NewWriter(w io.Writer) Writer { return Writer{csv.NewWriter(w)} }

// Row puts an apostrophe before a cell that a spreadsheet would run.
func (w Writer) Row(cells ...string) error {
	safe := slices.Clone(cells)
	for i, cell := range cells {
		negative := strings.HasPrefix(cell, "-") && decimal.MatchString(cell)
		if strings.IndexAny(cell, "=+-@\t\r＝＋－＠") == 0 && !negative {
			safe[i] = "'" + cell
		}
	}
	return w.csv.Write(safe)
}

// Close returns the first error.
func (w Writer) Close() error {
	w.csv.Flush()
	return w.csv.Error()
}
