package lte

import "fmt"

// PreconfiguredChannels is the number of channels that groups have to share off network.
const PreconfiguredChannels = 10

// PreconfiguredChannel is one of the channels that need no cell, from 1 to PreconfiguredChannels. Zero names none, and
// leaves the choice to the group's identity.
type PreconfiguredChannel int

// Or returns the channel if it is named, and otherwise the one that a group's identity implies: its last decimal digit
// plus one.
func (c PreconfiguredChannel) Or(group GroupID) PreconfiguredChannel {
	if c != 0 {
		return c
	}
	return PreconfiguredChannel(group%PreconfiguredChannels) + 1
}

// Overrides reports whether the channel is another than the one that a group's identity implies. Only then do the
// group's handsets need to be told of it.
func (c PreconfiguredChannel) Overrides(group GroupID) bool {
	return c.Or(group) != PreconfiguredChannel(0).Or(group)
}

// Validate returns an error unless it is one of the channels. Zero is not.
func (c PreconfiguredChannel) Validate() error {
	if c < 1 || c > PreconfiguredChannels {
		return fmt.Errorf("%d is not from 1 to %d", c, PreconfiguredChannels)
	}
	return nil
}
