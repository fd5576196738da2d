package callserver

import (
	"cmp"
	"math"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
)

// This file estimates what broadcast and unicast cost a cell, for Auto. MB2 tells the server nothing of a cell's radio,
// so the estimate assumes a bearer manager's defaults.

// subframes is a cost in each scheduling period.
type subframes float64

const (
	// periodMillis is the scheduling period, and frameMillis the length of a frame of speech.
	periodMillis = 80
	frameMillis  = 20
	// The first subframe of each PMCH is sent at robustMCS, and so is all of the one for floor control.
	robustMCS lte.MCS = 2
	speechMCS lte.MCS = 9

	// talkShare is the part of the time in which somebody talks in a busy group. A bearer costs in the pauses too.
	talkShare = 2.0 / 3
	// reachedShare is the part of a cell's listeners that a bearer at speechMCS reaches. The others stay on unicast.
	reachedShare = 0.9
	// unicastBitsPerPRB is for the best scheme, since a listener that a bearer reaches has a good link.
	unicastBitsPerPRB = 528
	// unicastHeaderBits is what PDCP, RLC and MAC add to a frame.
	unicastHeaderBits = 40
)

// unicastSaved returns what the listeners of a demand take by unicast, and would not if they had bearers.
func (c Cell) unicastSaved(d *demand) subframes {
	frameBits := float64(speechKbps(d.group)*frameMillis + unicastHeaderBits)
	prbs := math.Ceil(frameBits/unicastBitsPerPRB) * periodMillis / frameMillis
	streams := d.unicasts
	if !c.Single {
		streams *= reachedShare
	}
	streams = min(streams, d.unicasts-d.unreached)
	return subframes(talkShare * streams * prbs / float64(c.Width))
}

// broadcastCost returns what bearers take for so many calls, whose speech has that rate in all. Each PMCH takes a whole
// subframe for its schedule, even in silence.
func (c Cell) broadcastCost(calls, kbps int) subframes {
	if c.Single {
		// Maps come only in some periods, so they count by their bytes and not as whole subframes.
		maps := subframes(bytesPerPeriod(calls*callFloorKbps)) / subframes(c.room(robustMCS))
		return 1 + talkShare*(maps+c.furtherSubframes(kbps, robustMCS))
	}
	return 2 + c.furtherSubframes(calls*callFloorKbps, robustMCS) + talkShare*c.furtherSubframes(kbps, speechMCS)
}

// furtherSubframes returns how many a PMCH needs beside its first, to carry a rate.
func (c Cell) furtherSubframes(kbps int, mcs lte.MCS) subframes {
	bytesLeft := max(bytesPerPeriod(kbps)-c.room(robustMCS), 0)
	return subframes(math.Ceil(float64(bytesLeft) / float64(c.room(mcs))))
}

func bytesPerPeriod(kbps int) int { return kbps * periodMillis / 8 }

// room returns the bytes of a bearer's packets that one subframe holds.
func (c Cell) room(mcs lte.MCS) int {
	return control.BlockBytes(mcs, c.Width) - control.BlockOverhead - control.SegmentCost
}

// cheaperByBroadcast returns the demands that save most when they are broadcast together, in their given order. The
// calls share the bearers' fixed cost, so several may pay where none does alone.
func (c Cell) cheaperByBroadcast(demands []*demand) []*demand {
	perKbps := func(d *demand) subframes { return c.unicastSaved(d) / subframes(speechKbps(d.group)) }
	ranked := slices.Clone(demands)
	slices.SortStableFunc(ranked, func(a, b *demand) int { return cmp.Compare(perKbps(b), perKbps(a)) })

	var saved, bestGain subframes
	var kbps, best int
	for i, d := range ranked {
		saved += c.unicastSaved(d)
		kbps += speechKbps(d.group)
		if gain := saved - c.broadcastCost(i+1, kbps); gain > bestGain {
			bestGain = gain
			best = i + 1
		}
	}
	return slices.DeleteFunc(slices.Clone(demands), func(d *demand) bool { return !slices.Contains(ranked[:best], d) })
}
