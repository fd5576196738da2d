package sidelink

import "math"

// falseAlarms is the share of subframes of white noise that each test of presence may take for a signal.
const falseAlarms = 2e-5

// matchAboveNoise returns the sighting's match that white noise exceeds with the given probability.
func matchAboveNoise(subcarriers int, probability float64) float64 {
	tries := windows * windowSpacing * delaysPerSubcarrier * float64(subcarriers)
	others := float64(slots*subcarriers - 1)
	// At one delay, the match of noise has a beta distribution.
	return solve(0, 1, probability, func(match float64) float64 {
		return tries * math.Pow(1-match, others) * (1 + others*match)
	})
}

// busyLanes are the finder's lanes in which any sidelink sender on time is sending.
var busyLanes = [...]int{0, 1, finderDataLane}

// riseAboveNoise returns the ratio of the power in the busy lanes to that in the gap which white noise seldom exceeds.
func riseAboveNoise(subcarriers int) float64 {
	const highest = 100
	busy, gap := float64(len(busyLanes)*subcarriers), float64(subcarriers)
	// The ratio has an F distribution, whose tail is Paulson's approximation.
	return solve(1, highest, falseAlarms, func(ratio float64) float64 {
		root := math.Cbrt(ratio)
		deviations := ((1-1/(9*gap))*root - (1 - 1/(9*busy))) / math.Sqrt(root*root/(9*gap)+1/(9*busy))
		return math.Erfc(deviations/math.Sqrt2) / 2
	})
}

// solve finds by bisection where a falling function reaches a value.
func solve(low, high, value float64, falling func(float64) float64) float64 {
	const halvings = 30
	for range halvings {
		if middle := (low + high) / 2; falling(middle) > value {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}

// foreignSignal reports whether the PRBs hold a sidelink signal of any identity: power that stops for the gap, and that
// is not spilt from other PRBs. The guard band is no measure of the noise, because a radio's filters weaken it.
func (f *finder) foreignSignal(rise float64) bool {
	excess := f.busyEnergy() - rise*f.energy[finderGapLane]
	// The spill of a few symbols varies as an exponential does, so it can be several times its mean.
	const spillPeak = 8
	return excess > 0 && excess > spillPeak*f.spill()
}

// aboveRounding reports whether the PRBs hold more than the rounding errors of a signal elsewhere, which can resemble it.
func (f *finder) aboveRounding() bool {
	const faintest = 1e-6
	return f.busyEnergy() > faintest*f.spill()
}

func (f *finder) busyEnergy() (energy float64) {
	for _, lane := range busyLanes {
		energy += f.energy[lane]
	}
	return energy / float64(len(busyLanes))
}

// spill returns the mean energy that the other subcarriers would leak into ours if their senders were badly mistimed.
// One at a distance of d subcarriers leaks 1/(πd)² of its power into each.
func (f *finder) spill() (energy float64) {
	ours, rows := len(f.heard), f.spectrum.Rows
	for k := ours; k < len(rows); k++ {
		nearest := float64(min(k-ours+1, len(rows)-k)) - 0.5
		share := (1/nearest - 1/(nearest+float64(ours))) / (math.Pi * math.Pi)
		for _, lane := range busyLanes {
			energy += share * power(complex128(rows[k][lane]))
		}
	}
	return energy / float64(len(busyLanes))
}
