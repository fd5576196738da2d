package store

import (
	"context"
	"database/sql"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/internal/config"
)

// WhyNone says why no record matches a query, in words that follow a colon. It returns "" if one does match.
func (s *Store) WhyNone(ctx context.Context, q Query) (string, error) {
	wanted, err := q.selection()
	if err != nil {
		return "", err
	}
	if found, err := s.hasRecord(ctx, wanted); err != nil || found {
		return "", err
	}
	// The widest cause comes first.
	if found, err := s.hasRecord(ctx, ever()); err != nil || !found {
		return "the database has none yet; a server or an agent writes one for each call, burst, alert and channel", err
	}
	for _, f := range wanted.filters {
		if found, err := s.hasRecord(ctx, ever(f)); err != nil {
			return "", err
		} else if !found {
			known, err := s.recorded(ctx, f.column)
			return fmt.Sprintf("none has the %s %.80q%s", f.name, f.text, config.Suggest(f.text, known)), err
		}
	}
	return s.otherTimes(ctx, wanted.filters)
}

func ever(filters ...filter) selection { return selection{filters, math.MinInt64, math.MaxInt64} }

func (s *Store) hasRecord(ctx context.Context, wanted selection) (found bool, _ error) {
	err := s.inSlices(ctx, wanted, func(slice selection) (bool, error) {
		condition, args := slice.where()
		err := s.scan(ctx, func(t *tx) {
			t.each("SELECT EXISTS (SELECT 1 FROM records WHERE "+condition+")", args, []any{&found}, nil)
		})
		return !found, err
	})
	return found, err
}

// selectAll gives the rows of a query on each slice in turn to row, as tx.each does.
func (s *Store) selectAll(ctx context.Context, what string, of selection, into []any, row func() error) error {
	return s.inSlices(ctx, of, func(slice selection) (bool, error) {
		condition, args := slice.where()
		query := "SELECT " + what + " FROM records WHERE " + condition
		return true, s.scan(ctx, func(t *tx) { t.each(query, args, into, row) })
	})
}

// recorded returns the values that a column of the records has, in order.
func (s *Store) recorded(ctx context.Context, column string) ([]string, error) {
	values := map[string]bool{}
	var value string
	err := s.selectAll(ctx, "DISTINCT "+column, ever(), []any{&value}, func() error {
		values[value] = true
		return nil
	})
	delete(values, "")
	return slices.Sorted(maps.Keys(values)), err
}

// otherTimes says when the records that pass the filters began, if any does.
func (s *Store) otherTimes(ctx context.Context, filters []filter) (string, error) {
	var total, count int64
	var first, last sql.NullInt64
	var dates []string
	into := []any{&count, &first, &last}
	err := s.selectAll(ctx, "COUNT(*), MIN(began), MAX(began)", ever(filters...), into, func() error {
		if total += count; count > 0 {
			dates = append(dates, dateOf(first.Int64), dateOf(last.Int64))
		}
		return nil
	})
	const period = "none began in that period; "
	switch total {
	case 0:
		var given []string
		for _, f := range filters {
			given = append(given, fmt.Sprintf("the %s %q", f.name, f.text))
		}
		return "none has " + strings.Join(given, " together with "), err
	case 1:
		return fmt.Sprintf(period+"one began at %s UTC", dates[0]), err
	}
	return fmt.Sprintf(period+"%d began from %s to %s UTC", total, dates[0], dates[len(dates)-1]), err
}

func dateOf(microseconds int64) string {
	return time.UnixMicro(microseconds).UTC().Format(time.DateTime)
}
