package plot

import (
	"math"
	"strconv"
)

// An Axis fits itself to the points.
type Axis struct {
	Label string
	// Names, unless empty, are what stands at 0, 1, 2 and so on, in place of numbers.
	Names []string
	// Percent says that the values are shares, to be shown as percentages.
	Percent bool
}

func (a Axis) title() string {
	if a.Percent {
		return a.Label + ", %"
	}
	return a.Label
}

// extent is the least and the greatest of some values.
type extent struct{ low, high float64 }

func emptyExtent() extent { return extent{math.Inf(1), math.Inf(-1)} }

func (e extent) with(value, margin float64) extent {
	return extent{min(e.low, value-margin), max(e.high, value+margin)}
}

type tick struct {
	value float64
	label string
}

// A scale maps values to the page.
type scale struct {
	extent
	from, to float64
	ticks    []tick
}

// at keeps to the axis, which cuts a bar that goes past what is possible.
func (s scale) at(value float64) float64 {
	return s.from + (s.to-s.from)*(min(max(value, s.low), s.high)-s.low)/(s.high-s.low)
}

// fit returns a scale that holds the points, and their bars as far as those are possible.
func (a Axis) fit(points, bars extent, from, to float64) scale {
	s := scale{from: from, to: to}
	if len(a.Names) > 0 {
		s.extent = extent{-0.5, float64(len(a.Names)) - 0.5}
		for i, name := range a.Names {
			s.ticks = append(s.ticks, tick{float64(i), name})
		}
		return s
	}
	s.extent = a.possible(points, bars)
	const pixelsApart = 45
	step := roundStep((s.high - s.low) / max(math.Abs(to-from)/pixelsApart, 5))
	const slack = 1e-9 // for a bound that is on a tick but for rounding
	first := math.Floor(s.low/step + slack)
	last := math.Ceil(s.high/step - slack)
	s.extent = extent{first * step, last * step}
	for i := range int(last-first) + 1 {
		value := (first + float64(i)) * step
		s.ticks = append(s.ticks, tick{value, a.number(value, step)})
	}
	return s
}

// possible returns some room around the points. It goes below zero, or over 100%, only if a point does.
func (a Axis) possible(points, e extent) extent {
	if e.low > e.high {
		return extent{0, 1}
	}
	const alike = 1e-9
	if size := math.Abs(e.high); e.high-e.low <= alike*max(size, 1) {
		e = e.with(e.high, max(size/20, 0.01))
	}
	if points.low >= 0 {
		e.low = max(e.low, 0)
	}
	if a.Percent && points.high <= 1 {
		e.high = min(e.high, 1)
	}
	return e
}

// roundStep returns the least step of 1, 2 or 5 times a power of ten that is at least this long.
func roundStep(least float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(least)))
	for _, factor := range []float64{1, 2, 5} {
		if factor*power >= least {
			return factor * power
		}
	}
	return 10 * power
}

// number writes a tick's value with the decimals that its step needs.
func (a Axis) number(value, step float64) string {
	if a.Percent {
		value *= 100
		step *= 100
	}
	const slack = 1e-9
	return strconv.FormatFloat(value, 'f', max(0, int(math.Ceil(-math.Log10(step)-slack))), 64)
}
