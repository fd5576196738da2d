package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"

	"github.com/talkaround-lte/talkaround/internal/model"
)

// JournalRoom is how many entries a journal holds, which is about 300 MB. Most records make two.
const JournalRoom = 1_000_000

const (
	// forwardBatch is how many entries go to the central store in one transaction, and forwardTimeout bounds that.
	forwardBatch   = 500
	forwardTimeout = 2 * answerWithin
)

// ErrJournalFull reports entries that were not written.
var ErrJournalFull = errors.New("the journal is full")

var journalMigrations = []string{"CREATE TABLE entries (serial INTEGER PRIMARY KEY AUTOINCREMENT, body TEXT NOT NULL)"}

// A Journal keeps a node's records on its own disk until the central store has them.
type Journal struct {
	db   *sql.DB
	Room int
}

// OpenJournal opens or makes an SQLite file.
func OpenJournal(ctx context.Context, path string) (*Journal, error) {
	db, err := openSQLite(path)
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(1)
	if err := migrate(ctx, db, false, "journal_version", journalMigrations); err != nil {
		return nil, errors.Join(inFile(path, err), db.Close())
	}
	return &Journal{db, JournalRoom}, nil
}

// Close leaves what is waiting on the disk.
func (j *Journal) Close() error { return j.db.Close() }

// waiting counts the entries. It needs no scan, since entries leave only from the front.
func (t *tx) waiting() (count int) {
	const query = "SELECT COALESCE((SELECT MAX(serial) FROM entries) - (SELECT MIN(serial) FROM entries) + 1, 0)"
	t.each(query, nil, []any{&count}, nil)
	return count
}

// Waiting returns the number of entries.
func (j *Journal) Waiting(ctx context.Context) (count int, _ error) {
	err := transact(ctx, j.db, reading, func(t *tx) { count = t.waiting() })
	return count, err
}

// Write stores as many of the records as there is room for, from the first, and returns those once they are on disk.
func (j *Journal) Write(ctx context.Context, records []model.Record) ([]model.Record, error) {
	err := transact(ctx, j.db, nil, func(t *tx) {
		records = records[:min(len(records), max(j.Room-t.waiting(), 0))]
		if len(records) == 0 {
			t.err = ErrJournalFull
		}
		for _, r := range records {
			body, _ := json.Marshal(r) // It has only texts, numbers and dates.
			t.exec("INSERT INTO entries (body) VALUES ($1)", string(body))
		}
	})
	return records, err
}

// Forward empties the journal into the central store. It deletes an entry only once that has committed it.
func (j *Journal) Forward(ctx context.Context, central *Store) error {
	for {
		var records []model.Record
		var last int64
		var body []byte
		err := transact(ctx, j.db, reading, func(t *tx) {
			const oldest = "SELECT serial, body FROM entries ORDER BY serial LIMIT $1"
			t.each(oldest, []any{forwardBatch}, []any{&last, &body}, func() error {
				records = append(records, model.Record{})
				return json.Unmarshal(body, &records[len(records)-1])
			})
		})
		if err != nil || len(records) == 0 {
			return err
		}
		put, cancel := context.WithTimeout(ctx, forwardTimeout)
		err = central.Put(put, records)
		cancel()
		if err == nil {
			_, err = j.db.ExecContext(ctx, "DELETE FROM entries WHERE serial <= $1", last)
		}
		if err != nil {
			return err
		}
	}
}
