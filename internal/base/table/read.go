// Package table reads CSV as spreadsheets save it, and writes CSV that is safe to open in one.
package table

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"iter"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/unicode/norm"

	"github.com/talkaround-lte/talkaround/internal/config"
)

// The limits of a file.
const (
	MaxBytes     = config.MaxBytes
	MaxRows      = 100_000
	maxCells     = 1000     // in a row
	maxLine      = 64 << 10 // bytes
	headerWithin = 50       // the most lines that may stand above the header
)

// Format names a file's columns. One for notes, comments or remarks is passed over, and any other is an error.
type Format struct{ Required, Optional []string }

// Read is ReadAll that fails at the first wrong row.
func (f Format) Read(name string, data []byte, encoding string) ([]*Row, error) {
	rows, err := f.ReadAll(name, data, encoding)
	for _, row := range rows {
		if row.Err != nil {
			return nil, row.Err
		}
	}
	return rows, err
}

// ReadAll returns the rows that are not empty, with Err set in each that has the wrong shape. Its own error is about
// the whole file. encoding is needed only for a file that is neither UTF-8 nor UTF-16.
func (f Format) ReadAll(name string, data []byte, encoding string) ([]*Row, error) {
	text, err := decode(name, data, encoding)
	if err != nil {
		return nil, err
	}
	if err := checkLineLengths(name, text); err != nil {
		return nil, err
	}
	title, rest, comma := f.findHeader(text)
	if comma == 0 {
		return nil, &config.Error{File: name, Cause: f.noHeader(text)}
	}
	var header []string
	var rows []*Row
	for row, cells := range records(name, rest, len(title), comma) {
		if len(cells) > maxCells || len(rows) == MaxRows {
			cause := fmt.Sprintf("the limits are %d rows and %d columns", MaxRows, maxCells)
			return nil, &config.Error{File: name, Line: row.Line, Cause: cause}
		}
		if header == nil {
			if header = f.checkHeader(row, cells); row.Err != nil {
				return nil, row.Err
			}
			continue
		}
		again := f.isHeaderAgain(row, header, cells)
		if !again && row.fill(header, cells) || row.Err != nil {
			rows = append(rows, row)
		}
		if again && row.Err != nil {
			break // What follows is another table, which this header can't judge.
		}
	}
	var strays []*Row
	for i, line := range title {
		if looksLikeRow(cellsOf(line, comma), header, rows) {
			row := &Row{file: name, Line: i + 1}
			row.Fail("", "it looks like a row, but the header is on line %d; move it below, or remove it", len(title)+1)
			strays = append(strays, row)
		}
	}
	if rows = append(strays, rows...); len(rows) == 0 {
		return nil, &config.Error{File: name, Cause: "it has no row below its header"}
	}
	return rows, nil
}

// records yields each record of a text as an empty row, with its cells. above counts the file's lines before the text.
// A record with a wrong quote has no cells, and its row has failed.
func records(name, text string, above int, comma rune) iter.Seq2[*Row, []string] {
	return func(yield func(*Row, []string) bool) {
		for reader := newReader(text, comma); ; {
			row := &Row{file: name, cells: map[string]string{}, decimalComma: comma != ','}
			cells, err := reader.Read()
			if fault, bad := errors.AsType[*csv.ParseError](err); bad {
				row.Line = above + fault.StartLine
				row.Fail("", `%v; a cell with a quote is itself quoted, as in "a ""b"""`, fault.Err)
				cells = nil
				// An open quote swallows the rows below it, so start again from the next line.
				for range fault.StartLine {
					_, text, _ = strings.Cut(text, "\n")
				}
				above = row.Line
				reader = newReader(text, comma)
			} else if err != nil {
				return
			} else {
				line, _ := reader.FieldPos(0)
				row.Line = above + line
			}
			if !yield(row, cells) {
				return
			}
		}
	}
}

// checkLineLengths runs before the CSV reader, which would allocate every cell of a line before they can be counted.
func checkLineLengths(name, text string) error {
	number := 0
	for line := range strings.Lines(text) {
		number++
		if len(line) > maxLine {
			cause := fmt.Sprintf("the line is longer than the limit of %d bytes", maxLine)
			return &config.Error{File: name, Line: number, Cause: cause}
		}
	}
	return nil
}

func decode(name string, data []byte, encoding string) (string, error) {
	if len(data) > MaxBytes {
		cause := fmt.Sprintf("the file is larger than the limit of %d bytes", MaxBytes)
		return "", &config.Error{File: name, Cause: cause}
	}
	data, err := convert(data, encoding)
	if err != nil {
		return "", &config.Error{File: name, Cause: err.Error()}
	}
	text, err := config.Text(name, data)
	if fault, bad := errors.AsType[*config.Error](err); bad && strings.Contains(fault.Cause, "not UTF-8") {
		fault.Cause += ", or name its encoding, such as windows-1252, which can't be told from the bytes"
	}
	return norm.NFC.String(text), err
}

// convert turns data in the named encoding into UTF-8. Data with a byte-order mark is left for config.Text to read.
func convert(data []byte, encoding string) ([]byte, error) {
	if encoding == "" {
		return data, nil
	}
	known, err := htmlindex.Get(encoding)
	if err != nil {
		const advice = "use a name such as windows-1252, koi8-r or shift_jis"
		return nil, fmt.Errorf("there is no encoding %.40q; %s", encoding, advice)
	}
	for _, mark := range []string{"\ufeff", "\xff\xfe", "\xfe\xff"} {
		if bytes.HasPrefix(data, []byte(mark)) {
			return data, nil
		}
	}
	converted, err := known.NewDecoder().Bytes(data)
	if err != nil || bytes.Contains(converted, []byte("\ufffd")) {
		return nil, fmt.Errorf("it can't be read as %s", encoding)
	}
	// An encoding of single bytes takes any file, and would turn Zoë into ZoÃ«.
	if _, single := known.(*charmap.Charmap); single && utf8.Valid(data) && !bytes.Equal(data, converted) {
		return nil, fmt.Errorf("it is UTF-8, not %s; leave the encoding out", encoding)
	}
	return converted, nil
}

func newReader(text string, comma rune) *csv.Reader {
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma = comma
	reader.FieldsPerRecord = -1
	reader.TrimLeadingSpace = comma != '\t'
	return reader
}

func trim(cell string) string {
	return strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' })
}
