package store

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/table"
	"github.com/talkaround-lte/talkaround/internal/model"
)

// ExportJSON writes a list of the records that match. It writes nothing if the query is wrong.
func (s *Store) ExportJSON(ctx context.Context, q Query, to io.Writer) error {
	w := bufio.NewWriter(to)
	before := ""
	fmt.Fprint(w, "[")
	err := s.Records(ctx, q, func(r model.Record) error {
		body, _ := json.Marshal(r) // It was read from JSON.
		_, err := fmt.Fprintf(w, "%s\n%s", before, body)
		before = ","
		return err
	})
	if err != nil {
		return err
	}
	fmt.Fprint(w, "\n]\n")
	return w.Flush()
}

// ExportCSV is ExportJSON for spreadsheets.
func (s *Store) ExportCSV(ctx context.Context, q Query, to io.Writer) error {
	w := table.NewWriter(to)
	const header = "id kind node group user cell from until seconds frames frames_heard emergency " +
		"role outcome prb_start prb_count subframes kbps ended_by used"
	_ = w.Row(strings.Fields(header)...) // It waits in the buffer.
	err := s.Records(ctx, q, func(r model.Record) error {
		const layout = "2006-01-02T15:04:05.000Z07:00"
		var until, seconds string
		if !r.Until.IsZero() {
			until = r.Until.Format(layout)
			seconds = fmt.Sprintf("%.3f", r.Until.Sub(r.From).Round(time.Millisecond).Seconds())
		}
		blocks := make([]string, 4)
		used := ""
		if b := r.Blocks; b != nil {
			used = cmp.Or(r.Used, &model.Use{}).String()
			blocks = []string{fmt.Sprint(b.Start), fmt.Sprint(b.Count), b.Subframes.String(), fmt.Sprint(r.Kbps)}
		}
		return w.Row(r.ID, string(r.Kind), r.Node, r.Group, r.User, r.Cell, r.From.Format(layout), until, seconds,
			strconv.Itoa(r.Frames), strconv.Itoa(r.Heard), strconv.FormatBool(r.Emergency),
			string(r.Role), r.Outcome, blocks[0], blocks[1], blocks[2], blocks[3], r.EndedBy, used)
	})
	if err != nil {
		return err
	}
	return w.Close()
}
