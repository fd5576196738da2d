package sidelink

import (
	"fmt"
	"slices"

	"github.com/talkaround-lte/talkaround/lte"
)

// SyncIdentity is the sidelink synchronisation identity, 0 to 335. The standard keeps those below 168 for timing that
// comes from a cell.
type SyncIdentity int

// Sync is what a synchronisation subframe says: the identity of its signals, and the MIB-SL of its PSBCH.
type Sync struct {
	Identity SyncIdentity
	// Bandwidth is one of LTE's six. It need not be the carrier's.
	Bandwidth lte.Bandwidth
	// TDD is subframeAssignmentSL: 0 is none, and 1 to 7 are sa0 to sa6.
	TDD int
	// Frame, 0 to 1023, and Subframe, 0 to 9, are the sender's numbers for this subframe.
	Frame    int
	Subframe int
	// InCoverage says that the sender hears a cell.
	InCoverage bool
	// Reserved holds the MIB's 19 reserved bits, the last of them lowest.
	Reserved uint32
}

// The widths of the fields of MasterInformationBlock-SL (TS 36.331 6.5.2) that follow the bandwidth, in order.
const (
	tddBits      = 3
	frameBits    = 10
	subframeBits = 4
	coverageBits = 1
	reservedBits = 19
)

func (s Sync) validate() error {
	switch {
	case s.Identity < 0 || s.Identity >= syncIdentities:
		return fmt.Errorf("synchronisation identity %d is outside 0 to %d", s.Identity, syncIdentities-1)
	case !s.Bandwidth.Valid():
		return fmt.Errorf("a bandwidth of %d PRBs is not one of LTE's: %v", s.Bandwidth, lte.Bandwidths())
	case s.TDD < 0 || s.TDD >= 1<<tddBits:
		return fmt.Errorf("TDD assignment %d is outside 0 to %d", s.TDD, 1<<tddBits-1)
	case s.Frame < 0 || s.Frame >= 1<<frameBits:
		return fmt.Errorf("frame %d is outside 0 to %d", s.Frame, 1<<frameBits-1)
	case s.Reserved >= 1<<reservedBits:
		return fmt.Errorf("the reserved value %#x has more than %d bits", s.Reserved, reservedBits)
	}
	return checkSubframeNumber(s.Subframe)
}

// mib returns the 40 bits of a valid Sync.
func (s Sync) mib() uint64 {
	widths := lte.Bandwidths()
	mib := uint64(slices.Index(widths[:], s.Bandwidth))
	mib = mib<<tddBits | uint64(s.TDD)
	mib = mib<<frameBits | uint64(s.Frame)
	mib = mib<<subframeBits | uint64(s.Subframe)
	mib <<= coverageBits
	if s.InCoverage {
		mib |= 1
	}
	return mib<<reservedBits | uint64(s.Reserved)
}

// parseMIB fails if the bandwidth or the subframe has a value that the standard doesn't define.
func parseMIB(identity SyncIdentity, mib uint64) (Sync, bool) {
	takeLast := func(bits int) int {
		field := mib & (1<<bits - 1)
		mib >>= bits
		return int(field)
	}
	s := Sync{Identity: identity}
	s.Reserved = uint32(takeLast(reservedBits))
	s.InCoverage = takeLast(coverageBits) == 1
	s.Subframe = takeLast(subframeBits)
	s.Frame = takeLast(frameBits)
	s.TDD = takeLast(tddBits)
	if widths := lte.Bandwidths(); mib < uint64(len(widths)) {
		s.Bandwidth = widths[mib]
	}
	return s, s.validate() == nil
}
