package radio

import (
	"math"

	"github.com/talkaround-lte/talkaround/internal/base/propagation"
	"github.com/talkaround-lte/talkaround/lte"
)

// A Mask is what a transmitter's distortion puts into the PRBs beside its own, as a part of its power in one of those.
// Element n is the sum over the nearest n PRBs on one side.
type Mask [lte.MaxPRBs + 1]float64

type maskKey struct {
	carrier, width lte.PRB
	qam            bool
}

// Mask returns that of a signal which is width PRBs wide, on a carrier.
func (m *Model) Mask(carrier, width lte.PRB, mcs lte.MCS) *Mask {
	key := maskKey{carrier, width, mcs.BitsPerSymbol() > 2}
	mask := m.masks[key]
	if mask == nil {
		mask = &Mask{}
		for away := lte.PRB(1); away <= lte.MaxPRBs && m.Leakage; away++ {
			mask[away] = mask[away-1] + propagation.Power(key.emission(away))
		}
		m.masks[key] = mask
	}
	return mask
}

// emission is the bound of TS 36.101 6.5.2.3, less what a typical transmitter has in hand.
func (k maskKey) emission(away lte.PRB) lte.Decibels {
	const (
		skirtInHand lte.Decibels = 3
		floorInHand lte.Decibels = 6
	)
	evm := 0.175
	if k.qam {
		evm = 0.125
	}
	skirt := propagation.Decibels(evm*evm) - 3 - 5*lte.Decibels(away-1)/lte.Decibels(k.width)
	floor := max(-25-propagation.Decibels(float64(k.carrier)/float64(k.width)), -30)
	return max(skirt-skirtInHand, floor-floorInHand)
}

// An Arrival is a signal at a receiver.
type Arrival struct {
	PRBs lte.PRBRange
	// Power is that in each of its PRBs.
	Power float64
	Mask  *Mask
	// Skew is what Window.Skew makes of its timing.
	Skew float64
}

// Into returns the mean power that the signal puts into some PRBs, whether they are its own or not.
func (a *Arrival) Into(prbs lte.PRBRange) float64 {
	sum := float64(Shared(a.PRBs, prbs))
	sum += a.beside(prbs.Start-a.PRBs.End(), prbs.End()-a.PRBs.End())
	sum += a.beside(a.PRBs.Start-prbs.End(), a.PRBs.Start-prbs.Start)
	return a.Power * sum / float64(prbs.Count)
}

// Shared returns the number of PRBs that are in both runs.
func Shared(a, b lte.PRBRange) lte.PRB { return max(min(a.End(), b.End())-max(a.Start, b.Start), 0) }

// beside returns the sum over the PRBs on one side of the signal, from near to far away from its edge.
func (a *Arrival) beside(near, far lte.PRB) float64 {
	near = max(near, 0)
	if far <= near {
		return 0
	}
	sum := a.Mask[far] - a.Mask[near]
	if a.Skew > 0 {
		width := a.PRBs.Count
		sum += a.Skew * (splash[far] - splash[near] - splash[far+width] + splash[near+width])
	}
	return sum
}

// splash is like a Mask, for a signal without end whose symbols' edges are in the receiver's transform. A subcarrier
// then puts 1/(πk)² of its power into the one that is k away, so the whole signal puts about 1/(π²(k-½)) there.
var splash = func() (sums [2*lte.MaxPRBs + 1]float64) {
	const subcarriers = 12
	tail := math.Pi * math.Pi / 6 // the sum of 1/k², from the next k on
	for k := 1; k <= subcarriers*(len(sums)-1); k++ {
		prb := (k + subcarriers - 1) / subcarriers
		sums[prb] = max(sums[prb], sums[prb-1]) + tail/(math.Pi*math.Pi*subcarriers)
		tail -= 1 / float64(k*k)
	}
	return sums
}()
