package table

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/config"
)

// A Row keeps the first mistake that is found in it.
type Row struct {
	Line int
	Err  error

	file         string
	cells        map[string]string
	decimalComma bool
}

// Fail notes a mistake in a column, or in the whole row if that is empty.
func (r *Row) Fail(column, format string, args ...any) {
	if r.Err == nil {
		r.Err = &config.Error{File: r.file, Line: r.Line, Path: column, Cause: fmt.Sprintf(format, args...)}
	}
}

// fill puts each cell under its column, and reports whether the row holds anything. A short row is refused, since its
// cells may have slipped into other columns.
func (r *Row) fill(header, cells []string) bool {
	for i, cell := range cells {
		cell = trim(cell)
		if cell == "" {
			continue
		}
		if i >= len(header) || header[i] == "" {
			r.Fail("", "cell %d is under no column's name", i+1)
			return false
		}
		if matters(header[i]) && strings.Contains(cell, "\n") {
			r.Fail(header[i], "it runs over several lines; look for a stray quote")
		}
		r.cells[header[i]] = cell
	}
	missing := header[min(len(cells), len(header)):]
	if len(r.cells) > 0 && slices.ContainsFunc(missing, func(column string) bool { return column != "" }) {
		r.Fail("", "it has only %d of the header's %d cells", len(cells), len(header))
	}
	return len(r.cells) > 0
}

var (
	// mangled is what a spreadsheet leaves of a long number or of a formula that failed.
	mangled = regexp.MustCompile(`^(\d([.,]\d+)?E\+\d\d|#(N/A|NAME\?|REF!|VALUE!|DIV/0!|NUM!|NULL!))$`)
	// standIn is a word that people type to mean "none".
	standIn = regexp.MustCompile(`^(?i:n/a|null|none|nan|[-–—?]+)$`)
	// thousands is a number such as 1.500, which is either one and a half or fifteen hundred.
	thousands = regexp.MustCompile(`^[1-9]\d{0,2}[.,]\d{3}$`)
	decimal   = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$`)
)

// Has reports whether a cell holds anything.
func (r *Row) Has(column string) bool { return r.cells[column] != "" }

// Text returns a cell, which is empty if the column is absent.
func (r *Row) Text(column string) string {
	if mangled.MatchString(r.cells[column]) {
		r.Fail(column, "a spreadsheet has taken it for a number or a formula; "+
			"format the column as text, and type it again")
	}
	return r.cells[column]
}

// Name is Text for an optional name. It refuses a word such as "n/a" or "none", which would otherwise become a name.
func (r *Row) Name(column string) string {
	if standIn.MatchString(r.cells[column]) {
		r.Fail(column, "%q may be a name or stand for none; leave the cell empty for none", r.cells[column])
	}
	return r.Text(column)
}

// Number reads a number from least to most, and returns otherwise for an empty cell. Where commas don't separate the
// cells, a comma may be the decimal mark.
func (r *Row) Number(column string, otherwise, least, most float64) float64 {
	text := r.cells[column]
	if text == "" {
		return otherwise
	}
	if thousands.MatchString(text) && (r.decimalComma || strings.Contains(text, ",")) {
		r.Fail(column, "%q may have a decimal mark or a thousands separator; "+
			"leave the separator out, or add a zero", text)
	}
	plain := strings.Replace(text, ",", ".", 1)
	n, err := strconv.ParseFloat(plain, 64)
	if err != nil || !decimal.MatchString(plain) || n < least || n > most {
		r.Fail(column, "%.40q is not a number from %.10g to %.10g", text, least, most)
	}
	return n
}

// Whole is Number without a fraction.
func (r *Row) Whole(column string, otherwise, least, most int) int {
	n := r.Number(column, float64(otherwise), float64(least), float64(most))
	if n != float64(int(n)) {
		r.Fail(column, "%g is not a whole number", n)
	}
	return int(n)
}

// Flag reads yes or no. given is false for an empty cell.
func (r *Row) Flag(column string) (value, given bool) {
	switch text := strings.ToLower(r.cells[column]); text {
	case "yes", "y", "true", "1", "x":
		return true, true
	case "no", "n", "false", "0":
		return false, true
	case "":
	default:
		r.Fail(column, "%.40q is not yes or no", text)
	}
	return false, false
}
