package phones

import (
	"github.com/talkaround-lte/talkaround/emul/internal/radio"
	"github.com/talkaround-lte/talkaround/internal/base/propagation"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// FastestMCS is the last of 16QAM, which is as far as most phones' uplinks go.
	FastestMCS lte.MCS = 20
	// inHand is the margin that link adaptation leaves, so that an undisturbed phone loses next to nothing.
	inHand lte.Decibels = 1.5
	// newWeight is that of each measurement in the cell's running mean.
	newWeight = 0.05
	// leastSINR is the lowest that the cell can measure.
	leastSINR lte.Decibels = -10
)

// The outer loop adds to that margin after a lost block, and takes a ninth as much away after a good one. So it holds
// the losses to one in ten, if it can within mostCaution. Below zero it has no effect, so that a stray loss has none.
const (
	cautionUp    lte.Decibels = 0.45
	cautionDown               = cautionUp / 9
	mostCaution  lte.Decibels = 5
	leastCaution              = -3 * cautionUp
)

// spreading holds what spreading full power over each number of PRBs costs.
var spreading = func() (costs [lte.MaxPRBs + 1]lte.Decibels) {
	for width := range costs {
		costs[width] = propagation.Decibels(float64(width))
	}
	return costs
}()

// Close decodes a subframe, once every cell has scheduled it and all direct transmissions that reach into it are known.
func (c *Cell) Close(at Tick) {
	s := &c.subframes[at%kept]
	allBusy := true
	for _, n := range c.neighbours {
		allBusy = allBusy && s.used.Without(n.subframes[at%kept].used).Empty()
	}
	for _, g := range s.grants {
		rise := c.busyRise
		if !allBusy || len(s.direct) > 0 {
			rise = propagation.Decibels(1 + c.interference(at, g.prbs))
		}
		c.decode(g, rise)
	}
	s.direct = s.direct[:0]
}

// interference returns the mean power in some PRBs of the neighbours' phones and of direct transmissions.
func (c *Cell) interference(at Tick, prbs lte.PRBRange) (power float64) {
	set := prbs.Set()
	for _, n := range c.neighbours {
		power += n.power * float64(n.subframes[at%kept].used.Intersect(set).Count())
	}
	power /= float64(prbs.Count)
	direct := c.subframes[at%kept].direct
	for i := range direct {
		power += direct[i].Into(prbs)
	}
	return power
}

// decode chooses the block's MCS from what the cell knew beforehand, and then tries the block against what came. The
// cell never counts on a neighbour's being quiet.
func (c *Cell) decode(g grant, rise lte.Decibels) {
	p := g.phone
	width := g.prbs.Count
	snr := radio.FullPowerAtCell + min(p0+alpha*p.loss, -spreading[width]) - p.loss
	p.rise = max(p.rise, c.busyRise)
	mcs, curve := fastestWithin(width, snr-p.rise-inHand-max(p.caution, 0))
	c.Blocks++
	if loss := curve.Loss(snr - rise); loss > 0 && c.chance.Float64() < loss {
		c.Lost++
		p.caution = min(p.caution+cautionUp, mostCaution)
	} else {
		p.Delivered += mcs.TBS(width)
		p.caution = max(p.caution-cautionDown, leastCaution)
	}
	p.rise += newWeight * (min(rise, snr-leastSINR) - p.rise)
}

// fastestWithin returns the fastest MCS whose threshold is within an SINR, or else the most robust.
func fastestWithin(width lte.PRB, sinr lte.Decibels) (lte.MCS, propagation.Curve) {
	for mcs := FastestMCS; ; mcs-- {
		if curve := radio.SchemeOf(width, mcs).Curve(lte.GuardNone); mcs == 0 || curve.Threshold() <= sinr {
			return mcs, curve
		}
	}
}
