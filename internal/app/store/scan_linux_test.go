package store

import (
	"context"
	"database/sql"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

func newFile(t *testing.T) *Store {
	s, err := Connect(t.Context(), t.TempDir()+"/db")
	require.NoError(t, err)
	t.Cleanup(func() { _ = s.Close() })
	return s
}

func TestAQueryLooksThroughTheRecordsInSlicesAndMissesNone(t *testing.T) {
	t.Parallel()
	s := newFile(t)
	// Seven begin in each second, so that slices and pages end among records of one moment.
	const count = 2*sliceRecords + 500
	const fill = `WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i + 1 < $1)
		INSERT INTO records SELECT printf('%05d', i), 'talk', iif(i % 5, 'crew', 'fifth'),
		iif(i + 1 < $1, 'ann', 'zoe'),
		i / 7 * 1000000, NULL, printf('{"id":"%05d"}', i) FROM n`
	require.NoError(t, s.transact(t.Context(), nil, func(t *tx) { t.exec(fill, count) }))

	slices := 0
	require.NoError(t, s.inSlices(t.Context(), ever(), func(selection) (bool, error) {
		slices++
		return true, nil
	}))
	require.Equal(t, 3, slices)
	next := 0
	require.NoError(t, s.Records(t.Context(), Query{Group: "fifth"}, func(r model.Record) error {
		require.Equal(t, fmt.Sprintf("%05d", next), r.ID)
		next += 5
		return nil
	}))
	require.Equal(t, count, next)
	for q, want := range map[Query]string{
		{User: "zoe"}: "",
		{User: "Zoe"}: `none has the user "Zoe"; did you mean "zoe"?`,
		{From: "24h"}: "none began in that period; 20500 began from 1970-01-01 00:00:00 to 1970-01-01 00:48:48 UTC",
	} {
		why, err := s.WhyNone(t.Context(), q)
		require.NoError(t, err)
		require.Equal(t, want, why)
	}
}

func TestScansTakeTurnsAndHoldUpNoOtherReading(t *testing.T) {
	t.Parallel()
	s := newFile(t)
	require.NoError(t, s.scan(t.Context(), func(*tx) {
		ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
		defer cancel()
		require.ErrorIs(t, s.Records(ctx, Query{}, nil), context.DeadlineExceeded)
		_, err := s.Tokens(t.Context(), "")
		require.NoError(t, err)
	}))
	require.NoError(t, s.Records(t.Context(), Query{}, nil))
}

func TestASlowReaderOfAnotherProgramHoldsUpOnlyWrites(t *testing.T) {
	t.Parallel()
	s := newFile(t)
	other, err := sql.Open("sqlite", s.file.path)
	require.NoError(t, err)
	defer other.Close()
	rows, err := other.Query("SELECT * FROM talkaround_version")
	require.NoError(t, err)
	defer rows.Close()
	require.True(t, rows.Next())

	command, err := Connect(t.Context(), s.file.path)
	require.NoError(t, err)
	defer command.Close()
	turns := make(chan struct{}, 1)
	stored := make(chan error)
	go func() {
		stored <- s.writeInTurns(t.Context(), func(t *tx) {
			t.put([]model.Record{{ID: "waits"}})
			select {
			case turns <- struct{}{}:
			default:
			}
		})
	}()
	for range 2 {
		select {
		case <-turns:
		case <-time.After(testenv.Patience):
			require.Fail(t, "the commit takes no further turn")
		}
		_, err = command.Directory(t.Context())
		require.NoError(t, err)
	}
	require.NoError(t, rows.Err())
	require.NoError(t, rows.Close())
	require.NoError(t, <-stored)
	why, err := command.WhyNone(t.Context(), Query{})
	require.NoError(t, err)
	require.Empty(t, why)
}
