package model

import (
	"math/rand/v2"

	"github.com/talkaround-lte/talkaround/lte"
)

// PreconfiguredUse counts the groups on each preconfigured channel.
type PreconfiguredUse map[lte.PreconfiguredChannel]int

// PreconfiguredUseOf counts the groups that name their channel, as every stored group does.
func PreconfiguredUseOf(groups []Group) PreconfiguredUse {
	use := PreconfiguredUse{}
	for _, g := range groups {
		use[g.Preconfigured]++
	}
	return use
}

// Least returns the channel that the fewest groups use. Of several, it is the first from a given channel on.
func (use PreconfiguredUse) Least(from lte.PreconfiguredChannel) lte.PreconfiguredChannel {
	least := from
	for step := range lte.PreconfiguredChannel(lte.PreconfiguredChannels) {
		if channel := (from-1+step)%lte.PreconfiguredChannels + 1; use[channel] < use[least] {
			least = channel
		}
	}
	return least
}

// AnyLeast is Least with ties broken at random, or else the first groups of all directories would share one channel.
func (use PreconfiguredUse) AnyLeast() lte.PreconfiguredChannel {
	return use.Least(1 + rand.N[lte.PreconfiguredChannel](lte.PreconfiguredChannels))
}

// NewGroupID returns an identity that is not taken and that implies the channel, so that even handsets which can't be
// told a channel use that one. It is random, so that groups which are made on different machines seldom share one.
func NewGroupID(channel lte.PreconfiguredChannel, taken map[lte.GroupID]bool) lte.GroupID {
	for {
		if id := 1 + rand.N(lte.MaxGroupID); !taken[id] && !channel.Overrides(id) {
			return id
		}
	}
}

// NewFilesNeeded tells whoever has changed a group's preconfigured channel what is left to do.
const NewFilesNeeded = "its handsets need their files again, from 'group credentials', " +
	"and until all have them they won't meet off network"
