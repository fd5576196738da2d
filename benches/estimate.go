package benches

import "github.com/talkaround-lte/talkaround/internal/base/stats"

// Estimate is a mean, and half the width of its 95% confidence interval.
type Estimate struct {
	Mean float64 `json:"mean"`
	CI95 float64 `json:"ci95"`
}

func estimate(samples []float64) Estimate {
	mean, ci95 := stats.Estimate(samples)
	return Estimate{mean, ci95}
}
