package radio

import (
	"math"

	"github.com/talkaround-lte/talkaround/internal/base/propagation"
	"github.com/talkaround-lte/talkaround/lte"
)

// Seconds is a time that is too short for whole nanoseconds.
type Seconds float64

// The lengths of LTE's parts (TS 36.211 5.6). A symbol includes its cyclic prefix.
const (
	Subframe Seconds = 1e-3
	symbol           = Subframe / 14
	prefix   Seconds = 4.7e-6
)

// Micros returns the time in microseconds.
func (s Seconds) Micros() float64 { return float64(s) * 1e6 }

// Abs returns the time without its sign.
func (s Seconds) Abs() Seconds { return Seconds(math.Abs(float64(s))) }

// TimeOfFlight returns how long a signal takes over a distance.
func TimeOfFlight(distance lte.Metres) Seconds { return Seconds(distance / propagation.SpeedOfLight) }

// Advance returns how early a timing advance has a radio send.
func Advance(ta lte.TimingAdvance) Seconds {
	const step = 16 / 30_720_000.0 // 16 Ts: TS 36.213 4.2.3.
	return Seconds(ta) * step
}

// A Window is how far off a signal may be before its symbols' edges come into a receiver's transform.
type Window Seconds

const (
	// CellWindow is fixed, in the middle of the cyclic prefix.
	CellWindow = Window(prefix / 2)
	// ModemWindow is wider, since our modem moves it to where the least leaks in.
	ModemWindow Window = 11e-6
)

// Skew returns how much of a signal's splash a receiver gets: from 0, for one on time, to 1. A signal that is whole
// symbols off is on time.
func (w Window) Skew(late Seconds) float64 {
	const ramp = prefix / 2
	off := late.Abs()
	if off > symbol/2 {
		off = Seconds(math.Remainder(float64(late), float64(symbol))).Abs()
	}
	return float64(min(max(off-Seconds(w), 0)/ramp, 1))
}

// Spill returns the parts of a sidelink subframe that come into a cell's subframes before and after its own. The last
// symbol is never sent, which covers a late signal, and guard: first covers an early one.
func Spill(late Seconds, guard lte.Guard) (before, after float64) {
	early := -late - Seconds(CellWindow)
	if guard == lte.GuardFirst {
		early -= symbol
	}
	late -= symbol + Seconds(CellWindow)
	return float64(min(max(early/Subframe, 0), 1)), float64(min(max(late/Subframe, 0), 1))
}
