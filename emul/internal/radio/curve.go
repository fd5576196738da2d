package radio

import (
	"math"

	"github.com/talkaround-lte/talkaround/internal/base/propagation"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

const (
	// ModemReach is how early or late a sender may be for the modem to find it.
	ModemReach Seconds = 37e-6
	// SameReference is how much more a signal disturbs the modem when it has the wanted one's reference signal, as
	// another member's has: 4 dB.
	SameReference = 2.5
)

// A Scheme is how the modem fares with one width and MCS.
type Scheme struct {
	// whole is its curve when every symbol comes, and guarded when the first is blank.
	whole, guarded propagation.Curve
}

// The curves are as steep as the modem's: a longer block is lost more suddenly.
var schemes = func() (all [lte.MaxPRBs + 1][lte.MaxMCS + 1]Scheme) {
	const (
		crcBits     = 24
		leastSpread = 0.1 // dB
		oneBit      = 8   // dB, the spread that a block of one bit would have
	)
	for width := range lte.MaxPRBs + 1 {
		for mcs := lte.MCS(0); mcs <= lte.MaxMCS && width.FitsSCFDMA(); mcs++ {
			spread := lte.Decibels(math.Hypot(leastSpread, oneBit/math.Sqrt(float64(mcs.TBS(width)+crcBits))))
			format := sidelink.Format{PRBs: lte.PRBRange{Count: width}, MCS: mcs}
			all[width][mcs].whole = propagation.CurveThrough(format.Threshold(), spread)
			format.Guard = lte.GuardFirst
			all[width][mcs].guarded = propagation.CurveThrough(format.Threshold(), spread)
		}
	}
	return all
}()

// SchemeOf takes a width that SC-FDMA can use.
func SchemeOf(width lte.PRB, mcs lte.MCS) *Scheme { return &schemes[width][mcs] }

// Curve returns the block errors for a sender with this guard, who is on time.
func (s *Scheme) Curve(guard lte.Guard) propagation.Curve {
	if guard == lte.GuardFirst {
		return s.guarded
	}
	return s.whole
}

// TimingCost returns how much more signal the modem needs from a sender that is late, or early, within ModemReach.
// The start of an early one is lost, which at worst costs what blanking that symbol does.
func (s *Scheme) TimingCost(guard lte.Guard, late Seconds) lte.Decibels {
	if guard == lte.GuardFirst || late > -prefix {
		return 0
	}
	return (s.guarded.Threshold() - s.whole.Threshold()) * lte.Decibels((-late-prefix)/(ModemReach-prefix))
}
