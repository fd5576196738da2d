package small_test

import (
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/talkaround-lte/talkaround/internal/base/small"
)

func TestAMapHoldsWhatAGoMapDoes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var m small.Map[int, int]
		want := map[int]int{}
		for _, key := range rapid.SliceOfN(rapid.IntRange(0, 40), 30, 100).Draw(t, "keys") {
			_, known := want[key]
			require.Equal(t, known, m.Find(key) != nil)
			want[key]++
			*m.Entry(key)++
		}
		var keys []int
		for key, count := range m.All {
			keys = append(keys, key)
			require.Equal(t, want[key], *count)
		}
		require.Equal(t, slices.Sorted(maps.Keys(want)), keys)
	})
}
