package mixer

import (
	"hash/fnv"
	"math"
	"math/rand/v2"

	"github.com/talkaround-lte/talkaround/sidelink"
)

// PPM is an oscillator's error in parts per million. It makes a radio's samples and its frequency fast alike.
type PPM float64

// The bands lie as in srsRAN's example, in band 7. The preconfigured channels are where the uplink is.
const (
	uplinkMHz   = 2560
	downlinkMHz = 2680
)

// A clock is a radio's own time, which begins at origin on the air.
type clock struct {
	origin instant
	fastBy PPM
	// free says that the radio has no cell to keep time by.
	free bool
}

// freeClock returns the clock of a radio with no cell. Its subframes begin anywhere, as those of a real one do.
func freeClock(seed uint64, name string, fastBy PPM) clock {
	hash := fnv.New64a()
	_, _ = hash.Write([]byte(name))
	began := rand.New(rand.NewPCG(seed, hash.Sum64())).Int64N(int64(period))
	return clock{origin: -instant(began), fastBy: fastBy, free: true}
}

func (c clock) speed() float64 { return 1 + float64(c.fastBy)/1e6 }

// onAir returns when the clock shows a time, and shows is its inverse. It rounds up, or else air that has reached a
// subframe's start might show the subframe before.
func (c clock) onAir(own instant) instant {
	return c.origin + instant(math.Ceil(float64(own)/c.speed()))
}
func (c clock) shows(at instant) instant { return instant(float64(at-c.origin) * c.speed()) }

// onGrid reports whether the radio's samples keep their places among a cell's.
func (c clock) onGrid() bool { return !c.free && c.fastBy == 0 }

// errorOn returns how far above a band the radio is tuned.
func (r *radio) errorOn(b band) sidelink.Hertz {
	ofClock := sidelink.Hertz(r.fastBy) * uplinkMHz
	switch b {
	case downlink:
		return r.frequencyError + sidelink.Hertz(r.fastBy)*downlinkMHz
	case uplink:
		return r.frequencyError*uplinkMHz/downlinkMHz + ofClock
	default:
		return r.frequencyError + ofClock
	}
}
