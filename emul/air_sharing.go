package emul

import (
	"slices"

	"github.com/talkaround-lte/talkaround/internal/base/propagation"
	"github.com/talkaround-lte/talkaround/lte"
)

// lentUsers lists, for each block of the period, the groups whose radios have been tuned to it on some cell's uplink.
// It only narrows the search for those who hear a transmission, so a group that has moved on may stay in it.
type lentUsers [lte.Period][lte.MaxPRBs][]*group

// add notes the blocks of a radio's channel.
func (u *lentUsers) add(t *tuner) {
	shape := &t.channel.Shape
	for slot := range shape.Subframes().All() {
		row := &u[lte.Subframe(t.epoch+instant(slot)).Phase()]
		for prb := max(shape.PRBs.Start, 0); prb < min(shape.PRBs.End(), lte.MaxPRBs); prb++ {
			if !slices.Contains(row[prb], t.group) {
				row[prb] = append(row[prb], t.group)
			}
		}
	}
}

// hearersOfLent returns the sender's group, and the others that have a radio on its blocks and within its reach.
func (a *medium) hearersOfLent(sent *transmission, at instant) []*group {
	hearers := []*group{sent.from.group}
	row := &a.lent[lte.Subframe(at).Phase()]
	reached := func(t *tuner) bool {
		if t.carrier != sent.carrier || !t.channel.Shape.PRBs.Overlaps(sent.prbs) {
			return false
		}
		return a.snr(sent, t.ue) >= a.faintest
	}
	var before []*group // Most of the PRB before's groups are on this one too, and have been tried.
	for prb := max(sent.prbs.Start, 0); prb < min(sent.prbs.End(), lte.MaxPRBs); prb++ {
		for _, g := range row[prb] {
			if !slices.Contains(before, g) && !slices.Contains(hearers, g) && slices.ContainsFunc(g.tuners, reached) {
				hearers = append(hearers, g)
			}
		}
		before = row[prb]
	}
	return hearers
}

// faintestSensed returns the SNR, as a plain ratio, below which no radio notices a transmission, whatever its MCS.
func faintestSensed() float64 {
	return propagation.Power(propagation.Uplink(0).Threshold() - sensingMargin)
}
