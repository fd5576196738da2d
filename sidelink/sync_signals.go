package sidelink

import (
	"fmt"
	"math"
	"math/bits"
	"sync"

	"github.com/talkaround-lte/talkaround/internal/base/dft"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	syncPRBs        = 6
	syncSubcarriers = syncPRBs * subcarriersPerPRB
	// The PSSS and the SSSS leave syncMargin subcarriers empty on each side.
	syncLength = 62
	syncMargin = (syncSubcarriers - syncLength) / 2

	// The PSSS has one of two roots, and the SSSS tells apart the identities that share it.
	roots             = 2
	identitiesPerRoot = 168
	syncIdentities    = roots * identitiesPerRoot

	// Each of the two signals fills this lane and the next: symbols 1 and 2, and 11 and 12.
	primaryLane   = 1
	secondaryLane = 9

	qpskBits      = 2
	broadcastBits = syncSubcarriers * len(broadcastLanes) * qpskBits
)

// broadcastLanes carry the PSBCH, and are the columns of its channel interleaver (TS 36.212 5.4.1).
var broadcastLanes = [...]int{0, 3, 4, 5, 6, 7, 8, gapLane}

// syncFormat places the signal on the carrier that syncCarrier returns.
var syncFormat = Format{PRBs: lte.PRBRange{Count: syncPRBs}}

// syncCarrier returns the middle 72 subcarriers as a carrier, since they need not begin where a PRB does.
func syncCarrier(carrier Carrier) (Carrier, error) {
	if err := carrier.Validate(); err != nil {
		return Carrier{}, err
	}
	if carrier.PRBs < syncPRBs {
		return Carrier{}, fmt.Errorf("a carrier of %d PRBs is narrower than the %d of the synchronisation signals",
			carrier.PRBs, syncPRBs)
	}
	return Carrier{PRBs: syncPRBs, Rate: carrier.Rate}, nil
}

// syncGain gives 62 subcarriers the power of 72.
var syncGain = math.Sqrt(float64(syncSubcarriers) / syncLength)

// primaries holds the PSSS of each root by subcarrier (TS 36.211 9.7.1): a Zadoff-Chu sequence without its middle.
var primaries = func() (all [roots][syncSubcarriers]complex128) {
	const period = syncLength + 1
	for i, root := range [roots]int{26, 37} {
		for k := range syncLength {
			n := k + k/(syncLength/2)
			all[i][syncMargin+k] = scale(dft.Phasor(-float64(root*n*(n+1)/2%period)/period), syncGain)
		}
	}
	return all
}()

// secondaries holds the SSSS of each identity by subcarrier (TS 36.211 9.7.2), which is a cell's in subframe 0
// (6.11.2.1). The names are the standard's.
var secondaries = sync.OnceValue(func() *[syncIdentities][syncSubcarriers]float64 {
	const length = syncLength / 2
	s := maximalSequence(0b00101)
	c := maximalSequence(0b01001)
	z := maximalSequence(0b10111)
	var all [syncIdentities][syncSubcarriers]float64
	for identity := range all {
		group := identity % identitiesPerRoot
		root := identity / identitiesPerRoot
		q := group / (length - 1)
		q = (group + q*(q+1)/2) / (length - 1)
		m := group + q*(q+1)/2
		m0 := m % length
		m1 := (m0 + m/length + 1) % length
		for n := range length {
			pair := all[identity][syncMargin+2*n:]
			pair[0] = syncGain * s[(n+m0)%length] * c[(n+root)%length]
			pair[1] = syncGain * s[(n+m1)%length] * c[(n+root+3)%length] * z[(n+m0%8)%length]
		}
	}
	return &all
})

// maximalSequence returns as signs the output of a register of five bits, which has its next bit lowest.
func maximalSequence(taps uint) (signs [syncLength / 2]float64) {
	const last = 4
	register := uint(1) << last
	for n := range signs {
		signs[n] = 1 - 2*float64(register&1)
		register = register>>1 | uint(bits.OnesCount(register&taps))%2<<last
	}
	return signs
}

// broadcastCode is what an identity picks for the PSBCH.
type broadcastCode struct {
	identity  SyncIdentity
	reference reference
	// flips holds, by subcarrier and column, the bits that scrambling flips, the first of them lowest.
	flips [syncSubcarriers][len(broadcastLanes)]uint8
}

func newBroadcastCode() *broadcastCode {
	return &broadcastCode{identity: -1, reference: make(reference, syncSubcarriers)}
}

// pick follows TS 36.211 9.6.1 and 9.8. The sequence group does not hop.
func (b *broadcastCode) pick(identity SyncIdentity) {
	const identitiesPerGroup = 16
	if identity == b.identity {
		return
	}
	b.identity = identity
	for slot := range slots {
		b.reference.fill(slot, int(identity)/identitiesPerGroup%sequenceGroups, int(identity))
	}
	sequence := newGold(uint32(identity))
	for column := range broadcastLanes {
		for i := range b.flips {
			b.flips[i][column] = sequence.next(qpskBits)
		}
	}
}

// broadcastBit returns where a modulation symbol's two bits lie among the coded bits.
func broadcastBit(row, column int) int { return (row*len(broadcastLanes) + column) * qpskBits }
