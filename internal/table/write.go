package table

import (
	"encoding/csv"
	"io"
	"strconv"
	"strings"
)

// A Writer writes CSV in which no text can become a formula.
type Writer struct{ csv *csv.Writer }

// NewWriter buffers until Close.
func NewWriter(w io.Writer) Writer { return Writer{csv.NewWriter(w)} }

// Row puts an apostrophe before a cell that a spreadsheet would run.
func (w Writer) Row(cells ...string) error {
	for i, cell := range cells {
		if _, err := strconv.ParseFloat(cell, 64); cell != "" && strings.Contains("=+-@\t\r", cell[:1]) && (err != nil || cell[0] == '+') {
			cells[i] = "'" + cell
		}
	}
	return w.csv.Write(cells)
}

// Close returns the first error.
func (w Writer) Close() error {
	w.csv.Flush()
	return w.csv.Error()
}
