package store

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/jackc/pgx/v5/pgconn"
	sqlitecodes "modernc.org/sqlite/lib"

	"github.com/talkaround-lte/talkaround/internal/base/files"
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
	Room int
	// Log is told of whatever is set aside or made anew.
	Log *slog.Logger

	path string
	sent sent
	// aside counts the lines of the file at AsidePath.
	aside atomic.Uint64

	mu sync.Mutex
	// open has the records that have not ended, by their IDs.
	open map[string]lastEntry
	file journalFile
	// damagedAtStart is where the last file was kept if none of it could be read, until Log has been told.
	damagedAtStart string
}

// OpenJournal opens or makes an SQLite file.
func OpenJournal(ctx context.Context, path string) (*Journal, error) {
	j := &Journal{Room: JournalRoom, Log: slog.New(slog.DiscardHandler), path: files.Target(path)}
	var err error
	// A file that is no database at all is refused, since it may be one of the user's, named by mistake.
	if j.file, err = openJournalFile(ctx, path); primaryCode(err) == sqlitecodes.SQLITE_CORRUPT {
		err = j.startAfresh(ctx)
	}
	if err != nil {
		return nil, err
	}
	j.sent.groups = map[string]*sentGroup{}
	j.open = map[string]lastEntry{}
	j.countAside()
	return j, nil
}

// Close leaves what is waiting on the disk.
func (j *Journal) Close() error {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.file.closed = true
	return j.file.db.Close()
}

// waiting counts the entries. It needs no scan, since entries leave from the front. One that was updated while it was
// forwarded stays for the next batch, and until then the count is too high.
func (t *tx) waiting() (count int) {
	const query = "SELECT COALESCE((SELECT MAX(serial) FROM entries) - (SELECT MIN(serial) FROM entries) + 1, 0)"
	t.each(query, nil, []any{&count}, nil)
	return count
}

// Waiting returns the number of entries.
func (j *Journal) Waiting(ctx context.Context) (count int, _ error) {
	err := j.transact(ctx, reading, func(t *tx) { count = t.waiting() })
	return count, err
}

// Write stores as many of the records as there is room for, from the first, and returns those once they are on disk.
func (j *Journal) Write(ctx context.Context, records []model.Record) ([]model.Record, error) {
	err := j.transact(ctx, nil, func(t *tx) {
		records = records[:min(len(records), max(j.Room-t.waiting(), 0))]
		if len(records) == 0 {
			t.err = ErrJournalFull
		}
		for _, r := range records {
			j.enter(t, r)
		}
	})
	return records, err
}

// A lastEntry is the last that was written of a record.
type lastEntry struct {
	serial int64
	body   string
}

// enter writes an open record over its last entry if that still waits, so that the updates of long calls don't fill the
// journal while the central store is away. Forward then keeps the entry, since its body is not the one that it read.
func (j *Journal) enter(t *tx, r model.Record) {
	body, _ := json.Marshal(r) // It has only texts, numbers and dates.
	last, known := j.open[r.ID]
	next := lastEntry{last.serial, string(body)}
	open := r.Until.IsZero()
	const update = "UPDATE entries SET body = $1 WHERE serial = $2 AND body = $3"
	if !known || !open || t.exec(update, next.body, last.serial, last.body) == 0 {
		t.exec("INSERT INTO entries (body) VALUES ($1)", next.body)
		if open {
			t.each("SELECT last_insert_rowid()", nil, []any{&next.serial}, nil)
		}
	}
	if open {
		j.open[r.ID] = next
	} else {
		delete(j.open, r.ID)
	}
}

// An entry is a row of the journal.
type entry struct {
	serial int64
	body   []byte
	record model.Record
	// fault says why it can't be stored, if it can't.
	fault error
}

func (e *entry) decode() error {
	if err := json.Unmarshal(e.body, &e.record); err != nil {
		return err
	}
	if e.record.ID == "" {
		return errors.New("it has no id")
	}
	_, err := encodeRecord(e.record)
	return err
}

func (j *Journal) oldest(ctx context.Context) (entries []entry, _ error) {
	err := j.transact(ctx, reading, func(t *tx) {
		var row entry
		const oldest = "SELECT serial, body FROM entries ORDER BY serial LIMIT $1"
		t.each(oldest, []any{forwardBatch}, []any{&row.serial, &row.body}, func() error {
			e := row
			e.fault = e.decode()
			entries = append(entries, e)
			return nil
		})
	})
	return entries, err
}

// Forward empties the journal into the central store. It deletes an entry only once that has committed it, or it has
// been set aside. Only one call may run at a time.
func (j *Journal) Forward(ctx context.Context, central *Store) error {
	for {
		entries, err := j.oldest(ctx)
		if err == nil {
			err = j.store(ctx, central, entries)
		}
		if err == nil {
			err = j.setAside(entries)
		}
		if err != nil || len(entries) == 0 {
			return err
		}
		err = j.transact(ctx, nil, func(t *tx) {
			// The body tells an entry from another that has its serial in a file that is new since.
			for _, e := range entries {
				t.exec("DELETE FROM entries WHERE serial = $1 AND CAST(body AS BLOB) = CAST($2 AS BLOB)",
					e.serial, string(e.body))
			}
		})
		if err != nil {
			return err
		}
	}
}

// store gives the central store the entries that have no fault, and gives a fault to each that it refuses.
func (j *Journal) store(ctx context.Context, central *Store, entries []entry) error {
	var records []model.Record
	for _, e := range entries {
		if e.fault == nil {
			records = append(records, e.record)
		}
	}
	replaced, err := j.sent.put(ctx, central, records)
	if replaced {
		j.Log.Warn("the database was replaced, and lacks records that this node had stored; " +
			"those of the calls and channels that go on were stored again")
	}
	switch half := len(entries) / 2; {
	case !refusesValue(err):
		return err
	case len(entries) == 1:
		entries[0].fault = err
		return nil
	case half > 0:
		if err = j.store(ctx, central, entries[:half]); err == nil {
			err = j.store(ctx, central, entries[half:])
		}
	}
	return err
}

// refusesValue reports whether PostgreSQL will never take what it was given, such as a text with a zero byte.
func refusesValue(err error) bool {
	const dataException, limitExceeded = "22", "54"
	fault, ok := errors.AsType[*pgconn.PgError](err)
	return ok && (strings.HasPrefix(fault.Code, dataException) || strings.HasPrefix(fault.Code, limitExceeded))
}
