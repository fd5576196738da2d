// Package core states the contract that every core keeps. The cores are in the folders below.
//
// A core holds the rules of one party to a protocol. It does no I/O, starts no goroutine and reads no clock, and it is
// not safe for concurrent use. Whoever drives it, a runtime or the emulator, repeats three steps:
//
//  1. Give it inputs. An input is a method. If the time matters to it, its first argument is the present, which never
//     goes back. It may return an error or a number that names the request, but all that must be sent or told waits
//     for step 2. Advance is the input that says only that time has passed.
//  2. Call Drain, and carry out what it returns: packets to send, events to report, records to store.
//  3. Call Deadline, and arrange to call Advance then, unless another input comes first.
//
// Calling Advance early or often is harmless. Randomness is an input too, given when the core is made, and the order
// of a map never decides an output. So the same inputs at the same times always give the same bytes.
package core

import (
	"slices"
	"time"
)

// A Core is driven as the package's comment says. Output is what it has to say.
type Core[Output any] interface {
	// Advance does what is due by now.
	Advance(now time.Time)
	// Drain returns what has piled up since the last Drain, and forgets it.
	Drain() Output
	// Deadline returns when Advance next has work, or zero if it has none until another input.
	Deadline() time.Time
}

// Earliest returns the first of some deadlines. Zero stands for none.
func Earliest(deadlines ...time.Time) time.Time {
	var first time.Time
	for _, t := range deadlines {
		if !t.IsZero() && (first.IsZero() || t.Before(first)) {
			first = t
		}
	}
	return first
}

// Latest returns the last of some times.
func Latest(times ...time.Time) time.Time { return slices.MaxFunc(times, time.Time.Compare) }

// Due reports whether a deadline is set and has come.
func Due(deadline, now time.Time) bool { return !deadline.IsZero() && !now.Before(deadline) }

// Reuse gives an empty list the memory of one that has been drained and carried out.
func Reuse[T any](list *[]T, spent []T) {
	if cap(*list) == 0 {
		*list = spent[:0]
	}
}
