package store_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/app/store"
	"github.com/talkaround-lte/talkaround/internal/model"
)

func TestAQueryThatMatchesNothingSaysWhy(t *testing.T) {
	onBoth(t, func(t *testing.T, address string) {
		db := connect(t, address)
		why := func(q store.Query) string {
			words, err := db.WhyNone(t.Context(), q)
			require.NoError(t, err)
			return words
		}
		require.Contains(t, why(store.Query{User: "dora"}), "the database has none yet")
		noon := time.Date(2020, 12, 24, 12, 0, 0, 0, time.UTC)
		require.NoError(t, db.Put(t.Context(), []model.Record{
			{ID: "1", Kind: model.TalkRecord, Group: "crew", User: "dora", From: noon},
			{ID: "2", Kind: model.CallRecord, Group: "night", User: "ann", From: noon.Add(time.Hour)},
		}))
		const period = "none began in that period; "
		for q, want := range map[store.Query]string{
			{}:                             "",
			{User: " dora", Until: " Now"}: "",
			{User: "Dora"}:                 `none has the user "Dora"; did you mean "dora"?`,
			{Group: "police"}:              `none has the group "police"; choose from crew, night`,
			{Kind: "alert"}:                `none has the kind "alert"; choose from call, talk`,
			{User: "dora", Group: "night"}: `none has the user "dora" together with the group "night"`,
			{User: "ann", From: "24h"}:     period + "one began at 2020-12-24 13:00:00 UTC",
			{From: "now"}:                  period + "2 began from 2020-12-24 12:00:00 to 2020-12-24 13:00:00 UTC",
		} {
			require.Equal(t, want, why(q), "%+v", q)
		}
		_, err := db.WhyNone(t.Context(), store.Query{From: "now", Until: "now"})
		require.ErrorContains(t, err, "until: it is not after from")
	})
}
