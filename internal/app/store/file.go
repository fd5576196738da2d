package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/files"
)

const (
	// A file that has arrived is left alone until it has not changed for settleFor, since a copy takes a while, and
	// its log may follow. settleWithin bounds that wait, for a file that another program goes on writing.
	settleFor    = 500 * time.Millisecond
	settleWithin = 3 * time.Second
	settlePoll   = 20 * time.Millisecond
	// leaveWALEvery is how often to try again while another program keeps the file in WAL mode.
	leaveWALEvery = time.Second

	// An SQLite file begins with its write version, which is walVersion in WAL mode, and then a count of its commits.
	writeVersionAt = 18
	walVersion     = 2
	headerBytes    = 28
)

// A fileError is a fault of the file, which the store names with its path.
type fileError struct{ error }

func (e fileError) Unwrap() error { return e.error }

var errReplaced = fileError{errors.New("the file was replaced during the transaction")}

// A file follows an SQLite database whose path may come to name another, or none, at any time.
//
// SQLite finds a write-ahead log by its name alone, and would apply the old file's to a new one. So the database is
// kept out of WAL mode, and no connection outlives its transaction: between two, the file is all there is.
type file struct {
	path string
	// gate is held for reading by each transaction, so that none on the old file overlaps one on the new.
	gate sync.RWMutex
	// fresh says that the file has replaced another, and has not yet been found usable.
	fresh atomic.Bool

	mu sync.Mutex
	// held is the file in use. It stays open, since closing it would drop SQLite's locks, and free its inode for reuse.
	held   *os.File
	closed bool
	// inWAL says that held was still in WAL mode at triedAt, and log is its log, if it had one when last seen.
	inWAL   bool
	triedAt time.Time
	log     fs.FileInfo
}

// A stamp changes whenever a database is written or replaced.
type stamp struct {
	held              *os.File
	size, logSize     int64
	modified, logTime time.Time
	header            [headerBytes]byte
}

func (s stamp) inWAL() bool { return s.header[writeVersionAt] == walVersion }

func (f *file) logPath() string { return files.Target(f.path) + "-wal" }

// stampOf describes a file if the path still names it, and is zero otherwise.
func (f *file) stampOf(held *os.File) (s stamp) {
	info, err := held.Stat()
	if err != nil || !files.StillAt(held, f.path) {
		return s
	}
	s = stamp{held: held, size: info.Size(), modified: info.ModTime()}
	_, _ = held.ReadAt(s.header[:], 0) // An empty file has none.
	if log, err := os.Stat(f.logPath()); err == nil && log.Size() > 0 {
		s.logSize = log.Size()
		s.logTime = log.ModTime()
	}
	return s
}

// enter returns the file that a transaction is to use. Unless it fails, the caller must then release the gate.
func (f *file) enter(ctx context.Context, db *sql.DB) (*os.File, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.closed {
		return nil, os.ErrClosed
	}
	now, err := f.follow(ctx)
	if err != nil {
		return nil, err
	}
	log, _ := os.Stat(f.logPath())
	// A log beside a file that is not in WAL mode is another file's. So is the very log that the last file had.
	if now.size > 0 && now.logSize > 0 && (!now.inWAL() || f.fresh.Load() && os.SameFile(log, f.log)) {
		const advice = "stop any program of an earlier release that has it open, and then remove it"
		return nil, fmt.Errorf("%s is another database's log, and would corrupt this one; %s", f.logPath(), advice)
	}
	f.log = log
	if f.fresh.Load() {
		f.log = nil // Whatever log is there is its own.
	}
	if now.inWAL() && (!f.inWAL || time.Since(f.triedAt) >= leaveWALEvery) {
		// This fails while a program of an earlier release has the file open.
		_, _ = db.ExecContext(ctx, "PRAGMA journal_mode = delete")
		f.triedAt = time.Now()
		now = f.stampOf(f.held)
	}
	f.inWAL = now.inWAL()
	f.gate.RLock()
	return f.held, nil
}

// follow makes held the file that the path names, once that has settled.
func (f *file) follow(ctx context.Context) (stamp, error) {
	first := f.held == nil
	for began := time.Now(); ; {
		now := f.stampOf(f.held)
		arrived := now.held == nil || !f.inWAL && now.inWAL()
		if now.held == nil {
			if err := f.reopen(); err != nil {
				return now, err
			}
		}
		if arrived && !first {
			f.settle(began.Add(settleWithin))
		}
		if now = f.stampOf(f.held); now.held != nil || ctx.Err() != nil {
			return now, ctx.Err()
		}
	}
}

func (f *file) reopen() error {
	next, err := os.Open(f.path)
	if errors.Is(err, fs.ErrNotExist) {
		return errors.New("the file is gone; put one back, or make one with 'import'")
	} else if err != nil {
		return err
	}
	// The wait is bounded, since the caller may be inside one of the transactions that it waits for.
	for began := time.Now(); !f.gate.TryLock(); time.Sleep(settlePoll) {
		if time.Since(began) > settleWithin {
			return errors.Join(errors.New("the file was replaced, and the last is still in use"), next.Close())
		}
	}
	defer f.gate.Unlock()
	if f.held != nil {
		_ = f.held.Close()
		f.fresh.Store(true)
	}
	f.held = next
	f.inWAL = false
	return nil
}

// settle takes no notice of a context that ends, or an impatient caller would let the next one in too early.
func (f *file) settle(giveUp time.Time) {
	last := f.stampOf(f.held)
	for since := time.Now(); time.Since(since) < settleFor && time.Now().Before(giveUp); time.Sleep(settlePoll) {
		if now := f.stampOf(f.held); now != last {
			last = now
			since = time.Now()
		}
	}
}

// unchanged reports whether nothing was written since the stamp, which it then brings up to date. A poll that asks
// this first takes no lock, and so a node that is paused holds up no other program.
func (f *file) unchanged(since *stamp) bool {
	if f == nil {
		return false
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	last := *since
	*since = f.stampOf(f.held)
	return *since == last && last.held != nil && !last.inWAL()
}

// transact commits nothing to a file that is replaced meanwhile.
func (f *file) transact(ctx context.Context, db *sql.DB, options *sql.TxOptions, work func(*tx)) error {
	held, err := f.enter(ctx, db)
	if err != nil {
		return fileError{err}
	}
	defer f.gate.RUnlock()
	err = transact(ctx, db, options, func(t *tx) {
		t.file = held
		before := f.stampOf(held)
		work(t)
		// A writer has the lock, so in this mode only a copy can have changed the file.
		copiedOver := options != reading && !before.inWAL() && f.stampOf(held) != before
		if t.err == nil && (copiedOver || before.held == nil) {
			t.err = errReplaced
		}
	})
	if err == nil && !files.StillAt(held, f.path) {
		err = errReplaced
	}
	return err
}

func (f *file) close() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.closed = true
	_ = f.held.Close()
}
