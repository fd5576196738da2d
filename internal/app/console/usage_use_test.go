package console_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/lte"
)

func TestTheUsagePageAndTheAPISayHowMuchEachChannelWasUsed(t *testing.T) {
	r := newRig(t, true)
	use := model.ChannelUse{Cell: "far", Group: "g", Asker: "zoe", Outcome: lte.Granted, From: time.Now()}
	unwatched := use.Record()
	use.Serial++
	use.Looks = 8
	use.Sightings = 3
	require.NoError(t, r.db.Put(t.Context(), []model.Record{unwatched, use.Record()}))
	page := r.want(200, "", "GET /usage?user=zoe", "")
	require.Contains(t, page, ", 37.5% used")
	require.Contains(t, page, ", use unknown")
	records := r.want(200, "", "GET /api/v1/records?user=zoe", "")
	require.Contains(t, records, `"used":0.375`)
	require.Contains(t, records, `"used":"unknown"`)
	require.Regexp(t, `"user":"chief".*"used":0\.\d`, r.want(200, "", "GET /api/v1/records?kind=channel", ""),
		"the demo's cells watch")
}
