package stats

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTheIntervalIsStudents(t *testing.T) {
	mean, ci95 := Estimate([]float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10})
	require.Equal(t, 5.5, mean)
	require.InDelta(t, 2.1659, ci95, 0.001)
	require.InDelta(t, 2.571, student(5), 0.005)
}

func TestAQuantileIsTheLeastValueThatHoldsItsShare(t *testing.T) {
	counts := Counts{30: 1, 10: 1, 20: 18}
	for share, want := range map[float64]float64{0.05: 10, 0.06: 20, 0.95: 20, 0.96: 30} {
		got, _ := counts.Quantile(share)
		require.Equal(t, want, got, share)
	}
	_, exists := Counts{}.Quantile(0.5)
	require.False(t, exists)
}
