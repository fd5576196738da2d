package stats

import (
	"iter"
	"maps"
	"math"
	"slices"
)

// Counts says how often each value came.
type Counts map[float64]int

// Cumulative gives each value in rising order, with the share of all that are at most that.
func (c Counts) Cumulative() iter.Seq2[float64, float64] {
	return func(yield func(value, share float64) bool) {
		total := 0
		for _, count := range c {
			total += count
		}
		below := 0
		for _, value := range slices.Sorted(maps.Keys(c)) {
			below += c[value]
			if !yield(value, float64(below)/float64(total)) {
				return
			}
		}
	}
}

// Quantile returns the least value that this share of all are within. There is none if nothing was counted.
func (c Counts) Quantile(share float64) (value float64, exists bool) {
	for value, within := range c.Cumulative() {
		if within >= share {
			return value, true
		}
	}
	return 0, false
}

// Interpolate is a quantile for few values: it lies on the line between the two that are nearest. It needs a value.
func Interpolate[T ~float64](values []T, share float64) T {
	sorted := slices.Sorted(slices.Values(values))
	whole, part := math.Modf(share * float64(len(sorted)-1))
	low := sorted[int(whole)]
	return low + T(part)*(sorted[min(int(whole)+1, len(sorted)-1)]-low)
}
