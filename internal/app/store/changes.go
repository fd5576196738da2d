package store

import (
	"context"
	"os"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/talkaround-lte/talkaround/internal/model"
)

const (
	// channel is where PostgreSQL notifies its listeners of a change.
	channel = "talkaround_directory"
	// SQLite has no notification, so it is polled. PostgreSQL is polled too, which shows that it is still there.
	pollSQLite   = 100 * time.Millisecond
	pollPostgres = time.Second
	// answerWithin bounds the wait for a connection or a poll.
	answerWithin = 5 * time.Second
)

// Change is one line of the log.
type Change struct {
	At    time.Time `json:"at"`
	Actor string    `json:"actor"`
	Text  string    `json:"text"`
}

// change runs work in a transaction, logs the lines that it returns, and tells the watchers. Raising the revision
// first locks its row, so only one change runs at a time.
func (s *Store) change(ctx context.Context, actor string, work func(*tx) []string) (changes []string, _ error) {
	err := s.transact(ctx, nil, func(t *tx) {
		var revision int64
		t.each("UPDATE revision SET number = number + 1 RETURNING number", nil, []any{&revision}, nil)
		changes = work(t)
		for i, words := range changes {
			t.exec("INSERT INTO changes VALUES ($1, $2, $3, $4, $5)", revision, i, time.Now().UnixMicro(), actor, words)
		}
		if s.Shared() {
			t.exec("NOTIFY " + channel)
		}
	})
	if err != nil {
		return nil, err
	}
	return changes, nil
}

// Changes returns the last lines of the log, newest first.
func (s *Store) Changes(ctx context.Context, limit int) ([]Change, error) {
	changes := []Change{}
	err := s.transact(ctx, reading, func(t *tx) {
		var c Change
		var made int64
		const query = "SELECT made, actor, words FROM changes ORDER BY revision DESC, place DESC LIMIT $1"
		t.each(query, []any{limit}, []any{&made, &c.Actor, &c.Text}, func() error {
			c.At = time.UnixMicro(made).UTC()
			changes = append(changes, c)
			return nil
		})
	})
	return changes, err
}

// An edition tells one state of the directory from another. The revision alone doesn't, since another database, or a
// copy that was edited, may have reached the same.
type edition struct {
	revision, lastChange, reserved int64
	file                           *os.File
}

func (t *tx) edition() (e edition) {
	const query = `SELECT number, COALESCE((SELECT made FROM changes ORDER BY revision DESC, place DESC LIMIT 1), 0),
		(SELECT COUNT(*) FROM reserved_groups) FROM revision`
	e.file = t.file
	t.each(query, nil, []any{&e.revision, &e.lastChange, &e.reserved}, nil)
	return e
}

// Watch calls apply with the directory at once and after each change, until the context ends. It calls looked after
// each poll of the database, with the error if that or apply failed.
func (s *Store) Watch(ctx context.Context, apply func(model.Directory) error, looked func(error)) {
	var listener *pgx.Conn
	var polled stamp
	for seen := (edition{revision: -1}); ctx.Err() == nil; listener = s.await(ctx, listener) {
		if s.file.unchanged(&polled) {
			continue
		}
		var now edition
		var d model.Directory
		look, cancel := context.WithTimeout(ctx, answerWithin)
		err := s.transact(look, reading, func(t *tx) {
			if now = t.edition(); now != seen {
				d = t.directory()
			}
		})
		cancel()
		if err == nil && now != seen {
			if err = apply(d); err == nil {
				seen = now
			}
		}
		if err != nil {
			polled = stamp{}
		}
		if ctx.Err() == nil {
			looked(err)
		}
	}
	if listener != nil {
		_ = listener.Close(ctx)
	}
}

// await returns when there may have been a change, with the connection to listen on next time.
func (s *Store) await(ctx context.Context, listener *pgx.Conn) *pgx.Conn {
	if !s.Shared() {
		time.Sleep(pollSQLite)
		return nil
	}
	wait, cancel := context.WithTimeout(ctx, pollPostgres)
	defer cancel()
	if listener != nil && !listener.IsClosed() {
		_, _ = listener.WaitForNotification(wait)
		return listener
	}
	listener, err := pgx.Connect(wait, s.url)
	if err == nil {
		_, err = listener.Exec(wait, "LISTEN "+channel)
	}
	if err != nil {
		<-wait.Done()
	}
	return listener
}
