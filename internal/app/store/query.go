package store

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/talkaround-lte/talkaround/internal/model"
)

// Query picks records as a user gives it. An empty field picks all.
type Query struct {
	Kind, User, Group string
	// From and Until bound when a record began. Each is a date, a time, "now", or a duration before now.
	From, Until string
}

// timeLayouts are the ways in which a user may write a time. One without a zone is in UTC.
var timeLayouts = []string{
	time.RFC3339, "2006-01-02T15:04Z07:00", "2006-01-02T15:04:05", "2006-01-02T15:04", time.DateOnly,
}

// parseTime returns Unix microseconds.
func parseTime(name, text string, now time.Time, otherwise int64) (int64, error) {
	text = strings.TrimSpace(text)
	if text == "" {
		return otherwise, nil
	}
	if strings.EqualFold(text, "now") {
		return now.UnixMicro(), nil
	}
	if ago, err := time.ParseDuration(text); err == nil {
		return now.Add(-ago.Abs()).UnixMicro(), nil
	}
	count, inDays := strings.CutSuffix(text, "d")
	if days, err := strconv.ParseUint(count, 10, 16); inDays && err == nil {
		return now.UTC().AddDate(0, 0, -int(days)).UnixMicro(), nil
	}
	for _, layout := range timeLayouts {
		if at, err := time.Parse(layout, strings.Replace(text, " ", "T", 1)); err == nil {
			return at.UnixMicro(), nil
		}
	}
	const forms = "2026-12-24, 2026-12-24T18:00 (both UTC), 2026-12-24T18:00+01:00 (with %2B for + in a URL), " +
		"24h, 7d or now"
	return 0, &model.DirectoryError{Path: name, Reason: fmt.Sprintf("%.40q is not like %s", text, forms)}
}

func (q Query) kind() model.RecordKind {
	return model.RecordKind(strings.ToLower(strings.TrimSpace(q.Kind)))
}

// A filter asks for one text in a column of the records.
type filter struct{ name, column, text string }

// filters returns those that are given.
func (q Query) filters() []filter {
	return slices.DeleteFunc([]filter{
		{"kind", "kind", string(q.kind())},
		{"user", "user_name", strings.TrimSpace(q.User)},
		{"group", "group_name", strings.TrimSpace(q.Group)},
	}, func(f filter) bool { return f.text == "" })
}

// selection refuses a query that is wrong.
func (q Query) selection() (none selection, _ error) {
	switch q.kind() {
	case "", model.CallRecord, model.TalkRecord, model.AlertRecord, model.ChannelRecord:
	default:
		return none, &model.DirectoryError{Path: "kind", Reason: "it is call, talk, alert or channel"}
	}
	now := time.Now()
	from, errFrom := parseTime("from", q.From, now, math.MinInt64)
	until, errUntil := parseTime("until", q.Until, now, math.MaxInt64)
	if err := cmp.Or(errFrom, errUntil); err != nil {
		return none, err
	}
	if until <= from {
		const reason = "it is not after from; a date alone is the start of that day"
		return none, &model.DirectoryError{Path: "until", Reason: reason}
	}
	for _, f := range q.filters() {
		if !utf8.ValidString(f.text) || strings.Contains(f.text, "\x00") {
			return none, &model.DirectoryError{Path: f.name, Reason: "it is not text"}
		}
	}
	return selection{q.filters(), from, until}, nil
}
