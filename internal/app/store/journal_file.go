package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	sqlitecodes "modernc.org/sqlite/lib"

	"github.com/talkaround-lte/talkaround/internal/base/files"
)

// journalSuffixes name a journal's own file, and the two that SQLite keeps beside it.
var journalSuffixes = []string{"", "-wal", "-shm"}

// journalFile is the database of a Journal. Only its node opens it, so it can be in WAL mode, which syncs less.
type journalFile struct {
	db     *sql.DB
	closed bool
	// parts holds the file that each of journalSuffixes named when it was opened.
	parts []fs.FileInfo
}

func openJournalFile(ctx context.Context, path string) (f journalFile, err error) {
	if f.db, err = openSQLite(path, "&mode=rw&_pragma=journal_mode(wal)"); err != nil {
		return f, err
	}
	f.db.SetMaxOpenConns(1)
	err = transact(ctx, f.db, nil, func(t *tx) { t.migrate(false, "journal_version", journalMigrations) })
	if err != nil {
		return f, errors.Join(inFile(path, err), f.db.Close())
	}
	for _, suffix := range journalSuffixes {
		info, _ := os.Stat(files.Target(path) + suffix)
		f.parts = append(f.parts, info)
	}
	return f, nil
}

// has reports whether a part is still where it was opened.
func (j *Journal) has(part int) bool {
	info, _ := os.Stat(j.path + journalSuffixes[part])
	return os.SameFile(info, j.file.parts[part])
}

// transact first makes the file anew if it was deleted, since what is written there would end with the process.
// It does the same after finding it damaged.
func (j *Journal) transact(ctx context.Context, options *sql.TxOptions, work func(*tx)) error {
	j.mu.Lock()
	defer j.mu.Unlock()
	// An interrupted connection is closed, and the next would have other parts.
	ctx = context.WithoutCancel(ctx)
	if j.damagedAtStart != "" {
		j.Log.Error("the journal is damaged, and was set aside with all its entries", "file", j.damagedAtStart)
		j.damagedAtStart = ""
	}
	if !j.file.closed && (!j.has(0) || !j.has(1)) {
		if err := j.renew(ctx, ""); err != nil {
			return fmt.Errorf("%s was deleted or replaced: %w", j.path, err)
		}
		j.Log.Warn("the journal was deleted or replaced, and was made anew with its entries", "file", j.path)
	}
	err := transact(ctx, j.file.db, options, work)
	if !isDamage(err) {
		return err
	}
	kept := j.damagedPath()
	if failed := j.renew(ctx, kept); failed != nil {
		return fmt.Errorf("%s: %w", j.path, errors.Join(err, failed))
	}
	j.Log.Error("the journal is damaged, and was set aside; a new one has the entries before and after the damage",
		"file", kept, "error", err)
	return fmt.Errorf("%s: %w", kept, err)
}

func isDamage(err error) bool {
	code := primaryCode(err)
	return code == sqlitecodes.SQLITE_CORRUPT || code == sqlitecodes.SQLITE_NOTADB
}

func (j *Journal) damagedPath() string {
	return j.path + ".damaged-" + time.Now().UTC().Format("20060102T150405.000")
}

// startAfresh sets aside a file that is too damaged to open.
func (j *Journal) startAfresh(ctx context.Context) (err error) {
	j.damagedAtStart = j.damagedPath()
	for _, suffix := range journalSuffixes {
		if err := os.Rename(j.path+suffix, j.damagedAtStart+suffix); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	j.file, err = openJournalFile(ctx, j.path)
	return err
}

// renew moves what can be read to a new file. The old one's parts go to another path, or with none are removed.
func (j *Journal) renew(ctx context.Context, keepAt string) error {
	for part, suffix := range journalSuffixes {
		var err error
		switch {
		case !j.has(part):
		case keepAt == "":
			err = os.Remove(j.path + suffix)
		default:
			err = os.Rename(j.path+suffix, keepAt+suffix)
		}
		if err != nil {
			return err
		}
	}
	next, err := openJournalFile(ctx, j.path)
	if err != nil {
		return err
	}
	err = transact(ctx, next.db, nil, func(t *tx) {
		// A scan stops at damage, so the second comes from the other end.
		const copies = `INSERT INTO rescued VALUES ($1, $2) ON CONFLICT DO NOTHING`
		t.exec("CREATE TABLE rescued (serial INTEGER PRIMARY KEY, body TEXT)")
		for _, order := range []string{"ASC", "DESC"} {
			_ = transact(ctx, j.file.db, reading, func(old *tx) {
				var e entry
				old.each("SELECT serial, body FROM entries ORDER BY serial "+order, nil, []any{&e.serial, &e.body},
					func() error {
						t.exec(copies, e.serial, string(e.body))
						return t.err
					})
			})
		}
		t.exec("INSERT INTO entries (body) SELECT body FROM rescued ORDER BY serial; DROP TABLE rescued")
	})
	if err != nil {
		return errors.Join(err, next.db.Close())
	}
	_ = j.file.db.Close()
	j.file = next
	return nil
}
