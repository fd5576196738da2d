// Package lte holds the units, tables and identities that the rest of Talkaround speaks in.
package lte

import (
	"encoding/json"
	"fmt"
	"iter"
	"math/bits"
	"strconv"
	"strings"
	"time"
)

const (
	// Period is the number of subframes after which a channel's pattern repeats.
	Period = 40
	// SubframesPerFrame is where a subframe's number in its frame wraps.
	SubframesPerFrame = 10
	// TTIs is the number of subframes after which a TTI wraps.
	TTIs = 10240
)

// Subframe is a cell's count of 1 ms subframes since it started. It never wraps.
type Subframe int64

// TTI is ten times the system frame number plus the subframe number. It wraps, so it is for the wire only.
type TTI uint16

// SubframesIn returns how many whole subframes pass in d.
func SubframesIn(d time.Duration) Subframe { return Subframe(d / time.Millisecond) }

// SubframesBetween returns the subframes from one moment to another, to the nearest one.
func SubframesBetween(from, until time.Time) Subframe {
	return SubframesIn(until.Sub(from).Round(time.Millisecond))
}

// Duration returns how long s subframes last.
func (s Subframe) Duration() time.Duration { return time.Duration(s) * time.Millisecond }

// TTI returns the subframe's number on the air.
func (s Subframe) TTI() TTI { return TTI(modulo(int64(s), TTIs)) }

// Phase returns the subframe's place in the period, 0 to 39.
func (s Subframe) Phase() int { return modulo(int64(s), Period) }

// NextPeriod returns the first start of a period at or after s.
func (s Subframe) NextPeriod() Subframe { return s + Subframe(modulo(-int64(s), Period)) }

// Near returns the subframe with this TTI that is closest to known.
func (t TTI) Near(known Subframe) Subframe {
	ahead := modulo(int64(t)-int64(known)+TTIs/2, TTIs) - TTIs/2
	return known + Subframe(ahead)
}

func modulo(value, base int64) int { return int((value%base + base) % base) }

// SubframeSet is a set of phases 0 to 39, phase i being bit i. In JSON it is a list of numbers.
type SubframeSet uint64

// AllSubframes holds every phase of the period.
const AllSubframes SubframeSet = 1<<Period - 1

// Subframes returns the set of the given phases, taken modulo the period.
func Subframes(phases ...int) SubframeSet {
	var set SubframeSet
	for _, phase := range phases {
		set |= 1 << Subframe(phase).Phase()
	}
	return set
}

// Has reports whether the phase is in the set.
func (s SubframeSet) Has(phase int) bool { return phase >= 0 && s>>phase&1 == 1 }

// Count returns the number of phases in the set.
func (s SubframeSet) Count() int { return bits.OnesCount64(uint64(s)) }

// All yields the phases in rising order.
func (s SubframeSet) All() iter.Seq[int] {
	return func(yield func(int) bool) {
		for rest := uint64(s); rest != 0 && yield(bits.TrailingZeros64(rest)); rest &= rest - 1 {
		}
	}
}

// Shift returns the same moments as counted by a cell that is ahead by the given number of subframes.
func (s SubframeSet) Shift(ahead Subframe) SubframeSet {
	n := ahead.Phase()
	return (s<<n | s>>(Period-n)) & AllSubframes
}

// Next returns the first subframe at or after from whose phase is in the set. It is false for an empty set.
func (s SubframeSet) Next(from Subframe) (Subframe, bool) {
	return from + Subframe(bits.TrailingZeros64(uint64(s.Shift(-from)))), s != 0
}

// LongestGap returns the greatest distance from one of the set's subframes to its next, or 0 for an empty set.
func (s SubframeSet) LongestGap() Subframe {
	var longest Subframe
	for phase := range s.All() {
		next, _ := s.Next(Subframe(phase + 1))
		longest = max(longest, next-Subframe(phase))
	}
	return longest
}

func (s SubframeSet) String() string {
	phases := make([]string, 0, s.Count())
	for phase := range s.All() {
		phases = append(phases, strconv.Itoa(phase))
	}
	return "[" + strings.Join(phases, ",") + "]"
}

// MarshalJSON writes the phases as a list.
func (s SubframeSet) MarshalJSON() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalJSON reads a list of phases.
func (s *SubframeSet) UnmarshalJSON(data []byte) error {
	var phases []int
	if err := json.Unmarshal(data, &phases); err != nil {
		return err
	}
	for _, phase := range phases {
		if phase < 0 || phase >= Period {
			return fmt.Errorf("subframe %d is outside 0 to %d", phase, Period-1)
		}
	}
	*s = Subframes(phases...)
	return nil
}
