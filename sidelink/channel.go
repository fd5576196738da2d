package sidelink

import (
	"math"
	"math/cmplx"

	"github.com/talkaround-lte/talkaround/internal/base/dft"
)

// The range of the SNR that is reported, as ratios.
const (
	lowestSNR  = 1e-3
	highestSNR = 1e6
)

// channel estimates the path from a sender, from its two reference symbols.
type channel struct {
	// raw is what each reference symbol shows on each subcarrier, less the sender's delay and frequency error.
	raw [slots][]complex128
	// mean is the response midway between the reference symbols, and drift is its change from there to the second.
	// Neither includes the advance.
	mean, drift []complex128
	// sums holds running totals for smoothing.
	sums []complex128
	// slope is the turn in phase from one subcarrier to the next, and advance that from one slot to the next.
	slope, advance float64
	// signal and noise are powers in a resource element.
	signal, noise float64
}

func newChannel(subcarriers int) *channel {
	c := &channel{
		mean:  make([]complex128, subcarriers),
		drift: make([]complex128, subcarriers),
		sums:  make([]complex128, subcarriers+1),
	}
	for slot := range c.raw {
		c.raw[slot] = make([]complex128, subcarriers)
	}
	return c
}

func (c *channel) snr() float64 { return c.signal / c.noise }

// estimate starts from the slope and the advance that the finder saw. It fails if the symbols hold nothing to measure.
func (c *channel) estimate(rows []dft.Row, signal reference, slope, advance float64) bool {
	for slot, raw := range c.raw {
		for k := range raw {
			raw[k] = complex128(rows[k][referenceLane+slot]) * cmplx.Conj(signal[k][slot])
		}
	}
	c.begin(slope, advance)
	return c.settle()
}

// begin takes a first guess at the slope and the advance out of a new raw response.
func (c *channel) begin(slope, advance float64) {
	c.slope = 0
	c.advance = 0
	c.unwind(slope, advance)
}

// settle improves the guess, and works out the rest. It fails if there is nothing to measure.
func (c *channel) settle() bool {
	c.unwind(c.remainingTurns())
	for k := range c.mean {
		c.mean[k] = scale(c.raw[1][k]+c.raw[0][k], 0.5)
		c.drift[k] = scale(c.raw[1][k]-c.raw[0][k], 0.5)
	}
	if !c.smooth() {
		return false
	}
	c.restoreSlope()
	return true
}

func (c *channel) restoreSlope() {
	step := dft.Phasor(c.slope)
	factor := complex(1, 0)
	for k := range c.mean {
		c.mean[k] *= factor
		c.drift[k] *= factor
		factor *= step
	}
}

// unwind takes a further slope and advance out of the raw response.
func (c *channel) unwind(slope, advance float64) {
	c.slope += slope
	c.advance += advance
	step := dft.Phasor(-slope)
	second := dft.Phasor(-advance)
	factor := complex(1, 0)
	for k := range c.mean {
		c.raw[0][k] *= factor
		c.raw[1][k] *= factor * second
		factor *= step
	}
}

// remainingTurns fits a small slope and advance to the raw response, by least squares.
func (c *channel) remainingTurns() (slope, advance float64) {
	count := float64(len(c.mean))
	var sums [slots]complex128
	var moment complex128
	for k := range c.mean {
		sums[0] += c.raw[0][k]
		sums[1] += c.raw[1][k]
		moment += scale(c.raw[0][k]+c.raw[1][k], float64(k)-(count-1)/2)
	}
	total := sums[0] + sums[1]
	variance := (count*count - 1) / 12
	slope = imag(moment*cmplx.Conj(total)) / (power(total) * variance * 2 * math.Pi)
	// The finder is right to within one of its steps, so more than that comes from echoes.
	limit := 1 / (delaysPerSubcarrier * count)
	return min(max(slope, -limit), limit), turnsBetween(sums[0], sums[1])
}

// smooth averages the mean and the drift over neighbouring subcarriers. What that removes is the noise.
func (c *channel) smooth() bool {
	c.total(c.mean)
	reach := c.bestReach()
	mean := c.average(c.mean, reach)
	c.total(c.drift)
	drift := c.average(c.drift, reach)

	// Each of the two has half the noise of a resource element, and averaging keeps a known share of that.
	c.noise = (mean.removed + drift.removed) / (1 - mean.noiseShare)
	noiseKept := c.noise / 2 * mean.noiseShare
	// A drift that noise could explain is more likely to be noise.
	const doubt = 3
	trust := 0.0
	if drift.kept > doubt*noiseKept {
		trust = 1 - noiseKept/drift.kept
	}
	for k := range c.drift {
		c.drift[k] = scale(c.drift[k], trust)
	}
	c.signal = max(mean.kept-noiseKept+trust*drift.kept, lowestSNR*c.noise)
	c.noise = max(c.noise, c.signal/highestSNR)
	return c.signal > 0 && !math.IsInf(c.signal, 0)
}

func (c *channel) total(values []complex128) {
	var sum complex128
	for k, value := range values {
		sum += value
		c.sums[k+1] = sum
	}
}

// around returns the sum and the number of the totalled values within reach of a subcarrier.
func (c *channel) around(k, reach int) (complex128, float64) {
	from := max(k-reach, 0)
	to := min(k+reach+1, len(c.mean))
	return c.sums[to] - c.sums[from], float64(to - from)
}

// bestReach returns over how many subcarriers on each side to average: all on a flat channel, and fewer with echoes.
// It picks the reach at which a subcarrier's neighbours predict it best.
func (c *channel) bestReach() int {
	best := len(c.mean)
	least := c.predictionError(best)
	for _, reach := range [...]int{48, 24, 12, 6, 3, 1} {
		if reach >= len(c.mean) {
			continue
		}
		if err := c.predictionError(reach); err < least {
			least = err
			best = reach
		}
	}
	return best
}

func (c *channel) predictionError(reach int) (err float64) {
	for k, value := range c.mean {
		sum, count := c.around(k, reach)
		err += power(value - scale(sum-value, 1/(count-1)))
	}
	return err
}

// averaged gives the mean power that averaging kept and removed, and the share of white noise that it keeps.
type averaged struct{ kept, removed, noiseShare float64 }

func (c *channel) average(values []complex128, reach int) (a averaged) {
	for k, value := range values {
		sum, count := c.around(k, reach)
		values[k] = scale(sum, 1/count)
		a.kept += power(values[k])
		a.removed += power(value - values[k])
		a.noiseShare += 1 / count
	}
	count := float64(len(values))
	return averaged{a.kept / count, a.removed / count, a.noiseShare / count}
}
