package table

import (
	"encoding/csv"
	"io"
	"regexp"
	"slices"
	"strings"
)

// A Writer writes CSV in which no text can become a formula.
type Writer struct{ csv *csv.Writer }

// NewWriter buffers until Close.
func NewWriter(w io.Writer) Writer { return Writer{csv.NewWriter(w)} }

// formula finds where one would begin: at the start of a cell or, in a spreadsheet that splits at semicolons or tabs, after one.
var formula = regexp.MustCompile(`(^|[;\t\r\n])("*[=+\-@＝＋－＠])|^([\t\r])`)

// Row puts an apostrophe before what a spreadsheet would run.
func (w Writer) Row(cells ...string) error {
	safe := slices.Clone(cells)
	for i, cell := range cells {
		if negative := strings.HasPrefix(cell, "-") && decimal.MatchString(cell); !negative {
			safe[i] = formula.ReplaceAllString(cell, "$1'$2$3")
		}
	}
	return w.csv.Write(safe)
}

// Close returns the first error.
func (w Writer) Close() error {
	w.csv.Flush()
	return w.csv.Error()
}
