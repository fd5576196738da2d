package store

import (
	"cmp"
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"time"

	"github.com/talkaround-lte/talkaround/internal/model"
)

// recordsPage is how many records are read at once.
const recordsPage = 1000

// Put stores each record once, however often it comes. One that has ended is never opened again.
func (s *Store) Put(ctx context.Context, records []model.Record) error {
	return s.transact(ctx, nil, func(t *tx) { t.put(records) })
}

// encodeRecord fails for a time whose year in UTC has no four digits.
func encodeRecord(r model.Record) ([]byte, error) {
	r.From = r.From.UTC()
	r.Until = r.Until.UTC()
	return json.Marshal(r)
}

func (t *tx) put(records []model.Record) {
	const put = `INSERT INTO records VALUES ($1, $2, $3, $4, $5, $6, $7)
		ON CONFLICT (id) DO UPDATE SET began = $5, ended = $6, body = $7
		WHERE excluded.ended IS NOT NULL OR records.ended IS NULL`
	for _, r := range records {
		body, err := encodeRecord(r)
		t.err = cmp.Or(t.err, err)
		ended := sql.NullInt64{Int64: r.Until.UnixMicro(), Valid: !r.Until.IsZero()}
		t.exec(put, r.ID, string(r.Kind), r.Group, r.User, r.From.UnixMicro(), ended, string(body))
	}
}

// Records calls each for the records that match, oldest first. It reads them a page at a time and holds no connection
// during the calls, so that slow readers can't keep a node from renewing its lease or storing records.
func (s *Store) Records(ctx context.Context, q Query, each func(model.Record) error) error {
	wanted, err := q.selection()
	if err != nil {
		return err
	}
	return s.inSlices(ctx, wanted, func(slice selection) (bool, error) { return true, s.inPages(ctx, slice, each) })
}

func (s *Store) inPages(ctx context.Context, rest selection, each func(model.Record) error) error {
	// A page begins after the last record of the one before.
	for afterID := ""; ; {
		page, err := s.page(ctx, rest, afterID)
		for i := 0; err == nil && i < len(page); i++ {
			err = page[i].giveTo(each)
		}
		if err != nil || len(page) < recordsPage {
			return err
		}
		rest.from = page[recordsPage-1].began
		afterID = page[recordsPage-1].id
	}
}

// page leaves out the records of the period's first moment up to an ID.
func (s *Store) page(ctx context.Context, of selection, afterID string) (page []storedRecord, _ error) {
	const next = "SELECT began, id, body FROM records WHERE %s AND (began > $1 OR id > $%d) ORDER BY began, id LIMIT %d"
	condition, args := of.where()
	query := fmt.Sprintf(next, condition, len(args)+1, recordsPage)
	err := s.scan(ctx, func(t *tx) {
		var r storedRecord
		t.each(query, append(args, afterID), []any{&r.began, &r.id, &r.body}, func() error {
			page = append(page, r)
			return nil
		})
	})
	return page, err
}

type storedRecord struct {
	began int64
	id    string
	body  []byte
}

func (s storedRecord) giveTo(each func(model.Record) error) error {
	var r model.Record
	if err := json.Unmarshal(s.body, &r); err != nil {
		at := time.UnixMicro(s.began).UTC().Format(time.RFC3339)
		return fmt.Errorf("record %q, which began at %s, can't be read: %w", s.id, at, err)
	}
	return each(r)
}
