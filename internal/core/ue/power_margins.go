package ue

import (
	"math"
	"time"

	"github.com/talkaround-lte/talkaround/lte"
)

// Whatever its cell asks, a handset backs off only as far as its group's links can spare.
const (
	// It may go to UsualBackOff while the typical member keeps typicalKeeps. Relays make up for a weaker one.
	UsualBackOff lte.Decibels = 6
	typicalKeeps lte.Decibels = 20
	// It may go to MostBackOff while the weakest keeps weakestKeeps, at the worst that it has been heard.
	MostBackOff  lte.Decibels = 24
	weakestKeeps lte.Decibels = 15
	// marginSpell is the least time for which a margin is remembered. Every member sends a beacon within it.
	marginSpell = 10 * time.Second
)

// margins says how well a group's other members are heard, and so how well they would hear this handset.
type margins struct {
	// beacons come from every member, at full power on the preconfigured channel. typical is their running mean.
	beacons weakest
	typical lte.Decibels
	// signals are those on the lent channel. They show a member that is moving away, or that sends no beacons.
	signals weakest
}

func (m *margins) addBeacon(at time.Time, margin lte.Decibels) {
	const newWeight = 0.2
	if _, known := m.beacons.margin(at); !known {
		m.typical = margin
	}
	m.typical += newWeight * (margin - m.typical)
	m.beacons.add(at, margin)
}

// spare returns by how much the handset may back off on its channel.
func (g *Group) spare(at time.Time) lte.Decibels {
	const perMCS = 0.8 // dB, about what each step needs more
	least, known := g.margins.beacons.margin(at)
	signals, heard := g.margins.signals.margin(at)
	switch {
	case !known && heard: // The channel may reach farther than the beacons do.
		return min(signals-weakestKeeps, UsualBackOff)
	case !known: // A listener may be out there that only full power reaches.
		return 0
	}
	ours := &g.grant.Channel.Shape
	theirs := &g.preconfigured.Shape
	better := lte.Decibels(10*math.Log10(float64(theirs.PRBs.Count)/float64(ours.PRBs.Count)) -
		perMCS*float64(max(ours.MCS-theirs.MCS, 0)))
	least += better
	if heard {
		least = min(least, signals)
	}
	return max(min(g.margins.typical+better-typicalKeeps, UsualBackOff), min(least-weakestKeeps, MostBackOff))
}

// weakest is the least of some margins, over the last one or two spells.
type weakest struct {
	// present is that of the spell which began at since, and before that of the one before.
	present, before lte.Decibels
	since           time.Time
}

func (w *weakest) add(at time.Time, margin lte.Decibels) {
	switch age := at.Sub(w.since); {
	case age >= 2*marginSpell:
		*w = weakest{margin, margin, at}
	case age >= marginSpell:
		*w = weakest{margin, w.present, at}
	default:
		w.present = min(w.present, margin)
	}
}

func (w *weakest) margin(at time.Time) (margin lte.Decibels, known bool) {
	return min(w.present, w.before), at.Sub(w.since) < 2*marginSpell
}
