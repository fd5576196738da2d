package sidelink

import (
	"github.com/talkaround-lte/talkaround/internal/base/dft"
	"github.com/talkaround-lte/talkaround/lte"
)

const sequenceGroups = 30

// reference is a subframe's demodulation reference signal, by subcarrier and slot.
type reference [][slots]complex128

// newReferences follows TS 36.211 9.8 for each subframe. The sequence group hops from slot to slot (5.5.1.3).
func newReferences(format Format) (all [lte.SubframesPerFrame]reference) {
	identity := int(format.Identity)
	hopping := newGold(uint32(identity / sequenceGroups))
	for subframe := range all {
		all[subframe] = make(reference, format.subcarriers())
		for slot := range slots {
			all[subframe].fill(slot, (int(hopping.next(8))+identity)%sequenceGroups, identity)
		}
	}
	return all
}

// fill gives one slot a group's base sequence, with an identity's cyclic shift and cover.
func (r reference) fill(slot, group, identity int) {
	const (
		shifts        = 8 // the cyclic shifts that an identity can pick
		shiftsPerTurn = 12
	)
	shift := identity / 2 % shifts
	// An odd identity's cover negates the second slot.
	cover := float64(identity%2*slot) / 2
	for k, phase := range basePhases(group, len(r)) {
		r[k][slot] = dft.Phasor(phase + float64(shift*k%shiftsPerTurn)/shiftsPerTurn + cover)
	}
}

// basePhases returns a base sequence in turns: a Zadoff-Chu sequence (5.5.1.1), or from a table
// if it is short (5.5.1.2).
func basePhases(group, length int) []float64 {
	phases := make([]float64, length)
	prime := primeBelow(length)
	// The root is the whole number nearest to prime × (group+1) / 31.
	root := (2*prime*(group+1) + 31) / 62
	for k := range phases {
		switch length {
		case len(onePRBPhases[group]):
			phases[k] = float64(onePRBPhases[group][k]) / 8
		case len(twoPRBPhases[group]):
			phases[k] = float64(twoPRBPhases[group][k]) / 8
		default:
			m := k % prime
			phases[k] = -float64(m*(m+1)/2*root%prime) / float64(prime)
		}
	}
	return phases
}

func primeBelow(limit int) int {
	candidate := limit - 1
	for divisor := 2; divisor*divisor <= candidate; divisor++ {
		if candidate%divisor == 0 {
			return primeBelow(candidate)
		}
	}
	return candidate
}
