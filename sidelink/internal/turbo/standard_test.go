package turbo

import (
	"bytes"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/lte"
)

// srsRAN can't encode the largest blocks. So this file follows TS 36.212 5.1 step by step, one bit to a byte, with the
// standard's own names. It shares only the table of interleavers with the encoder.

// null is the standard's <NULL>.
const null = 2

// The powers of D below the 24th in the generators of 5.1.1.
var (
	gCRC24A = []int{23, 18, 17, 14, 11, 10, 7, 6, 5, 4, 3, 1, 0}
	gCRC24B = []int{23, 6, 5, 1, 0}
)

func attachCRC(a []uint8, generator []int) []uint8 {
	rest := slices.Concat(a, make([]uint8, 24))
	for k := range a {
		for _, power := range generator {
			rest[k+24-power] ^= rest[k]
		}
	}
	return slices.Concat(a, rest[len(a):])
}

// segment is 5.1.2. It fails the test if there would be filler bits, or code blocks of two sizes.
func segment(t *testing.T, b []uint8) (blocks [][]uint8) {
	const z, l = 6144, 24
	if len(b) <= z {
		require.Contains(t, polynomials, len(b))
		return [][]uint8{b}
	}
	c := (len(b) + z - l - 1) / (z - l)
	sizes := slices.Sorted(maps.Keys(polynomials))
	kPlus := sizes[slices.IndexFunc(sizes, func(k int) bool { return c*k >= len(b)+c*l })]
	require.Equal(t, len(b)+c*l, c*kPlus)
	for part := range slices.Chunk(b, kPlus-l) {
		blocks = append(blocks, attachCRC(part, gCRC24B))
	}
	return blocks
}

// constituent is one encoder of 5.1.3.2.1, with three more steps to terminate it.
func constituent(c []uint8) (x, z []uint8) {
	var register [3]uint8
	for k := range len(c) + 3 {
		feedback := register[1] ^ register[2]
		bit := feedback
		if k < len(c) {
			bit = c[k]
		}
		x = append(x, bit)
		z = append(z, bit^feedback^register[0]^register[2])
		register = [3]uint8{bit ^ feedback, register[0], register[1]}
	}
	return x, z
}

// turboCode is 5.1.3.2.
func turboCode(c []uint8) [3][]uint8 {
	k, f := len(c), polynomials[len(c)]
	interleaved := make([]uint8, k)
	for i := range interleaved {
		interleaved[i] = c[(int64(f.linear*i)+int64(f.quadratic)*int64(i*i))%int64(k)]
	}
	x, z := constituent(c)
	x2, z2 := constituent(interleaved)
	return [3][]uint8{
		append(x[:k:k], x[k], z[k+1], x2[k], z2[k+1]),
		append(z[:k:k], z[k], x[k+2], z2[k], x2[k+2]),
		append(z2[:k:k], x[k+1], z[k+2], x2[k+1], z2[k+2]),
	}
}

// rateMatch is 5.1.4.1 at redundancy version 0.
func rateMatch(d [3][]uint8, e int) (out []uint8) {
	p := [32]int{
		0, 16, 8, 24, 4, 20, 12, 28, 2, 18, 10, 26, 6, 22, 14, 30,
		1, 17, 9, 25, 5, 21, 13, 29, 3, 19, 11, 27, 7, 23, 15, 31,
	}
	rows := (len(d[0]) + 31) / 32
	kPi := 32 * rows
	var y [3][]uint8
	for i := range y {
		y[i] = append(slices.Repeat([]uint8{null}, kPi-len(d[i])), d[i]...)
	}
	w := make([]uint8, 3*kPi)
	for k := range kPi {
		at := p[k/rows] + 32*(k%rows)
		w[k] = y[0][at]
		w[kPi+2*k] = y[1][at]
		w[kPi+2*k+1] = y[2][(at+1)%kPi]
	}
	for j := 2 * rows; len(out) < e; j++ {
		if bit := w[j%len(w)]; bit != null {
			out = append(out, bit)
		}
	}
	return out
}

func codeAsTheStandardSays(t *testing.T, size Size, block []byte) (f []uint8) {
	a := make([]uint8, size.Block)
	for i := range a {
		a[i] = block[i/8] >> (7 - i%8) & 1
	}
	blocks := segment(t, attachCRC(a, gCRC24A))
	c, gamma := len(blocks), size.Symbols%len(blocks)
	for r, block := range blocks {
		symbols := size.Symbols / c
		if r > c-gamma-1 {
			symbols = (size.Symbols + c - 1) / c
		}
		f = append(f, rateMatch(turboCode(block), symbols*int(size.BitsPerSymbol))...)
	}
	return f
}

func TestEveryTransportBlockSizeIsCodedAsTheStandardSays(t *testing.T) {
	const symbolsPerPRB = 12 * 12
	random, seen := rand.NewChaCha8([32]byte{}), map[lte.Bits]bool{}
	for mcs := range lte.MaxMCS + 1 {
		for prbs := lte.PRB(1); prbs <= lte.MaxPRBs; prbs++ {
			size := Size{Block: mcs.TBS(prbs), Symbols: symbolsPerPRB * int(prbs), BitsPerSymbol: mcs.BitsPerSymbol()}
			if seen[size.Block] {
				continue
			}
			seen[size.Block] = true
			block, coded := make([]byte, size.Block/8), make([]uint8, size.Symbols*int(size.BitsPerSymbol))
			_, _ = random.Read(block)
			NewEncoder(size).Encode(coded, block)
			require.True(t, bytes.Equal(codeAsTheStandardSays(t, size, block), coded), "%+v", size)
		}
	}
	t.Logf("%d sizes", len(seen))
}
