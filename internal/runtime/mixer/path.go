package mixer

import (
	"math"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/base/propagation"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	handsetPower   DBm = 23
	cellPower      DBm = 43
	emulatorsNoise DBm = -112.4
	prbHertz           = 180e3

	// These are the amplitudes, as root mean squares, that stand for those powers.
	srsenbAmplitude = 0.173 // with every PRB in use
	srsueAmplitude  = 0.1   // about that of its PUSCH at 25 PRBs, and that of its radio head
	modemAmplitude  = 1
)

func milliwatts(power DBm) float64 { return propagation.Power(lte.Decibels(power)) }

func (p Place) distanceTo(other Place) lte.Metres {
	return lte.Metres(math.Hypot(float64(p.At[0]-other.At[0]), float64(p.At[1]-other.At[1])))
}

func (a *air) walled(one, other *radio) bool {
	return slices.Contains(a.walls, [2]string{one.Name, other.Name}) ||
		slices.Contains(a.walls, [2]string{other.Name, one.Name})
}

func delay(a, b *radio) instant {
	return instant(math.Round(float64(a.distanceTo(b.Place)) / propagation.SpeedOfLight * instantsASecond))
}

// pathGain returns the share of one radio's power that reaches another. Between handsets it is the emulator's.
// A cell is in line of sight, because srsue has no power control to make up for more.
func pathGain(a, b *radio) float64 {
	if a.kind != srsenb && b.kind != srsenb {
		return propagation.DirectSNR(a.distanceTo(b.Place), 1) * milliwatts(emulatorsNoise) / milliwatts(handsetPower)
	}
	const (
		// Free space loses 40.7 dB in the first metre at 2.6 GHz, and the cell's antenna gains 15 dB.
		lossAtOneMetre lte.Decibels = 40.7 - 15
		nearest        lte.Metres   = 10
	)
	metres := float64(max(a.distanceTo(b.Place), nearest))
	return propagation.Power(-lossAtOneMetre) / (metres * metres)
}

// arriving returns the amplitude at one radio, in roots of milliwatts, of another's samples of amplitude 1.
func arriving(from, to *radio) float64 {
	switch gain := pathGain(from, to); from.kind {
	case srsenb:
		return math.Sqrt(gain*milliwatts(cellPower)) / srsenbAmplitude
	case srsue:
		return math.Sqrt(gain*milliwatts(handsetPower)) / srsueAmplitude
	default:
		return math.Sqrt(gain*milliwatts(handsetPower)) / modemAmplitude
	}
}
