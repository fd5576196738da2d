package mixer

import (
	"math"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/base/baseband"
	"github.com/talkaround-lte/talkaround/sidelink"
)

// A path is how one radio's samples reach a receiver.
type path struct {
	from  *radio
	delay instant
	gain  float32
	// between says that the two radios' clocks differ, so that samples arrive between the receiver's own.
	between bool
}

// A receiver is one radio listening to one band. It doesn't hear its own radio.
type receiver struct {
	radio *radio
	band  band
	rate  sidelink.SampleRate
	paths []path
	noise *baseband.Noise
	// noisePower is that of one sample.
	noisePower float64
}

// newReceiver sets the gain so that the strongest sender arrives at the amplitude at which it was sent, as a real
// receiver's automatic gain control would.
func (a *air) newReceiver(r *radio, b band, rate sidelink.SampleRate, noise *baseband.Noise) *receiver {
	senders := slices.DeleteFunc(
		slices.Clone(a.radios),
		func(from *radio) bool {
			return from == r || (from.kind == srsenb) != (b == downlink) || a.walled(from, r)
		},
	)
	noisePower := milliwatts(a.noise) * float64(rate) / prbHertz
	strongest := math.Sqrt(noisePower)
	for _, from := range senders {
		strongest = max(strongest, arriving(from, r))
	}
	to := &receiver{radio: r, band: b, rate: rate, noise: noise, noisePower: noisePower / (strongest * strongest)}
	for _, from := range senders {
		p := path{from: from, delay: delay(from, r), gain: float32(arriving(from, r) / strongest)}
		if !from.onGrid() || !r.onGrid() {
			p.between = true
			// With less delay, a sample would be needed before it has been sent.
			p.delay = max(p.delay, baseband.Reach*sampleTime(rate))
		}
		to.paths = append(to.paths, p)
	}
	return to
}

// A piece is a burst, at its place among a receiver's samples.
type piece struct {
	path
	at      float64
	samples []complex64
}

// gather returns what reaches the receiver in count samples from start on.
func (to *receiver) gather(start instant, count int) (pieces []piece) {
	step := sampleTime(to.rate)
	for _, p := range to.paths {
		for _, b := range slices.Backward(p.from.bursts) {
			if b.end+p.delay+subframe < start { // With a timing advance, an earlier burst may end a little later.
				break
			}
			at := float64(b.start+p.delay-start) / float64(step)
			if b.band.reaches(to.band) && int(at) < count+baseband.Reach && int(at)+len(b.samples) > -baseband.Reach {
				pieces = append(pieces, piece{p, at, b.samples})
			}
		}
	}
	return pieces
}

// mix fills samples with the pieces and noise. It needs no lock, so receivers can do it side by side.
func (to *receiver) mix(samples []complex64, start instant, pieces []piece) {
	to.noise.Fill(samples, to.noisePower)
	for _, p := range pieces {
		if p.between {
			baseband.AddBetween(samples, p.samples, p.at, p.gain)
		} else if at := int(math.Round(p.at)); at < len(samples) && at > -len(p.samples) {
			baseband.AddScaled(samples[max(at, 0):], p.samples[max(-at, 0):], p.gain)
		}
	}
	shift(samples, start, to.rate, -to.radio.errorOn(to.band))
}
