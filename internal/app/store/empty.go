package store

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/internal/config"
)

// WhyNone says why no record matches a query, in words that follow a colon. It returns "" if one does match.
func (s *Store) WhyNone(ctx context.Context, q Query) (why string, err error) {
	clause, args, from, err := q.where()
	if err != nil {
		return "", err
	}
	err = s.transact(ctx, reading, func(t *tx) {
		if !t.hasRecord(fmt.Sprintf("began >= $%d%s", len(args)+1, clause), append(args, from)...) {
			why = t.whyNone(q)
		}
	})
	return why, err
}

func (t *tx) hasRecord(condition string, args ...any) (found bool) {
	t.each("SELECT EXISTS (SELECT 1 FROM records WHERE "+condition+")", args, []any{&found}, nil)
	return found
}

// whyNone looks for the widest cause first.
func (t *tx) whyNone(q Query) string {
	if !t.hasRecord("TRUE") {
		return "the database has none yet; a server or an agent writes one for each call, burst, alert and channel"
	}
	var given []string
	for _, f := range q.filters() {
		if !t.hasRecord(f.column+" = $1", f.text) {
			return fmt.Sprintf("none has the %s %.80q%s", f.name, f.text, config.Suggest(f.text, t.recorded(f.column)))
		}
		given = append(given, fmt.Sprintf("the %s %q", f.name, f.text))
	}
	q.From = ""
	q.Until = ""
	clause, args, _, _ := q.where() // It was valid with the times.
	var count int64
	var first, last sql.NullInt64
	t.each("SELECT COUNT(*), MIN(began), MAX(began) FROM records WHERE TRUE"+clause, args,
		[]any{&count, &first, &last}, nil)
	date := func(at sql.NullInt64) string { return time.UnixMicro(at.Int64).UTC().Format(time.DateTime) }
	switch count {
	case 0:
		return "none has " + strings.Join(given, " together with ")
	case 1:
		return fmt.Sprintf("none began in that period; one began at %s UTC", date(first))
	}
	return fmt.Sprintf("none began in that period; %d began from %s to %s UTC", count, date(first), date(last))
}

// recorded returns the values that a column of the records has, in order.
func (t *tx) recorded(column string) (values []string) {
	var value string
	t.each(fmt.Sprintf("SELECT DISTINCT %s FROM records WHERE %[1]s <> ''", column), nil, []any{&value}, func() error {
		values = append(values, value)
		return nil
	})
	slices.Sort(values)
	return values
}
