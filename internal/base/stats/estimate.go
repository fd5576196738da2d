// Package stats sums up samples: their mean with its confidence interval, and their percentiles.
package stats

import "math"

// Estimate returns the mean of independent samples, and half the width of its 95% confidence interval. That is zero
// for fewer than two.
func Estimate(samples []float64) (mean, ci95 float64) {
	n := float64(len(samples))
	squares := 0.0
	for _, sample := range samples {
		mean += sample
	}
	mean /= max(n, 1)
	for _, sample := range samples {
		squares += (sample - mean) * (sample - mean)
	}
	if n > 1 {
		ci95 = student(len(samples)-1) * math.Sqrt(squares/(n-1)/n)
	}
	return mean, ci95
}

// student returns the two-sided 95% point of Student's t, past 4 degrees of freedom by its series about the normal.
func student(freedom int) float64 {
	if freedom <= 4 {
		return [...]float64{12.706, 4.303, 3.182, 2.776}[freedom-1]
	}
	f := float64(freedom)
	return 1.96 + 2.3723/f + 2.8225/(f*f) + 2.556/(f*f*f)
}
