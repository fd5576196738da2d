package sidelink

import (
	"fmt"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink/internal/turbo"
)

// Identity picks the scrambling and the reference signal. The standard calls it the group destination ID.
type Identity uint8

// IdentityOf returns the low 8 bits of a group's identity.
func IdentityOf(group lte.GroupID) Identity { return Identity(group) }

// Format is what a sender and its listeners must agree on, and the sender's guard.
type Format struct {
	PRBs     lte.PRBRange
	MCS      lte.MCS
	Identity Identity
	// Guard blanks the first symbol if it is lte.GuardFirst. The last is always blank. A Decoder hears either kind.
	Guard lte.Guard
}

// FormatOf returns the format of a channel's signal.
func FormatOf(channel lte.Channel) Format {
	return Format{
		PRBs:     channel.Shape.PRBs,
		MCS:      channel.Shape.MCS,
		Identity: IdentityOf(channel.Group),
		Guard:    channel.Guard,
	}
}

func (f Format) validate(carrier Carrier) error {
	if err := carrier.Validate(); err != nil {
		return err
	}
	switch {
	case !f.PRBs.Within(lte.Bandwidth(carrier.PRBs)):
		return fmt.Errorf("%d PRBs from %d are not within a carrier of %d", f.PRBs.Count, f.PRBs.Start, carrier.PRBs)
	case !f.PRBs.Count.FitsSCFDMA():
		return fmt.Errorf("SC-FDMA can't use %d PRBs, which is not a product of twos, threes and fives", f.PRBs.Count)
	case !f.MCS.Valid():
		return fmt.Errorf("MCS %d is outside 0 to %d", f.MCS, lte.MaxMCS)
	case f.Guard > lte.GuardLast:
		return fmt.Errorf("unknown %s", f.Guard)
	}
	return nil
}

func (f Format) subcarriers() int { return int(f.PRBs.Count) * subcarriersPerPRB }

func (f Format) codeSize() turbo.Size {
	return turbo.Size{
		Block:         f.MCS.TBS(f.PRBs.Count),
		Symbols:       dataLanes * f.subcarriers(),
		BitsPerSymbol: f.MCS.BitsPerSymbol(),
	}
}

func (f Format) codedBits() int { return dataLanes * f.subcarriers() * int(f.MCS.BitsPerSymbol()) }

// Each symbol has a lane in the rows of a transform. The twelve coded symbols come first, so those rows are also the
// matrix of the channel interleaver (TS 36.212 5.2.2.8), which coded bits fill row by row.
const (
	dataLanes = 12
	firstLane = 0
	// gapLane is coded but never sent (TS 36.211 9.3.6).
	gapLane = dataLanes - 1
	// referenceLane has the first slot's reference signal, and the next lane the second's.
	referenceLane = dataLanes
)

var symbolOfLane = [symbols]int{0, 1, 2, 4, 5, 6, 7, 8, 9, 11, 12, 13, 3, 10}
