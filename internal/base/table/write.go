package table

import (
	"encoding/csv"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

// A Writer writes CSV in which no text can become a formula.
type Writer struct{ csv *csv.Writer }

// NewWriter buffers until Close.
func NewWriter(w io.Writer) Writer { return Writer{csv.NewWriter(w)} }

// formula matches where a formula would begin: at the start of a cell or, since some spreadsheets split cells at
// semicolons and tabs, after one of those.
var formula = regexp.MustCompile(`(^|[;\t\r\n])("*[=+\-@＝＋－＠])|^([\t\r])`)

func mayStartFormula(r rune) bool {
	return r == '=' || r == '+' || r == '-' || r == '@' || r < ' ' || r >= utf8.RuneSelf
}

// Row writes one row. It puts an apostrophe before anything that a spreadsheet would run.
func (w Writer) Row(cells ...string) error {
	safe := slices.Clone(cells)
	for i, cell := range cells {
		if !strings.ContainsFunc(cell, mayStartFormula) {
			continue // The patterns would take most of the time of a long table.
		}
		if negative := strings.HasPrefix(cell, "-") && decimal.MatchString(cell); !negative {
			safe[i] = formula.ReplaceAllString(cell, "$1'$2$3")
		}
	}
	return w.csv.Write(safe)
}

// Close writes what is buffered, and returns the first error of any write.
func (w Writer) Close() error {
	w.csv.Flush()
	return w.csv.Error()
}
