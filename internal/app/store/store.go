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
	// file is nil for PostgreSQL.
	file *file
	// scanning is full during a scan of an SQLite file.
	scanning chan struct{}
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
		// With nothing spilled, a transaction leaves the file as it is until it commits.
		db, err := openSQLite(address, "&mode=rw&_pragma=cache_spill(off)")
		if err != nil {
			return nil, err
		}
		db.SetMaxIdleConns(0)
		return &Store{db: db, file: &file{path: address}, scanning: make(chan struct{}, 1)}, nil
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
	if s.Shared() {
		err = transact(ctx, s.db, nil, s.upgrade)
	} else if err = s.upgradeFile(ctx); err != nil {
		err = inFile(address, err)
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func (s *Store) upgrade(t *tx) { t.migrate(s.Shared(), versionTable, migrations) }

// upgradeFile only reads a file that is up to date, since even an empty commit waits for every reader.
func (s *Store) upgradeFile(ctx context.Context) error {
	version := 0
	// A file that is new or wrong fails here, and the upgrade then fills it or says why not.
	err := s.file.transact(ctx, s.db, reading, func(t *tx) { version = t.version(versionTable) })
	if isBusy(err) || version == len(migrations) {
		return err
	}
	return s.file.transact(ctx, s.db, nil, s.upgrade)
}

// transact runs work in a transaction. An SQLite file may be another each time, so its version is checked first.
func (s *Store) transact(ctx context.Context, options *sql.TxOptions, work func(*tx)) error {
	if s.Shared() {
		return transact(ctx, s.db, options, work)
	}
	checked := func(t *tx) {
		if t.checkVersion(s.file.fresh.Load()); t.err == nil {
			s.file.fresh.Store(false)
			work(t)
		}
	}
	err := s.file.transact(ctx, s.db, options, checked)
	if errors.Is(err, errOutdated) {
		if err = s.file.transact(ctx, s.db, nil, s.upgrade); err == nil {
			err = s.file.transact(ctx, s.db, options, checked)
		}
	}
	if errors.As(err, new(fileError)) || errors.As(err, new(*sqlite.Error)) {
		// It is not marked as bad input, since whoever asked is not at fault.
		return fmt.Errorf("%s: %w", s.file.path, explainLock(err))
	}
	return err
}

// primaryCode returns the kind of an error of SQLite's, and zero for any other.
func primaryCode(err error) int {
	const primary = 0xff
	if fault, ok := errors.AsType[*sqlite.Error](err); ok {
		return fault.Code() & primary
	}
	return 0
}

// inFile names the SQLite file that could not be opened.
func inFile(path string, err error) error {
	if primaryCode(err) == sqlitecodes.SQLITE_NOTADB {
		err = badInput{errors.New("it is not an SQLite database")}
	}
	return fmt.Errorf("%s: %w", path, explainLock(err))
}

// openSQLite makes the file if it is missing, so that only its owner can read it.
func openSQLite(path, more string) (*sql.DB, error) {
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
		"&_pragma=synchronous(extra)&_pragma=foreign_keys(on)"
	return sql.Open("sqlite", "file:"+url.PathEscape(filepath.ToSlash(path))+options+more)
}

// Shared reports whether several nodes can use it.
func (s *Store) Shared() bool { return s.url != "" }

// Close ends its connections.
func (s *Store) Close() error {
	if s.file != nil {
		defer s.file.close()
	}
	return s.db.Close()
}
