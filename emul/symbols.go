package emul

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/talkaround-lte/talkaround/emul/internal/radio"
	"github.com/talkaround-lte/talkaround/internal/base/propagation"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

const (
	// symbolTime is without the cyclic prefix, and a cell's window opens halfway through that.
	symbolTime radio.Seconds = 1.0 / 15_000
	halfPrefix               = symbolTime * 72 / 2048
	// edgeSNR is what the flat model gives a sender on one PRB at the edge of a cell's range.
	edgeSNR lte.Decibels = 15
	// A reference symbol is half of what a cell shows of a PRB.
	symbolSubcarriers = control.SymbolsPerPRB / 2
)

// lookout makes the reference symbols that the cells show their agents: what an FFT would give, without the samples.
type lookout struct {
	w        *world
	noise    *rand.Rand
	spotters map[signature]*sidelink.Spotter
}

// signature is what picks a sender's reference signal.
type signature struct {
	identity sidelink.Identity
	width    lte.PRB
}

// look has each cell show the blocks that it watches in a subframe that has closed.
func (l *lookout) look(at instant, sent []transmission) {
	for _, s := range l.w.sites {
		for _, run := range s.cell.Watched(s.subframeAt(at)) {
			s.cell.Show(s.subframeAt(at), run, l.symbols(s, run, at, sent))
		}
	}
}

// symbols leaves out the noise of a subframe in which nobody sends, which would only cost time.
func (l *lookout) symbols(s *site, run lte.PRBRange, at instant, sent []transmission) []complex64 {
	symbols := make([]complex64, control.SymbolsPerPRB*int(run.Count))
	spread := 0.0
	for i := range sent {
		if t := &sent[i]; t.carrier == s.Uplink && t.prbs.Start < run.End() && run.Start < t.prbs.End() {
			spread += l.add(symbols, s, run, at, t)
		}
	}
	if spread > 0 {
		deviation := math.Sqrt((1 + spread) / 2)
		for i := range symbols {
			symbols[i] += complex64(complex(deviation*l.noise.NormFloat64(), deviation*l.noise.NormFloat64()))
		}
	}
	return symbols
}

// add adds the part of a sender's reference symbols that falls inside the cell's window. It returns the power that the
// rest spreads over each subcarrier, which is never quite zero. The noise has a power of 1.
func (l *lookout) add(symbols []complex64, s *site, run lte.PRBRange, at instant, t *transmission) (spread float64) {
	const ownDistortion = 1e-4
	snr := l.snr(s, t)
	late := t.start + radio.TimeOfFlight(distance(t.from.ue.position(), s.At))
	inside := max(1-float64(max(late-halfPrefix, -late-halfPrefix, 0)/symbolTime), 0)
	signal := l.spotterOf(t).Symbols(lte.Subframe(t.from.subframeNumber(at)))
	gain := cmplx.Rect(inside*math.Sqrt(snr), randomPhase(l.noise))
	turn := cmplx.Rect(1, -2*math.Pi*float64(late/symbolTime))
	sentWidth := len(signal) / 2
	width := len(symbols) / 2
	for k := range sentWidth {
		if place := k + int(t.prbs.Start-run.Start)*symbolSubcarriers; place >= 0 && place < width {
			symbols[place] += signal[k] * complex64(gain)
			symbols[width+place] += signal[sentWidth+k] * complex64(gain)
		}
		gain *= turn
	}
	return snr * (1 - inside*inside + ownDistortion)
}

// snr is a plain ratio, in each of the transmission's PRBs.
func (l *lookout) snr(s *site, t *transmission) float64 {
	sender := t.from.ue
	level := edgeSNR + propagation.MacroGain(s.Range, distance(sender.position(), s.At))
	if model := l.w.air.model; model != nil {
		level = radio.FullPowerAtCell - t.backOff - model.CellLoss(sender.station(), &s.mast)
	}
	return propagation.Power(level) / float64(t.prbs.Count)
}

func (l *lookout) spotterOf(t *transmission) *sidelink.Spotter {
	key := signature{sidelink.IdentityOf(t.from.group.id), t.prbs.Count}
	if l.spotters[key] == nil {
		l.spotters[key], _ = sidelink.NewSpotter(key.identity, key.width) // A channel's width is valid.
	}
	return l.spotters[key]
}
