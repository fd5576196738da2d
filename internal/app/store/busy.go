package store

import (
	"context"
	"fmt"
	"time"

	sqlitecodes "modernc.org/sqlite/lib"
)

// turn is how long a background commit waits for SQLite's readers, and then leaves the file to new ones.
const turn = 300 * time.Millisecond

func isBusy(err error) bool { return primaryCode(err) == sqlitecodes.SQLITE_BUSY }

func explainLock(err error) error {
	if isBusy(err) {
		return fmt.Errorf("%w: another program holds it, such as a backup, or a command that is suspended", err)
	}
	return err
}

// writeInTurns is for work that can be done again, and tries until the context ends. A commit that waits for one slow
// reader keeps out all the others, the console's logins among them.
func (s *Store) writeInTurns(ctx context.Context, work func(*tx)) error {
	if s.Shared() {
		return s.transact(ctx, nil, work)
	}
	for {
		err := s.transact(ctx, nil, func(t *tx) {
			t.exec(fmt.Sprint("PRAGMA busy_timeout = ", turn.Milliseconds())) // The connection ends with t.
			work(t)
		})
		// The last turn is left out, or the error would be the context's, which names no cause.
		if deadline, bounded := ctx.Deadline(); !isBusy(err) || bounded && time.Until(deadline) < 3*turn {
			return err
		}
		time.Sleep(turn)
	}
}
