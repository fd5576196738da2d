package ue

import (
	"github.com/talkaround-lte/talkaround/internal/core/ue/timekeeper"
	"github.com/talkaround-lte/talkaround/lte"
)

// Preconfigured returns the channel that a group which names none uses off network.
func Preconfigured(group lte.GroupID) lte.Channel { return NamedPreconfigured(group, 0) }

// NamedPreconfigured returns the channel that a group uses off network: ten PRBs of a carrier of its own, with all
// eight relay sets. The channel's number chooses the PRBs, so that up to ten groups keep apart.
func NamedPreconfigured(group lte.GroupID, named lte.PreconfiguredChannel) lte.Channel {
	const (
		width = 10
		mcs   = 7
		// Talk and each relay set have one subframe in each half of the period: one for each 20 ms voice frame.
		half = lte.Period / 2
	)
	prbs := lte.PRBRange{Start: lte.PRB(named.Or(group)-1) * width, Count: width}
	shape := lte.Shape{PRBs: prbs, MCS: mcs, Talk: lte.Subframes(0, half)}
	for set := range shape.Relay {
		first := 2 * (set + 1)
		shape.Relay[set] = lte.Subframes(first, half+first)
	}
	shape.Signal = lte.AllSubframes &^ shape.Subframes()
	return lte.Channel{Group: group, Shape: shape}
}

// preconfigured returns what this radio leaves the group of its channel.
func (r *radio) preconfigured(group lte.GroupID, named lte.PreconfiguredChannel) lte.Channel {
	channel := NamedPreconfigured(group, named)
	if r.synchronises {
		channel.Shape.Signal &^= lte.Subframes(timekeeper.Slot)
	}
	return channel
}
