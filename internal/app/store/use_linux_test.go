package store_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/app/store"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/lte"
)

func TestAChannelsUseAndAskerPassThroughTheJournalToEachExport(t *testing.T) {
	channel := func(serial uint64, outcome lte.Outcome, looks, sightings int) model.Record {
		return model.ChannelUse{
			Cell: "north", Serial: serial, Group: "crew", Asker: "ann", Outcome: outcome, From: noon,
			Channel: lte.Channel{Shape: lte.Shape{PRBs: lte.PRBRange{Start: 20, Count: 3}, Talk: 1}},
			Looks:   looks, Sightings: sightings,
		}.Record()
	}
	older := channel(4, lte.Granted, 0, 0)
	older.Used = nil
	records := []model.Record{
		channel(1, lte.Granted, 30, 10), channel(2, lte.Granted, 30, 0), channel(3, lte.Granted, 0, 0), older,
		channel(5, lte.Refused, 0, 0),
	}
	onBoth(t, func(t *testing.T, address string) {
		db := connect(t, address)
		journal, err := store.OpenJournal(t.Context(), filepath.Join(t.TempDir(), "north.journal"))
		require.NoError(t, err)
		defer journal.Close()
		_, err = journal.Write(t.Context(), append([]model.Record{channel(1, lte.Granted, 0, 0)}, records...))
		require.NoError(t, err)
		require.NoError(t, journal.Forward(t.Context(), db))

		var out bytes.Buffer
		require.NoError(t, db.ExportJSON(t.Context(), store.Query{User: "ann"}, &out))
		var whole []model.Record
		require.NoError(t, json.Unmarshal(out.Bytes(), &whole))
		require.Equal(t, records, whole)
		var fields []struct{ Used json.RawMessage }
		require.NoError(t, json.Unmarshal(out.Bytes(), &fields))
		for i, want := range []string{"0.333", "0", `"unknown"`, "", ""} {
			require.Equal(t, want, string(fields[i].Used))
		}

		out.Reset()
		require.NoError(t, db.ExportCSV(t.Context(), store.Query{}, &out))
		rows, err := csv.NewReader(&out).ReadAll()
		require.NoError(t, err)
		const user, used = 4, 19
		for i, want := range []string{"used", "0.333", "0", "unknown", "unknown", ""} {
			require.Equal(t, want, rows[i][used])
		}
		require.Equal(t, "ann", rows[1][user])
	})
}
