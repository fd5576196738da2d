package store_test

import (
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/app/store"
	"github.com/talkaround-lte/talkaround/internal/model"
)

func TestUpdatesOfAStayTakeNoRoomInTheJournalAndCountOnce(t *testing.T) {
	onBoth(t, func(t *testing.T, address string) {
		db := connect(t, address)
		path := filepath.Join(t.TempDir(), "journal")
		journal := openJournal(t, path)
		stay := func(id string, heard int) model.Record { return model.Record{ID: id, From: noon, Heard: heard} }
		forward := func(entries int, want ...int) {
			t.Helper()
			waiting, err := journal.Waiting(t.Context())
			require.NoError(t, err)
			require.Equal(t, entries, waiting)
			require.NoError(t, journal.Forward(t.Context(), db))
			var heard []int
			require.NoError(t, db.Records(t.Context(), store.Query{}, func(r model.Record) error {
				heard = append(heard, r.Heard)
				return nil
			}))
			require.Equal(t, want, heard)
		}
		for burst := range 10 {
			write(t, journal, stay("ann", burst), stay("bob", 2*burst))
		}
		forward(2, 9, 18)

		// Their entries have left, so these are new ones. The node then dies, and its next life forwards them.
		over := stay("bob", 40)
		over.Until = noon.Add(time.Minute)
		write(t, journal, stay("ann", 10), stay("bob", 20), stay("ann", 11), over)
		require.NoError(t, journal.Close())
		journal = openJournal(t, path)
		forward(3, 11, 40)
	})
}
