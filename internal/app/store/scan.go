package store

import (
	"context"
	"fmt"
	"slices"
)

// sliceRecords is about how many records one transaction looks through. An SQLite file can't be written while it is
// being read, so no query may take longer as the records grow.
const sliceRecords = 10_000

// A selection is the records that pass some filters and began in a period. Its times are Unix microseconds.
type selection struct {
	filters     []filter
	from, until int64
}

// where returns it as a condition.
func (s selection) where() (condition string, args []any) {
	condition = "began >= $1 AND began < $2"
	args = []any{s.from, s.until}
	for _, f := range s.filters {
		args = append(args, f.text)
		condition += fmt.Sprintf(" AND %s = $%d", f.column, len(args))
	}
	return condition, slices.Clip(args)
}

// scan runs a transaction that reads many records. On SQLite those take turns: a process's readers share one lock, so
// while they overlap, no other process can write.
func (s *Store) scan(ctx context.Context, work func(*tx)) error {
	if !s.Shared() {
		select {
		case s.scanning <- struct{}{}:
			defer func() { <-s.scanning }()
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return s.transact(ctx, reading, work)
}

// inSlices cuts a selection's period into slices, and gives them to do, oldest first, for as long as that wants more.
func (s *Store) inSlices(ctx context.Context, rest selection, do func(selection) (more bool, _ error)) error {
	const end = "SELECT began FROM records WHERE began > $1 AND began < $2 ORDER BY began LIMIT 1 OFFSET $3"
	for rest.from < rest.until {
		slice := rest
		if !s.Shared() { // PostgreSQL's readers hold up no writer.
			err := s.scan(ctx, func(t *tx) {
				t.each(end, []any{rest.from, rest.until, sliceRecords}, []any{&slice.until}, nil)
			})
			if err != nil {
				return err
			}
		}
		if more, err := do(slice); err != nil || !more {
			return err
		}
		rest.from = slice.until
	}
	return nil
}
