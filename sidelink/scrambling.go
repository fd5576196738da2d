package sidelink

import "github.com/talkaround-lte/talkaround/lte"

// gold is the pseudo-random sequence of TS 36.211 7.2. Each register has its next bit lowest.
type gold struct{ x1, x2 uint32 }

func newGold(seed uint32) gold {
	const discardedBits = 1600
	g := gold{x1: 1, x2: seed}
	for range discardedBits / 8 {
		g.next(8)
	}
	return g
}

// next returns up to 8 bits, the first of them lowest.
func (g *gold) next(count int) uint8 {
	const length = 31
	mask := uint32(1)<<count - 1
	bits := (g.x1 ^ g.x2) & mask
	g.x1 = g.x1>>count | (g.x1^g.x1>>3)&mask<<(length-count)
	g.x2 = g.x2>>count | (g.x2^g.x2>>1^g.x2>>2^g.x2>>3)&mask<<(length-count)
	return uint8(bits)
}

// scrambling holds, by subcarrier and lane, the bits to flip in each modulation symbol, the first of them lowest.
type scrambling [][dataLanes]uint8

// newScramblings follows TS 36.211 9.3.1 for each subframe.
func newScramblings(format Format) (all [lte.SubframesPerFrame]scrambling) {
	const sidelinkCellID = 510
	for subframe := range all {
		sequence := newGold(uint32(format.Identity)<<14 + uint32(subframe)<<9 + sidelinkCellID)
		all[subframe] = make(scrambling, format.subcarriers())
		for lane := range dataLanes {
			for i := range all[subframe] {
				all[subframe][i][lane] = sequence.next(int(format.MCS.BitsPerSymbol()))
			}
		}
	}
	return all
}
