package node_test

import (
	"context"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/app/store"
	"github.com/talkaround-lte/talkaround/internal/model"
)

func TestUpdatesOfAStayCrowdNoRecordOutOfTheQueue(t *testing.T) {
	address := filepath.Join(t.TempDir(), "central")
	central, err := store.Connect(t.Context(), address)
	require.NoError(t, err)
	defer central.Close()
	n, journal := newNode(t, address, address+".journal")
	journal.Room = 0
	const updates = 100_000
	for heard := range updates + 1 {
		n.Record(model.Record{ID: "stay", Heard: heard})
	}
	n.Record(model.Record{ID: "talk"})
	n.Record(model.Record{ID: "talk", Frames: 7, Until: time.Now()})
	require.Zero(t, n.Health().Lost)

	stopped, stop := context.WithCancel(t.Context())
	stop()
	n.Run(stopped, ignore)
	frames := map[string]int{}
	require.NoError(t, central.Records(t.Context(), store.Query{}, func(r model.Record) error {
		frames[r.ID] = r.Frames + r.Heard
		return nil
	}))
	require.Equal(t, map[string]int{"stay": updates, "talk": 7}, frames)
}

func TestAnUpdateThatComesWhileItsRecordIsWrittenIsWrittenToo(t *testing.T) {
	address := filepath.Join(t.TempDir(), "central")
	stored(t, address)
	n, _ := newNode(t, address, address+".journal")
	var heard []int
	n.Written = func(records []model.Record) {
		if heard = append(heard, records[0].Heard); len(heard) < 3 {
			n.Record(model.Record{ID: "stay", Heard: len(heard)})
		}
	}
	n.Record(model.Record{ID: "stay"})
	stopped, stop := context.WithCancel(t.Context())
	stop()
	n.Run(stopped, ignore)
	require.Equal(t, []int{0, 1, 2}, heard)
}
