package readahead_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/readahead"
)

func TestFetchReadsEachLineOfASpanAndNothingBeyond(t *testing.T) {
	var s struct {
		before, first byte
		middle        [127]byte
		last, after   byte
	}
	s.before = 100
	s.after = 100
	s.first = 1
	s.middle[63] = 2
	s.last = 4 // It begins the third line and ends the span, so it counts twice.
	require.EqualValues(t, 11, readahead.List{readahead.Fields(&s.first, &s.last)}.Fetch())
	require.EqualValues(t, 11, readahead.List{readahead.Fields(&s.last, &s.first)}.Fetch())
	require.EqualValues(t, 3, readahead.List{readahead.Slice([]byte{1, 100, 2}), readahead.Slice([]int(nil))}.Fetch())
}
