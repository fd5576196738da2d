package table

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// remarks are the columns that are passed over.
var remarks = []string{"note", "notes", "comment", "comments", "remark", "remarks"}

// matters is false for a column that has no name, or is passed over.
func matters(column string) bool { return column != "" && !slices.Contains(remarks, column) }

// cellsOf splits one line as far as it can, since a title need not be CSV.
func cellsOf(line string, comma rune) []string {
	cells, _ := newReader(line, comma).Read()
	return cells
}

func columnsOf(cells []string) (columns []string) {
	parts := func(r rune) bool { return unicode.IsSpace(r) || r == '-' || r == '_' }
	for _, cell := range cells {
		columns = append(columns, strings.Join(strings.FieldsFunc(strings.ToLower(trim(cell)), parts), "_"))
	}
	return columns
}

// known counts the format's columns among the cells. It is zero unless a required one is there.
func (f Format) known(cells []string) int {
	columns := columnsOf(cells)
	count := func(names []string) (n int) {
		for _, name := range names {
			if slices.Contains(columns, name) {
				n++
			}
		}
		return n
	}
	if count(f.Required) == 0 {
		return 0
	}
	return count(f.Required) + count(f.Optional)
}

// findHeader finds the first line that has a required column and another that is known. It returns the lines above
// that one, the text from it on, and the character between its cells. That character is zero if there is no header.
func (f Format) findHeader(text string) (title []string, rest string, comma rune) {
	for line := range strings.Lines(text) {
		best := 1
		for _, candidate := range ",;\t|" {
			if known := f.known(cellsOf(line, candidate)); known > best {
				best = known
				comma = candidate
			}
		}
		if comma != 0 || len(title) == headerWithin {
			break
		}
		title = append(title, line)
		text = text[len(line):]
	}
	return title, text, comma
}

// noHeader says why a text in which findHeader found none is refused.
func (f Format) noHeader(text string) string {
	first, _, _ := strings.Cut(trim(text), "\n")
	if first == "" {
		return "it is empty"
	}
	return fmt.Sprintf("none of its first %d lines is a header, with %s and any of %s; it begins %.60q",
		headerWithin, strings.Join(f.Required, ", "), strings.Join(f.Optional, ", "), first)
}

func (f Format) checkHeader(row *Row, cells []string) []string {
	header := columnsOf(cells)
	known := slices.Concat(f.Required, f.Optional)
	for i, column := range header {
		switch {
		case !matters(column):
		case !slices.Contains(known, column):
			row.Fail("", "unknown column %.40q; use %s, or note for one to be passed over",
				cells[i], strings.Join(known, ", "))
		case slices.Index(header, column) < i:
			row.Fail("", "the column %q is there twice", column)
		}
	}
	for _, column := range f.Required {
		if !slices.Contains(header, column) {
			row.Fail("", "the column %q is missing", column)
		}
	}
	return header
}

// isHeaderAgain recognises the header of a second table that was pasted below the first. It fails the row unless the
// columns are the same.
func (f Format) isHeaderAgain(row *Row, header, cells []string) bool {
	columns := columnsOf(cells)
	isValue := func(text string) bool {
		return matters(text) && !slices.Contains(f.Required, text) && !slices.Contains(f.Optional, text)
	}
	if slices.ContainsFunc(columns, isValue) || f.known(cells) < 2 {
		return false
	}
	spelt := func(columns []string) string { return strings.TrimRight(strings.Join(columns, " "), " ") }
	if spelt(columns) != spelt(header) {
		row.Fail("", "it is a second header, with other columns than the first; make one table of the two")
	}
	return true
}

// looksLikeRow tells a title from a row that sorting has put above the header. A row has the header's shape, and
// either fills most of it or has a value that its column has below too.
func looksLikeRow(cells, header []string, rows []*Row) bool {
	if len(cells) != len(header) {
		return false
	}
	filled := 0
	shared := false
	for i, cell := range cells {
		if cell = trim(cell); cell != "" && matters(header[i]) {
			filled++
			shared = shared || slices.ContainsFunc(rows, func(r *Row) bool { return r.cells[header[i]] == cell })
		}
	}
	return filled >= 2 && shared || filled >= 3 && 2*filled > len(header)
}
