package mixer

import (
	"math"
	"math/cmplx"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/baseband"
	"github.com/talkaround-lte/talkaround/internal/wire/head"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

// An instant is a time on the air, in units of which a sample at any rate is a whole number.
type instant int64

const (
	instantsASecond         = 92_160_000
	subframe        instant = instantsASecond / 1000
	period                  = lte.Period * subframe
	// advanceStep is one step of timing advance, 16 Ts.
	advanceStep instant = 48
	// history is how long samples are kept after the air has settled past them. No receiver that takes part is so far behind.
	history = 200 * subframe
)

func startOf(s lte.Subframe) instant              { return instant(s) * subframe }
func sampleTime(rate sidelink.SampleRate) instant { return instantsASecond / instant(rate) }

// A band is the downlink, or one of the carriers that a head can tune to.
type band int

const (
	downlink band = -1
	uplink        = band(head.Uplink)
)

type kind int

const (
	srsenb kind = iota
	srsue
	handset
)

// A burst is samples that one radio has put on the air. They never change.
type burst struct {
	band       band
	start, end instant
	samples    []complex64
}

// radio is one sender and receiver on the air.
type radio struct {
	Place
	kind           kind
	frequencyError sidelink.Hertz

	// present says that the air waits for it. It has sent all that it will before horizon.
	present bool
	horizon instant
	bursts  []burst
	// origin is the time of a ZeroMQ radio's first sample, and joins counts how often that has been set.
	origin instant
	joins  head.Timing
}

// air is the clock that all radios share, and what they have sent. It does no I/O and reads no clock.
type air struct {
	radios []*radio
	noise  DBm
	// Nothing more will be sent before settled, so it can be received. It never passes pace, which follows real time.
	settled, pace instant
	// heldFor is how long settled has not moved.
	heldFor time.Duration
}

// settle moves the clock as far as every radio allows, and says whether it moved.
func (a *air) settle() bool {
	reach := a.pace
	for _, r := range a.radios {
		if r.present {
			reach = min(reach, r.horizon)
		}
	}
	if reach <= a.settled {
		return false
	}
	a.settled = reach
	a.heldFor = 0
	return true
}

// pass lets real time go by. It returns the radios that have held the rest up for too long, and no longer waits for them.
func (a *air) pass(passed, patience time.Duration) (stuck []*radio) {
	// Time that was lost to a slow radio is not made up later, beyond this.
	const slack = 10 * subframe
	a.pace = min(a.pace+instant(passed)*subframe/instant(time.Millisecond), a.settled+slack)
	a.heldFor += passed
	for _, r := range a.radios {
		if r.present && r.horizon <= a.settled && a.heldFor > patience {
			r.present = false
			stuck = append(stuck, r)
		}
		for len(r.bursts) > 0 && r.bursts[0].end < a.settled-history {
			r.bursts[0] = burst{}
			r.bursts = r.bursts[1:]
		}
	}
	return stuck
}

// errorOn scales an oscillator's error from the downlink to the uplink, as they lie in srsRAN's example, in band 7.
func (r *radio) errorOn(b band) sidelink.Hertz {
	const uplinkMHz, downlinkMHz = 2560, 2680
	if b == uplink {
		return r.frequencyError * uplinkMHz / downlinkMHz
	}
	return r.frequencyError
}

// send keeps the samples, which it puts off frequency as the radio's oscillator would.
func (r *radio) send(b band, start instant, rate sidelink.SampleRate, samples []complex64) {
	shift(samples, start, rate, r.errorOn(b))
	r.bursts = append(r.bursts, burst{b, start, start + instant(len(samples))*sampleTime(rate), samples})
}

// shift moves samples up in frequency, with a phase that carries on from one stretch to the next.
func shift(samples []complex64, start instant, rate sidelink.SampleRate, by sidelink.Hertz) {
	if by == 0 {
		return
	}
	phase := cmplx.Rect(1, 2*math.Pi*float64(by)*float64(start)/instantsASecond)
	step := cmplx.Rect(1, 2*math.Pi*float64(by)/float64(rate))
	for i := range samples {
		samples[i] = complex64(complex128(samples[i]) * phase)
		phase *= step
	}
}

// A path is how one radio's samples reach a receiver.
type path struct {
	from  *radio
	delay instant
	gain  float32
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

// newReceiver has the gain that brings the strongest sender in as it was sent, as a real one's control would.
func (a *air) newReceiver(r *radio, b band, rate sidelink.SampleRate, noise *baseband.Noise) *receiver {
	senders := slices.DeleteFunc(
		slices.Clone(a.radios),
		func(from *radio) bool { return from == r || (from.kind == srsenb) != (b == downlink) },
	)
	noisePower := milliwatts(a.noise) * float64(rate) / prbHertz
	strongest := math.Sqrt(noisePower)
	for _, from := range senders {
		strongest = max(strongest, arriving(from, r))
	}
	to := &receiver{radio: r, band: b, rate: rate, noise: noise, noisePower: noisePower / (strongest * strongest)}
	for _, from := range senders {
		to.paths = append(to.paths, path{from, delay(from, r), float32(arriving(from, r) / strongest)})
	}
	return to
}

// A piece is some of a burst, at its place among a receiver's samples.
type piece struct {
	at      int
	samples []complex64
	gain    float32
}

// gather returns what reaches the receiver in count samples from start on. A delay is rounded to whole samples.
func (to *receiver) gather(start instant, count int) (pieces []piece) {
	step := sampleTime(to.rate)
	for _, p := range to.paths {
		for _, b := range slices.Backward(p.from.bursts) {
			if b.end+p.delay+subframe < start { // With a timing advance, an earlier burst may end a little later.
				break
			}
			at := int(math.Round(float64(b.start+p.delay-start) / float64(step)))
			if b.band == to.band && at < count && at+len(b.samples) > 0 {
				pieces = append(pieces, piece{max(at, 0), b.samples[max(-at, 0):], p.gain})
			}
		}
	}
	return pieces
}

// mix fills samples with the pieces and noise. It needs no lock, so receivers can do it side by side.
func (to *receiver) mix(samples []complex64, start instant, pieces []piece) {
	to.noise.Fill(samples, to.noisePower)
	for _, p := range pieces {
		baseband.AddScaled(samples[p.at:], p.samples, p.gain)
	}
	shift(samples, start, to.rate, -to.radio.errorOn(to.band))
}
