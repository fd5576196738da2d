package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/model"
)

// recordsPage is how many records are read at once.
const recordsPage = 1000

// Put stores each record once, however often it comes. One that has ended is never opened again.
func (s *Store) Put(ctx context.Context, records []model.Record) error {
	return s.transact(ctx, nil, func(t *tx) { t.put(records) })
}

func (t *tx) put(records []model.Record) {
	const put = `INSERT INTO records VALUES ($1, $2, $3, $4, $5, $6, $7)
		ON CONFLICT (id) DO UPDATE SET began = $5, ended = $6, body = $7
		WHERE excluded.ended IS NOT NULL OR records.ended IS NULL`
	for _, r := range records {
		r.From = r.From.UTC()
		r.Until = r.Until.UTC()
		body, _ := json.Marshal(r) // It has only texts, numbers and dates.
		ended := sql.NullInt64{Int64: r.Until.UnixMicro(), Valid: !r.Until.IsZero()}
		t.exec(put, r.ID, string(r.Kind), r.Group, r.User, r.From.UnixMicro(), ended, string(body))
	}
}

// Records calls each for the records that match, oldest first. It reads them a page at a time and holds no connection
// during the calls, so that slow readers can't keep a node from renewing its lease or storing records.
func (s *Store) Records(ctx context.Context, q Query, each func(model.Record) error) error {
	clause, args, from, err := q.where()
	if err != nil {
		return err
	}
	const next = "SELECT began, id, body FROM records WHERE began >= $%d AND (began > $%[1]d OR id > $%d)%s " +
		"ORDER BY began, id LIMIT %d"
	query := fmt.Sprintf(next, len(args)+1, len(args)+2, clause, recordsPage)
	// A page begins after the last record of the one before.
	began := from
	id := ""
	for {
		var page []model.Record
		err := s.transact(ctx, reading, func(t *tx) {
			var body []byte
			t.each(query, append(slices.Clip(args), began, id), []any{&began, &id, &body}, func() error {
				page = append(page, model.Record{})
				if err := json.Unmarshal(body, &page[len(page)-1]); err != nil {
					at := time.UnixMicro(began).UTC().Format(time.RFC3339)
					return fmt.Errorf("record %q, which began at %s, can't be read: %w", id, at, err)
				}
				return nil
			})
		})
		for i := 0; err == nil && i < len(page); i++ {
			err = each(page[i])
		}
		if err != nil || len(page) < recordsPage {
			return err
		}
	}
}
