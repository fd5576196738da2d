// Package store keeps the directory, tokens, the log of changes, usage records and leases, in SQLite or PostgreSQL.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	_ "github.com/jackc/pgx/v5/stdlib" // the driver "pgx"
	_ "modernc.org/sqlite"             // the driver "sqlite"
)

// migrations holds one step for each version. A released step never changes. Times are Unix microseconds.
var migrations = []string{`
CREATE TABLE revision (number BIGINT NOT NULL);
INSERT INTO revision VALUES (0);
CREATE TABLE users (name TEXT PRIMARY KEY, digest TEXT NOT NULL);
CREATE TABLE talk_groups (name TEXT PRIMARY KEY, id BIGINT NOT NULL UNIQUE, signalling_key TEXT NOT NULL, last_member BIGINT NOT NULL, settings TEXT NOT NULL);
CREATE TABLE members (
  group_name TEXT NOT NULL REFERENCES talk_groups ON DELETE CASCADE, user_name TEXT NOT NULL REFERENCES users ON DELETE CASCADE,
  id BIGINT NOT NULL, priority BIGINT NOT NULL, credential TEXT NOT NULL, PRIMARY KEY (group_name, user_name));
CREATE INDEX members_by_user ON members (user_name);
CREATE TABLE tokens (name TEXT PRIMARY KEY, hash TEXT NOT NULL UNIQUE, role TEXT NOT NULL, user_name TEXT REFERENCES users ON DELETE CASCADE);
CREATE TABLE changes (revision BIGINT NOT NULL, place BIGINT NOT NULL, made BIGINT NOT NULL, actor TEXT NOT NULL, words TEXT NOT NULL, PRIMARY KEY (revision, place));
CREATE TABLE records (id TEXT PRIMARY KEY, kind TEXT NOT NULL, group_name TEXT NOT NULL, user_name TEXT NOT NULL, began BIGINT NOT NULL, ended BIGINT, body TEXT NOT NULL);
CREATE INDEX records_by_time ON records (began);
CREATE INDEX records_by_group ON records (group_name, began);
CREATE INDEX records_by_user ON records (user_name, began);
CREATE TABLE nodes (id TEXT PRIMARY KEY, sip TEXT NOT NULL, tls TEXT NOT NULL, expires BIGINT NOT NULL);
CREATE TABLE leases (group_name TEXT PRIMARY KEY, node TEXT NOT NULL REFERENCES nodes ON DELETE CASCADE)`,
}

// A Store is safe for concurrent use, also by several processes.
type Store struct {
	db *sql.DB
	// url is empty for SQLite.
	url string
}

// IsURL reports whether an address is PostgreSQL's, and not the path of an SQLite file.
func IsURL(address string) bool {
	return strings.HasPrefix(address, "postgres://") || strings.HasPrefix(address, "postgresql://")
}

// Open makes no connection yet.
func Open(address string) (*Store, error) {
	if !IsURL(address) {
		db, err := openSQLite(address)
		return &Store{db: db}, err
	}
	db, err := sql.Open("pgx", address)
	if err != nil {
		return nil, err
	}
	const connections = 8
	db.SetMaxOpenConns(connections)
	db.SetMaxIdleConns(connections)
	return &Store{db: db, url: address}, nil
}

// Connect opens a database, and brings it up to this program's version.
func Connect(ctx context.Context, address string) (*Store, error) {
	s, err := Open(address)
	if err != nil {
		return nil, err
	}
	if err = migrate(ctx, s.db, s.Shared(), "talkaround_version", migrations); err != nil && !s.Shared() {
		err = fmt.Errorf("%s: %w", address, err)
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// openSQLite makes the file for its owner's eyes only.
func openSQLite(path string) (*sql.DB, error) {
	if strings.Contains(path, "://") {
		return nil, errors.New("a database is the path of an SQLite file, or a URL that begins with postgres://")
	}
	file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL, 0o600) // Closing one that is in use would drop this process's locks on it.
	if err == nil {
		err = file.Close()
	}
	if err != nil && !errors.Is(err, os.ErrExist) {
		return nil, err
	}
	const options = "?_txlock=immediate&_pragma=busy_timeout(10000)&_pragma=journal_mode(wal)&_pragma=synchronous(full)&_pragma=foreign_keys(on)"
	return sql.Open("sqlite", "file:"+url.PathEscape(filepath.ToSlash(path))+options)
}

// Shared reports whether several nodes can use it.
func (s *Store) Shared() bool { return s.url != "" }

// Close ends its connections.
func (s *Store) Close() error { return s.db.Close() }

// tx is a transaction that stops at its first error.
type tx struct {
	ctx context.Context
	tx  *sql.Tx
	err error
}

var reading = &sql.TxOptions{ReadOnly: true, Isolation: sql.LevelRepeatableRead}

func transact(ctx context.Context, db *sql.DB, options *sql.TxOptions, work func(*tx)) error {
	begun, err := db.BeginTx(ctx, options)
	if err != nil {
		return err
	}
	t := &tx{ctx: ctx, tx: begun}
	work(t)
	if t.err != nil {
		_ = begun.Rollback()
		return t.err
	}
	return begun.Commit()
}

// exec returns the number of rows that it changed.
func (t *tx) exec(statement string, args ...any) (changed int64) {
	var result sql.Result
	if t.err == nil {
		result, t.err = t.tx.ExecContext(t.ctx, statement, args...)
	}
	if t.err == nil {
		changed, _ = result.RowsAffected()
	}
	return changed
}

// each scans every row into the same places, and then calls row, unless that is nil.
func (t *tx) each(query string, args, into []any, row func() error) {
	if t.err != nil {
		return
	}
	rows, err := t.tx.QueryContext(t.ctx, query, args...)
	if t.err = err; err != nil {
		return
	}
	defer rows.Close()
	for t.err == nil && rows.Next() {
		if t.err = rows.Scan(into...); t.err == nil && row != nil {
			t.err = row()
		}
	}
	if t.err == nil {
		t.err = rows.Err()
	}
}

func migrate(ctx context.Context, db *sql.DB, postgres bool, table string, steps []string) error {
	return transact(ctx, db, nil, func(t *tx) {
		if postgres {
			t.exec("SELECT pg_advisory_xact_lock(hashtext('talkaround'))")
		}
		version := 0
		t.exec("CREATE TABLE IF NOT EXISTS " + table + " (version BIGINT NOT NULL)")
		t.each("SELECT COALESCE(MAX(version), 0) FROM "+table, nil, []any{&version}, nil)
		if version > len(steps) {
			t.err = fmt.Errorf("it has version %d, from a later release; this program reads up to version %d", version, len(steps))
		}
		for ; version < len(steps); version++ {
			t.exec(steps[version])
			t.exec("INSERT INTO "+table+" VALUES ($1)", version+1)
		}
	})
}
