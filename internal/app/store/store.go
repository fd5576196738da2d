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

// Open prepares to use a database. It makes no connection yet.
func Open(address string) (*Store, error) {
	if !IsURL(address) {
		db, err := openSQLite(address)
		return &Store{db: db}, err
	}
	settings, err := pgx.ParseConfig(address)
	if err != nil {
		return nil, badInput{err}
	}
	// Without a timeout, a silent host is waited for without end.
	settings.ConnectTimeout = cmp.Or(settings.ConnectTimeout, answerWithin)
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

// openSQLite makes the file if it is missing, so that only its owner can read it.
func openSQLite(path string) (*sql.DB, error) {
	info, _ := os.Stat(path)
	if !IsPath(path) || info != nil && info.IsDir() {
		const forms = "a database is the path of an SQLite file, or a URL that begins with postgres://"
		return nil, badInput{errors.New(forms)}
	}
	// A file that exists is not opened here, since closing it would drop this process's locks on it.
	file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL, 0o600)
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
