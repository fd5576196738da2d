package benches

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/table"
	"github.com/talkaround-lte/talkaround/internal/config"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	maxAdvances = 1000
	maxCells    = 200
	defaultMCS  = 7
)

var traceFormat = table.Format{
	Required: []string{"at_s", "duration_s", "kbps"},
	Optional: []string{"kind", "mcs", "priority", "relay_sets", "cell", "extend_to", "load", "timing_advances"},
}

// A Trace is a user's own requests. Results name it by its file and checksum.
type Trace struct {
	File   string        `json:"file"`
	SHA256 string        `json:"sha256"`
	PRB    lte.Bandwidth `json:"prb"`
	demand demand
}

// LoadTrace reads CSV, for cells of one width. encoding is needed only for a file that is neither UTF-8 nor UTF-16.
func LoadTrace(path string, width lte.Bandwidth, encoding string) (*Trace, error) {
	if !width.Valid() {
		return nil, optionError{fmt.Errorf("a cell has 6, 15, 25, 50, 75 or 100 PRBs, not %d", width)}
	}
	data, err := config.ReadFile(path, table.MaxBytes)
	if err != nil {
		return nil, err
	}
	rows, err := traceFormat.Read(path, data, encoding)
	if err != nil {
		return nil, err
	}
	d := demand{width: width}
	cells := map[string]int{}
	for _, row := range rows {
		a := askOf(row)
		a.cells = d.cellsOf(row, cells)
		if row.Has("cell") != rows[0].Has("cell") {
			row.Fail("cell", "this row and line %d must both name a cell, or neither", rows[0].Line)
		}
		if row.Err != nil {
			return nil, row.Err
		}
		d.asks = append(d.asks, a)
	}
	slices.SortStableFunc(d.asks, func(a, b ask) int { return cmp.Compare(a.at, b.at) })
	for i := range d.asks {
		d.asks[i].Group = lte.GroupID(i + 1)
	}
	return &Trace{filepath.Base(path), fmt.Sprintf("%x", sha256.Sum256(data)), width, d}, nil
}

func askOf(row *table.Row) (a ask) {
	const (
		year          = 366 * 24 * 3600
		leastDuration = 0.001 // seconds
		leastKbps     = 0.1
	)
	seconds := func(column string, least, most float64) time.Duration {
		return time.Duration(row.Number(column, 0, least, most) * float64(time.Second))
	}
	for _, column := range traceFormat.Required {
		if !row.Has(column) {
			row.Fail(column, "it is empty")
		}
	}
	a.at = seconds("at_s", 0, year)
	a.QoS.Duration = seconds("duration_s", leastDuration, lte.MaxDuration.Seconds())
	a.QoS.Rate = lte.Kbps(row.Number("kbps", 0, leastKbps, float64(lte.MaxRate)))
	a.QoS.MCS = lte.MCS(row.Whole("mcs", defaultMCS, 0, int(lte.MaxMCS)))
	priority := row.Whole("priority", int(lte.DefaultPriority), int(lte.MinPriority), int(lte.MaxPriority))
	a.Priority = lte.Priority(priority)
	a.RelaySets = row.Whole("relay_sets", lte.DefaultRelaySets, 0, lte.MaxRelaySets)
	if err := a.QoS.Kind.UnmarshalText([]byte(cmp.Or(row.Text("kind"), "voice"))); err != nil {
		row.Fail("kind", "%v", err)
	}
	a.load = lte.Share(row.Number("load", 0, 0, 1))
	for word := range strings.FieldsSeq(row.Text("timing_advances")) {
		ta, err := strconv.Atoi(word)
		if err != nil || ta < 0 || ta > int(lte.MaxTimingAdvance) || len(a.advances) == maxAdvances {
			row.Fail("timing_advances", "give up to %d whole numbers from 0 to %d, with spaces between, not %.40q",
				maxAdvances, lte.MaxTimingAdvance, word)
			break
		}
		a.advances = append(a.advances, lte.TimingAdvance(ta))
	}
	return a
}

// cellsOf returns a row's origin and the cells that it extends to, and makes each of those the origin's neighbour.
func (d *demand) cellsOf(row *table.Row, known map[string]int) (cells []int) {
	names := strings.Fields(strings.ToLower(cmp.Or(row.Name("cell"), "cell")))
	if len(names) != 1 || strings.ContainsAny(row.Text("extend_to"), ",;") {
		row.Fail("", "a cell's name is one word, and spaces part those in extend_to")
	}
	for _, name := range append(names, strings.Fields(strings.ToLower(row.Name("extend_to")))...) {
		if _, seen := known[name]; !seen {
			known[name] = len(known)
			d.neighbours = append(d.neighbours, nil)
			d.names = append(d.names, name)
		}
		at := known[name]
		if slices.Contains(cells, at) || at >= maxCells {
			row.Fail("extend_to", "%.40q is there twice, or is past the limit of %d cells", name, maxCells)
			return nil
		}
		cells = append(cells, at)
		if origin := cells[0]; at != origin && !slices.Contains(d.neighbours[at], origin) {
			d.neighbours[at] = append(d.neighbours[at], origin)
			d.neighbours[origin] = append(d.neighbours[origin], at)
		}
	}
	return cells
}

// at returns the trace with its requests coming pace times as fast.
func (t *Trace) at(pace float64) demand {
	d := t.demand
	d.asks = slices.Clone(d.asks)
	for i := range d.asks {
		d.asks[i].at = time.Duration(float64(d.asks[i].at) / pace)
	}
	return d
}
