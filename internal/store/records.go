package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/talkaround-lte/talkaround/internal/model"
)

// Put stores each record once, however often it comes. One that has ended is never opened again.
func (s *Store) Put(ctx context.Context, records []model.Record) error {
	return transact(ctx, s.db, nil, func(t *tx) {
		for _, r := range records {
			r.From, r.Until = r.From.UTC(), r.Until.UTC()
			body, _ := json.Marshal(r) // It has only texts, numbers and dates.
			t.exec(`INSERT INTO records VALUES ($1, $2, $3, $4, $5, $6, $7)
				ON CONFLICT (id) DO UPDATE SET began = $5, ended = $6, body = $7 WHERE excluded.ended IS NOT NULL OR records.ended IS NULL`,
				r.ID, string(r.Kind), r.Group, r.User, r.From.UnixMicro(), sql.NullInt64{Int64: r.Until.UnixMicro(), Valid: !r.Until.IsZero()}, string(body))
		}
	})
}

// Query picks records as a user gives it. An empty field picks all.
type Query struct {
	Kind, User, Group string
	// From and Until bound when a record began. Each is a date, a time, or a duration before now.
	From, Until string
}

func parseTime(name, text string) (time.Time, error) {
	if ago, err := time.ParseDuration(text); err == nil {
		return time.Now().Add(-ago.Abs()), nil
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04", time.DateOnly} {
		if at, err := time.Parse(layout, strings.Replace(text, " ", "T", 1)); err == nil {
			return at, nil
		}
	}
	return time.Time{}, &model.DirectoryError{Path: name, Reason: fmt.Sprintf("%.40q is not like 2026-12-24, 2026-12-24T18:00 (both UTC), 2026-12-24T18:00:00+01:00 or 24h", text)}
}

func (q Query) where() (string, []any, error) {
	kind, clause := model.RecordKind(strings.ToLower(q.Kind)), "TRUE"
	if kind != "" && kind != model.CallRecord && kind != model.TalkRecord && kind != model.ChannelRecord {
		return "", nil, &model.DirectoryError{Path: "kind", Reason: "it is call, talk or channel"}
	}
	var args []any
	for _, c := range [][3]string{{"kind", "kind =", string(kind)}, {"user", "user_name =", q.User}, {"group", "group_name =", q.Group}, {"from", "began >=", q.From}, {"until", "began <", q.Until}} {
		switch name, test, text := c[0], c[1], strings.TrimSpace(c[2]); {
		case text == "":
			continue
		case !utf8.ValidString(text) || strings.Contains(text, "\x00"):
			return "", nil, &model.DirectoryError{Path: name, Reason: "it is not text"}
		case strings.HasPrefix(test, "began"):
			at, err := parseTime(name, text)
			if err != nil {
				return "", nil, err
			}
			args = append(args, at.UnixMicro())
		default:
			args = append(args, text)
		}
		clause += fmt.Sprintf(" AND %s $%d", c[1], len(args))
	}
	return clause, args, nil
}

// Records gives those that match, oldest first.
func (s *Store) Records(ctx context.Context, q Query, each func(model.Record) error) error {
	clause, args, err := q.where()
	if err != nil {
		return err
	}
	return transact(ctx, s.db, reading, func(t *tx) {
		var body []byte
		t.each("SELECT body FROM records WHERE "+clause+" ORDER BY began, id", args, []any{&body}, func() error {
			var r model.Record
			if err := json.Unmarshal(body, &r); err != nil {
				return err
			}
			return each(r)
		})
	})
}
