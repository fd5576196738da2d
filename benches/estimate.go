package benches

import (
	"math"
)

// Estimate is a mean, and half the width of its 95% confidence interval.
type Estimate struct {
	Mean float64 `json:"mean"`
	CI95 float64 `json:"ci95"`
}

func estimate(samples []float64) (e Estimate) {
	n := float64(len(samples))
	squares := 0.0
	for _, sample := range samples {
		e.Mean += sample / n
	}
	for _, sample := range samples {
		squares += (sample - e.Mean) * (sample - e.Mean)
	}
	if n > 1 {
		e.CI95 = student(len(samples)-1) * math.Sqrt(squares/(n-1)/n)
	}
	return e
}

// student returns the two-sided 95% point of Student's t, past 4 degrees of freedom by its series about the normal.
func student(freedom int) float64 {
	if freedom <= 4 {
		return [...]float64{12.706, 4.303, 3.182, 2.776}[freedom-1]
	}
	f := float64(freedom)
	return 1.96 + 2.3723/f + 2.8225/(f*f) + 2.556/(f*f*f)
}
