package beacon_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/beacon"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sib"
)

var (
	shape = lte.Shape{PRBs: lte.PRBRange{Start: 20, Count: 3}, MCS: 7, Talk: lte.Subframes(0, 20), Signal: 2}
	first = sib.Span{Channel: lte.Channel{ID: 5, Revision: 1, Shape: shape, TA: 18}, Outcome: lte.Granted, Until: 200}
	next  = sib.Span{
		Channel: lte.Channel{ID: 5, Revision: 2, Shape: shape.Shift(3), Guard: lte.GuardLast},
		Kind:    lte.Video, Outcome: lte.Undersized, Cause: lte.CauseBlocksTaken, From: 200, Until: beacon.MaxLater,
	}
	changing = beacon.Beacon{
		Stay: 500,
		News: &beacon.News{Age: 70, FirstHand: true, Uplink: 21400, Slot: 39, Spans: []sib.Span{first, next}},
	}
)

func TestEachBeaconKeepsItsBytes(t *testing.T) {
	codec := testenv.Codec[beacon.Beacon]{Encode: beacon.Beacon.Marshal, Decode: beacon.Parse}
	codec.CheckPins(t, "testdata/beacons.txt", []testenv.Pinned[beacon.Beacon]{
		testenv.Pin("off network", beacon.Beacon{Needed: 20_000}),
		testenv.Pin("a channel that is about to change", changing),
		testenv.Pin("a channel that has ended", beacon.Beacon{News: &beacon.News{Age: 3000}}),
	})
}

func FuzzParse(f *testing.F) {
	data, _ := changing.Marshal()
	f.Add(data)
	f.Add(data[:20])
	f.Fuzz(func(t *testing.T, data []byte) {
		if b, err := beacon.Parse(data); err == nil {
			again, err := b.Marshal()
			require.NoError(t, err)
			same, err := beacon.Parse(again)
			require.NoError(t, err)
			require.Equal(t, b, same)
		}
	})
}
