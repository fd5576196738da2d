package lte

import (
	"errors"
	"fmt"
	"strconv"
)

const (
	// MaxRelaySets is the most sets of relay slots that a channel has.
	MaxRelaySets = 8
	// DefaultRelaySets is the number that a granted channel has while blocks last.
	DefaultRelaySets = 3
	// SignalBits is the room for one signalling message. A channel's signalling slots hold two or more a period.
	SignalBits Bits = 328
)

// Shape is a channel's blocks and what each is for. The zero value is no channel.
type Shape struct {
	PRBs PRBRange `json:"prbs"`
	MCS  MCS      `json:"mcs"`
	// Talk holds the subframes in which the talker sends.
	Talk   SubframeSet `json:"talk"`
	Signal SubframeSet `json:"signal"`
	// Relay holds the sets of relay slots, each as large as Talk, and then empty sets.
	Relay [MaxRelaySets]SubframeSet `json:"relay"`
}

// Subframes returns every subframe of the channel.
func (s Shape) Subframes() SubframeSet {
	all := s.Talk | s.Signal
	for _, set := range s.Relay {
		all |= set
	}
	return all
}

// Blocks returns what the cell reserves for the channel.
func (s Shape) Blocks() Blocks { return Blocks{s.PRBs, s.Subframes()} }

// RelaySets returns the number of sets of relay slots.
func (s Shape) RelaySets() int {
	for i, set := range s.Relay {
		if set == 0 {
			return i
		}
	}
	return MaxRelaySets
}

// TBS returns what one of the channel's subframes carries.
func (s Shape) TBS() Bits { return s.MCS.TBS(s.PRBs.Count) }

// Rate returns the talker's rate.
func (s Shape) Rate() Kbps { return Kbps(int(s.TBS())*s.Talk.Count()) / Period }

// SignalSpan returns how many of the channel's subframes one signalling message takes, each having a byte of framing.
func (s Shape) SignalSpan() int {
	const framing = 8
	room := max(s.TBS()-framing, 1)
	return int((SignalBits - framing + room - 1) / room)
}

// Shift returns the same blocks as counted by a cell that is ahead by the given number of subframes.
func (s Shape) Shift(ahead Subframe) Shape {
	s.Talk = s.Talk.Shift(ahead)
	s.Signal = s.Signal.Shift(ahead)
	for i, set := range s.Relay {
		s.Relay[i] = set.Shift(ahead)
	}
	return s
}

// Validate reports why no handset could use the shape.
func (s Shape) Validate() error {
	used := s.Talk.Count() + s.Signal.Count()
	for _, set := range s.Relay[:s.RelaySets()] {
		if set.Count() != s.Talk.Count() {
			return errors.New("a set of relay slots is not as large as the talker's")
		}
		used += set.Count()
	}
	switch {
	case !s.PRBs.Within(Bandwidth(MaxPRBs)) || !s.PRBs.Count.FitsSCFDMA():
		return fmt.Errorf("%d PRBs from %d is not a run that SC-FDMA can use", s.PRBs.Count, s.PRBs.Start)
	case !s.MCS.Valid():
		return fmt.Errorf("MCS %d is outside 0 to %d", s.MCS, MaxMCS)
	case s.Talk == 0 || s.Signal == 0:
		return errors.New("a channel needs talk and signalling slots")
	case used != s.Subframes().Count() || s.Subframes()&^AllSubframes != 0:
		return errors.New("the slots overlap or lie outside the period")
	}
	return nil
}

// ChannelID identifies a channel in every cell, also after its origin changes. As text it is 12 hex digits.
type ChannelID uint64

// MaxChannelID is the largest identity.
const MaxChannelID ChannelID = 1<<48 - 1

func (c ChannelID) String() string { return fmt.Sprintf("%012x", uint64(c)) }

// MarshalText writes the identity in hex.
func (c ChannelID) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

// UnmarshalText is the inverse of MarshalText.
func (c *ChannelID) UnmarshalText(text []byte) error {
	number, err := strconv.ParseUint(string(text), 16, 48)
	if err != nil {
		return fmt.Errorf("channel %q is not 48 bits in hex", text)
	}
	*c = ChannelID(number)
	return nil
}

// Revision counts the changes to a channel's shape or origin.
type Revision uint32

// Channel is a direct-mode channel as one cell broadcasts it.
type Channel struct {
	ID       ChannelID     `json:"id"`
	Revision Revision      `json:"revision"`
	Group    GroupID       `json:"group"`
	Shape    Shape         `json:"shape"`
	TA       TimingAdvance `json:"ta"`
	Guard    Guard         `json:"guard"`
}
