package ueside

import (
	"fmt"

	"github.com/talkaround-lte/talkaround/sidelink"
)

// Synchronisation is whose time a radio keeps on a preconfigured channel. Radios hear each other if they have the
// same Source.
type Synchronisation struct {
	// Source is the identity in the signals of the radio that the rest follow. It changes when another takes over.
	Source sidelink.SyncIdentity `json:"source"`
	// Hops is the number of links from the source, or 0 if this radio is it.
	Hops int `json:"hops"`
	// Frequency is how far the source is above this radio's own oscillator.
	Frequency sidelink.Hertz `json:"frequency_hz"`
}

// Synchronisation is false unless the radio is on a preconfigured channel, and has ended its search for others.
func (r *Radio) Synchronisation() (Synchronisation, bool) {
	standing, known := r.aligned.Standing()
	return Synchronisation{Source: standing.Source, Hops: standing.Hops, Frequency: standing.Frequency}, known
}

// A synchronisingLink may need one subframe of the preconfigured channel for itself.
type synchronisingLink interface{ synchronises() bool }

func (r *Radio) synchronises() bool { return r.conn.OffNetwork }

// syncReports tells the user when the radio begins or ceases to follow another.
type syncReports struct{ told, following bool }

func (s *syncReports) notify(tick *Tick, r *Radio) {
	sync, known := r.Synchronisation()
	now := syncReports{told: known, following: sync.Hops > 0}
	switch {
	case now == *s || !known:
	case now.following:
		tick.notify(CauseSynchronised, fmt.Sprintf("the radio keeps time by another, whose frequency is %+d Hz off",
			int(sync.Frequency)))
	default:
		tick.notify(CauseSynchronised, "the radio keeps its own time, for others to follow")
	}
	*s = now
}
