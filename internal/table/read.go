// Package table reads CSV as spreadsheets save it, and writes CSV that is safe to open in one.
package table

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/unicode/norm"

	"github.com/talkaround-lte/talkaround/internal/config"
)

// The limits of a file. The header must be within its first headerWithin lines.
const (
	MaxBytes, MaxRows = config.MaxBytes, 100_000
	maxCells          = 1000
	headerWithin      = 50
)

// Format names a file's columns. One for notes, comments or remarks is passed over, and any other is an error.
type Format struct{ Required, Optional []string }

// Read returns the rows that are not empty. encoding is needed only for a file that is neither UTF-8 nor UTF-16.
func (f Format) Read(name string, data []byte, encoding string) ([]*Row, error) {
	text, err := decode(name, data, encoding)
	if err != nil {
		return nil, err
	}
	skipped, rest, comma := f.findHeader(text)
	if comma == 0 {
		return nil, &config.Error{File: name, Cause: fmt.Sprintf("none of its first %d lines is a header, with %s and any of %s",
			headerWithin, strings.Join(f.Required, ", "), strings.Join(f.Optional, ", "))}
	}
	var header []string
	var rows []*Row
	for reader := newReader(rest, comma); ; {
		cells, err := reader.Read()
		if fault, bad := errors.AsType[*csv.ParseError](err); bad {
			return nil, &config.Error{File: name, Line: skipped + fault.StartLine, Cause: fault.Err.Error() + `; a cell with a quote is itself quoted, as in "a ""b"""`}
		} else if errors.Is(err, io.EOF) {
			if len(rows) == 0 {
				return nil, &config.Error{File: name, Cause: "it has no row below its header"}
			}
			return rows, nil
		}
		line, _ := reader.FieldPos(0)
		row := &Row{file: name, Line: skipped + line, cells: map[string]string{}, decimalComma: comma != ','}
		switch {
		case len(cells) > maxCells || len(rows) == MaxRows:
			row.Fail("", "the limits are %d rows and %d columns", MaxRows, maxCells)
		case header == nil:
			header = f.checkHeader(row, cells)
		case !slices.Equal(columnsOf(cells), header) && row.fill(header, cells):
			rows = append(rows, row)
		}
		if row.Err != nil {
			return nil, row.Err
		}
	}
}

func decode(name string, data []byte, encoding string) (string, error) {
	if len(data) > MaxBytes {
		return "", &config.Error{File: name, Cause: fmt.Sprintf("the file is larger than the limit of %d bytes", MaxBytes)}
	}
	if encoding != "" && !bytes.HasPrefix(data, []byte("\ufeff")) {
		known, err := htmlindex.Get(encoding)
		if err == nil {
			data, err = known.NewDecoder().Bytes(data)
		}
		if err != nil || bytes.Contains(data, []byte("\ufffd")) {
			return "", &config.Error{File: name, Cause: fmt.Sprintf("it can't be read as %.40q", encoding)}
		}
	}
	text, err := config.Text(name, data)
	if fault, bad := errors.AsType[*config.Error](err); bad && strings.Contains(fault.Cause, "not UTF-8") {
		fault.Cause += ", or name its encoding, such as windows-1252, which can't be told from the bytes"
	}
	return norm.NFC.String(text), err
}

func newReader(text string, comma rune) *csv.Reader {
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord, reader.TrimLeadingSpace = comma, -1, comma != '\t'
	return reader
}

// findHeader takes the first line that has a required column and another that is known.
func (f Format) findHeader(text string) (skipped int, rest string, comma rune) {
	for line := range strings.Lines(text) {
		best := 1
		for _, candidate := range ",;\t|" {
			cells, _ := newReader(line[:min(len(line), 1<<16)], candidate).Read()
			columns := columnsOf(cells)
			if required, optional := countIn(columns, f.Required), countIn(columns, f.Optional); required > 0 && required+optional > best {
				best, comma = required+optional, candidate
			}
		}
		if comma != 0 || skipped == headerWithin {
			break
		}
		skipped, text = skipped+1, text[len(line):]
	}
	return skipped, text, comma
}

func countIn(columns, names []string) int {
	return len(slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !slices.Contains(columns, name) }))
}

func trim(cell string) string {
	return strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' })
}

func columnsOf(cells []string) (columns []string) {
	for _, cell := range cells {
		columns = append(columns, strings.Join(strings.FieldsFunc(strings.ToLower(trim(cell)), func(r rune) bool { return unicode.IsSpace(r) || r == '-' || r == '_' }), "_"))
	}
	return columns
}

func (f Format) checkHeader(row *Row, cells []string) []string {
	header, known := columnsOf(cells), slices.Concat(f.Required, f.Optional)
	for i, column := range header {
		if column == "" || slices.Contains([]string{"note", "notes", "comment", "comments", "remark", "remarks"}, column) {
			continue
		}
		if !slices.Contains(known, column) {
			row.Fail("", "unknown column %.40q; use %s, or note for one to be passed over", cells[i], strings.Join(known, ", "))
		} else if slices.Index(header, column) < i {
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
