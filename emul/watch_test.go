package emul

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sib"
)

func TestTheWatchCatchesTwoChannelsOnOneBlock(t *testing.T) {
	const text = "{duration: 1s, cells: [{name: c}], groups: [{name: g, members: []}, {name: h, members: []}]}"
	s, err := Parse("s.yaml", []byte(text))
	require.NoError(t, err)
	broadcast := func(secondStart lte.PRB, secondFrom lte.Subframe) []string {
		w := newWorld(s.spec, defaultOrigin, nil)
		starts := []lte.PRB{12, secondStart}
		var entries []sib.Sealed
		for i, span := range []sib.Span{{Until: 400}, {From: secondFrom, Until: 800}} {
			span.Channel.Shape = lte.Shape{PRBs: lte.PRBRange{Start: starts[i], Count: 3}, Talk: 1, Signal: 2}
			entry := sib.Entry{Group: w.groups[i].id, Spans: []sib.Span{span}}
			entries = append(entries, sib.Sealed{Entry: entry, Seal: w.watch.seals[i]})
		}
		pages, _, err := sib.Paginate(sib.Header{Cell: w.sites[0].ecgi, Lapses: 1000}, entries, 277)
		require.NoError(t, err)
		w.sites[0].Cycle([]control.Hex{pages[0]})
		return w.watch.violations
	}
	require.Equal(t, []string{"At 0 ms, c gave the channels of g and h the same blocks."}, broadcast(14, 399))
	require.Empty(t, broadcast(15, 399), "the PRBs only touch")
	require.Empty(t, broadcast(14, 400), "one begins as the other ends")
}
