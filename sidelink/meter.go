package sidelink

import "math"

// meterLanes are a few symbols of data and then the gap. The reference symbols won't do, since two senders' can cancel.
var meterLanes = [...]int{1, 2, 3, 5, 6, 8, 9, gapLane}

const busyLanes = len(meterLanes) - 1

// meter detects a sidelink signal of any identity by its power alone, which stops for the gap.
// The guard band would be no measure of the noise, because a radio's filters weaken it.
type meter struct {
	spectrum    *analysis
	subcarriers int
	starts      [len(meterLanes)]int
	// rise is a ratio of busy to gap that white noise seldom exceeds.
	rise float64
	// busy and gap are the energy on the format's PRBs in one symbol.
	busy, gap float64
	// spill is the energy that the other subcarriers would leak into busy if their senders were badly mistimed.
	spill  float64
	shares []float64
}

func newMeter(carrier Carrier, format Format, spectrum *analysis) *meter {
	m := &meter{spectrum: spectrum, subcarriers: format.subcarriers(), rise: riseAboveNoise(format.subcarriers())}
	m.shares = spillShares(m.subcarriers, carrier.symbolSamples())
	starts := carrier.symbolStarts()
	for i, lane := range meterLanes {
		m.starts[i] = starts[symbolOfLane[lane]] - carrier.windowLead()
	}
	// The gap is measured as late as can be, so that a late sender has stopped.
	m.starts[busyLanes] += carrier.windowLead()
	return m
}

func riseAboveNoise(subcarriers int) float64 {
	const highest = 100
	busy := float64(busyLanes * subcarriers)
	gap := float64(subcarriers)
	// The ratio has an F distribution, and this is Paulson's approximation to its tail.
	return solve(1, highest, falseAlarms, func(ratio float64) float64 {
		root := math.Cbrt(ratio)
		deviations := ((1-1/(9*gap))*root - (1 - 1/(9*busy))) / math.Sqrt(root*root/(9*gap)+1/(9*busy))
		return math.Erfc(deviations/math.Sqrt2) / 2
	})
}

func (m *meter) listen(samples []complex64) {
	m.spectrum.run(samples, m.starts[:], 0, len(m.spectrum.Rows))
	m.gap = m.spectrum.energy(busyLanes, m.subcarriers)
	m.busy = 0
	for lane := range busyLanes {
		m.busy += m.spectrum.energy(lane, m.subcarriers) / float64(busyLanes)
	}
	spill := 0.0
	for i, share := range m.shares {
		energy := 0.0
		for _, value := range m.spectrum.Rows[m.subcarriers+i][:busyLanes] {
			energy += power(complex128(value))
		}
		spill += share * energy
	}
	m.spill = spill / float64(busyLanes)
}

// foreignSignal reports whether the PRBs hold power that neither noise nor the senders on other PRBs explain.
func (m *meter) foreignSignal() bool {
	// The spill of a few symbols can be several times its mean.
	const spillPeak = 6
	excess := m.busy - m.rise*m.gap
	return excess > 0 && excess > spillPeak*m.spill
}

// aboveRounding reports whether the PRBs hold more than the rounding errors of a signal
// elsewhere, which can resemble it.
func (m *meter) aboveRounding() bool {
	const faintest = 1e-6
	return m.busy > faintest*m.spill
}

// crowded reports whether the senders on other PRBs are strong enough to account for much of the power on ours.
// White noise spills only about a tenth of what it puts on one PRB, and less on more.
func (m *meter) crowded() bool {
	const much = 0.2
	return m.spill > much*m.busy
}

// spillShares returns, for each subcarrier above the format's, the share of its power that leaks into the format's when
// its sender is badly mistimed. One at a distance of d subcarriers leaks 1/(πd)² of its power into each of ours.
func spillShares(subcarriers, size int) []float64 {
	shares := make([]float64, size-subcarriers)
	for i := range shares {
		// The spectrum wraps round, so the highest subcarriers lie just below ours.
		nearest := float64(min(i+1, len(shares)-i)) - 0.5
		shares[i] = (1/nearest - 1/(nearest+float64(subcarriers))) / (math.Pi * math.Pi)
	}
	return shares
}
