// Package store keeps the directory, tokens, the log of changes, usage records and leases, in SQLite or PostgreSQL.
package store

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"modernc.org/sqlite"
	sqlitecodes "modernc.org/sqlite/lib"
)

// A Store is safe for concurrent use, also by several processes.
type Store struct {
	db *sql.DB
	// url is empty for SQLite.
	url string
}

// badInput marks an error as the user's to correct.
type badInput struct{ error }

func (badInput) BadInput() bool  { return true }
func (e badInput) Unwrap() error { return e.error }

// IsURL reports whether an address is PostgreSQL's, and not the path of an SQLite file.
func IsURL(address string) bool {
	return strings.HasPrefix(address, "postgres://") || strings.HasPrefix(address, "postgresql://")
}

// IsPath is false for a URL, and for PostgreSQL's other way to write an address, which would otherwise name a new file.
func IsPath(address string) bool {
	return !strings.Contains(address, "://") && !strings.Contains(address, "dbname=")
}

// Open makes no connection yet.
func Open(address string) (*Store, error) {
	if !IsURL(address) {
		db, err := openSQLite(address)
		return &Store{db: db}, err
	}
	settings, err := pgx.ParseConfig(address)
	if err != nil {
		return nil, badInput{err}
	}
	settings.ConnectTimeout = cmp.Or(settings.ConnectTimeout, answerWithin) // Otherwise a silent host is waited for without end.
	db := stdlib.OpenDB(*settings)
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
		err = inFile(address, err)
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// inFile names the SQLite file that could not be opened.
func inFile(path string, err error) error {
	if fault, ok := errors.AsType[*sqlite.Error](err); ok && fault.Code() == sqlitecodes.SQLITE_NOTADB {
		err = badInput{errors.New("it is not an SQLite database")}
	}
	return fmt.Errorf("%s: %w", path, err)
}

// openSQLite makes the file for its owner's eyes only.
func openSQLite(path string) (*sql.DB, error) {
	info, _ := os.Stat(path)
	if !IsPath(path) || info != nil && info.IsDir() {
		return nil, badInput{errors.New("a database is the path of an SQLite file, or a URL that begins with postgres://")}
	}
	file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL, 0o600) // Closing one that is in use would drop this process's locks on it.
	if err == nil {
		err = file.Close()
	}
	if errors.Is(err, os.ErrNotExist) {
		return nil, badInput{err}
	} else if err != nil && !errors.Is(err, os.ErrExist) {
		return nil, err
	}
	const options = "?_txlock=immediate&_pragma=busy_timeout(10000)" +
		"&_pragma=journal_mode(wal)&_pragma=synchronous(full)&_pragma=foreign_keys(on)"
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
	// prepared saves parsing a statement again for each row of an import or a batch. The transaction's end closes them.
	prepared map[string]*sql.Stmt
}

var reading = &sql.TxOptions{ReadOnly: true, Isolation: sql.LevelRepeatableRead}

func transact(ctx context.Context, db *sql.DB, options *sql.TxOptions, work func(*tx)) error {
	begun, err := db.BeginTx(ctx, options)
	if err != nil {
		return err
	}
	t := &tx{ctx: ctx, tx: begun, prepared: map[string]*sql.Stmt{}}
	work(t)
	if t.err != nil {
		_ = begun.Rollback()
		return t.err
	}
	return begun.Commit()
}

// exec returns the number of rows that it changed.
func (t *tx) exec(statement string, args ...any) (changed int64) {
	if t.err != nil {
		return 0
	}
	result, err := t.run(statement, args)
	if t.err = err; err == nil {
		changed, _ = result.RowsAffected()
	}
	return changed
}

func (t *tx) run(statement string, args []any) (_ sql.Result, err error) {
	if len(args) == 0 { // It may be several statements, which can't be prepared.
		return t.tx.ExecContext(t.ctx, statement)
	}
	if t.prepared[statement] == nil {
		if t.prepared[statement], err = t.tx.PrepareContext(t.ctx, statement); err != nil {
			return nil, err
		}
	}
	return t.prepared[statement].ExecContext(t.ctx, args...)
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
