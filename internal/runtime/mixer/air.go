package mixer

import (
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
	// history is how long samples are kept after the air has settled past them. No receiver that takes part is so far
	// behind.
	history = 200 * subframe
)

func sampleTime(rate sidelink.SampleRate) instant { return instantsASecond / instant(rate) }

// A band is the downlink, or one of the carriers that a head can tune to.
type band int

const (
	downlink band = -1
	uplink        = band(head.Uplink)
	// anyPreconfigured is that of a head on ZeroMQ, since a stream doesn't say what it is tuned to.
	anyPreconfigured = band(head.LastCarrier) + 1
)

// reaches reports whether what is sent on one band is received on another.
func (b band) reaches(other band) bool {
	return b == other || min(b, other) > uplink && max(b, other) == anyPreconfigured
}

type kind int

const (
	srsenb kind = iota
	// srsue is also talkaround-radio, which sends at the same amplitude.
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
	clock

	// While the radio is present, the air waits for it. Its horizon is the time before which it will send no more.
	present bool
	horizon instant
	bursts  []burst
	// joins counts how often a ZeroMQ radio's origin, which is the time of its first sample, has been set.
	joins head.Timing
}

// air is the clock that all radios share, and what they have sent. It does no I/O and reads no clock.
type air struct {
	radios []*radio
	noise  DBm
	walls  [][2]string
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

// pass lets real time go by. It returns the radios that have held the rest up for too long, and stops waiting for them.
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

// send keeps the samples, which it puts off frequency as the radio's oscillator would.
func (r *radio) send(b band, start instant, rate sidelink.SampleRate, samples []complex64) {
	shift(samples, start, rate, r.errorOn(b))
	r.bursts = append(r.bursts, burst{b, start, start + instant(len(samples))*sampleTime(rate), samples})
}

// shift moves samples up in frequency, with a phase that carries on from one stretch to the next.
func shift(samples []complex64, start instant, rate sidelink.SampleRate, by sidelink.Hertz) {
	baseband.Turn(samples, float64(by)*float64(start)/instantsASecond, float64(by)/float64(rate))
}
