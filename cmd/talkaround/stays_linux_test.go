package main

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/app/store"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/ueside"
)

func TestAKilledServersStaysKeepEachBurstOnce(t *testing.T) {
	t.Parallel()
	s := newStation(t, "")
	db, err := store.Connect(t.Context(), filepath.Join(s.dir, defaultDB))
	require.NoError(t, err)
	defer db.Close()
	type totals struct{ bursts, inBursts, said, heard int }
	stored := func() (sum totals) {
		require.NoError(t, db.Records(t.Context(), store.Query{}, func(r model.Record) error {
			if r.Kind == model.CallRecord {
				sum.said += r.Frames
				sum.heard += r.Heard
			} else if !r.Until.IsZero() {
				sum.bursts++
				sum.inBursts += r.Frames
			}
			return nil
		}))
		return sum
	}
	ann := s.join("ann")
	s.join("bob")
	var before totals
	for burst := 1; burst <= 2; burst++ {
		ann.Press()
		for range 3 {
			require.NoError(t, ann.Send([]byte("\x08hello")))
		}
		testenv.Eventually(t, func() bool {
			select {
			case event := <-ann.Events():
				return event.Kind == ueside.Granted
			default:
				return false
			}
		}, "ann never gets the floor")
		ann.Release()
		testenv.Eventually(t, func() bool {
			before = stored()
			return before == totals{burst, 3 * burst, 3 * burst, 3 * burst}
		}, "the records come to %+v", &before)
	}
	s.process.Kill()
	s.boot("")
	require.Zero(t, s.process.Stop())
	require.Equal(t, before, stored())
}
