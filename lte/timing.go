package lte

import "math"

// TimingAdvance is how early a UE transmits, in steps of 16 Ts (0.52 µs there and back).
type TimingAdvance int

// Metres is a distance.
type Metres float64

// Decibels is a ratio of powers.
type Decibels float64

// DBm is a power, in decibels above a milliwatt.
type DBm float64

// Megahertz is a carrier's frequency.
type Megahertz float64

const (
	// MaxTimingAdvance is the largest value that random access can give (TS 36.213 4.2.3).
	MaxTimingAdvance TimingAdvance = 1282
	// MetresPerStep is the distance from the cell that one step makes up for.
	MetresPerStep Metres = 78.07
)

// TimingAdvanceAt returns the advance of a UE at the given distance from its cell.
func TimingAdvanceAt(distance Metres) TimingAdvance {
	return TimingAdvance(math.Round(float64(min(max(distance/MetresPerStep, 0), Metres(MaxTimingAdvance)))))
}

// Guard names the symbol of each subframe that a cell's members leave unused for a neighbour's sake.
type Guard uint8

// The guards.
const (
	GuardNone Guard = iota
	GuardFirst
	GuardLast
)

var guardNames = names[Guard]{"guard", []string{"none", "first", "last"}}

func (g Guard) String() string { return guardNames.of(g) }

// MarshalText writes the guard's name.
func (g Guard) MarshalText() ([]byte, error) { return []byte(g.String()), nil }

// UnmarshalText reads none, first or last.
func (g *Guard) UnmarshalText(text []byte) error { return guardNames.parse(text, g) }
