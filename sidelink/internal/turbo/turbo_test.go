package turbo

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/lte"
)

func TestTheCRCsGiveTheCataloguesCheckValues(t *testing.T) {
	require.Equal(t, uint32(0xcde703), transportCRC.remainder([]byte("123456789"))>>8)
	require.Equal(t, uint32(0x23ef52), codeBlockCRC.remainder([]byte("123456789"))>>8)
}

func TestEveryInterleaverIsAPermutation(t *testing.T) {
	for size := range polynomials {
		order := interleaver(size)
		slices.Sort(order)
		require.Len(t, slices.Compact(order), size)
	}
}

func TestEveryTransportBlockSizeSplitsWithoutFillerBitsAndSilenceNeverPassesItsCRC(t *testing.T) {
	seen := map[lte.Bits]bool{}
	for mcs := range lte.MaxMCS + 1 {
		for prbs := lte.PRB(1); prbs <= lte.MaxPRBs; prbs++ {
			block := mcs.TBS(prbs)
			if seen[block] {
				continue
			}
			seen[block] = true
			d := NewDecoder(Size{Block: block, Symbols: int(block), BitsPerSymbol: 2})
			require.Contains(t, polynomials, d.codeBlockBits)
			require.Zero(t, len(d.transport)%d.codeBlocks)
			require.Nil(t, d.Decode(make([]Soft, 2*block)))
		}
	}
}

func TestTheTrellisThatRunsAgreesWithThePortableOne(t *testing.T) {
	// The most robust formats go round the circular buffer more than three times.
	const strongestParity = 4 * MaxSoft
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 300 {
		steps := 43 + random.IntN(500)
		draw := func(strongest int) []Soft {
			values := make([]Soft, steps)
			for i := range values {
				switch trial % 3 {
				case 0:
					values[i] = Soft(random.IntN(2*strongest+1) - strongest)
				case 1:
					values[i] = Soft((2*random.IntN(2) - 1) * strongest)
				default:
					values[i] = Soft(strongest)
				}
			}
			return values
		}
		input, parity := draw(strongestParity+maxExtrinsic), draw(strongestParity)
		got, want := make([]Soft, steps), make([]Soft, steps)
		trellis := newTrellis(steps)
		trellis.run(got, input, parity)
		trellis.runPortable(want, input, parity)
		require.Equal(t, want, got)
	}
}
