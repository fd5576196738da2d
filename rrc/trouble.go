package rrc

// Trouble is what a member finds wrong with its channel. It is a set of bits.
type Trouble uint8

// The troubles.
const (
	// OtherGroup says that another group is heard on the channel's blocks.
	OtherGroup Trouble = 1 << iota
	// FewRelaySets says that a relay has found no set that is free of its neighbours' signals.
	FewRelaySets
)
