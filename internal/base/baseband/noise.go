package baseband

import (
	"math"
	"sync"
)

// levels is how many equally likely values each part of a sample can take. The largest is 4.3 standard deviations.
const levels = 1 << 16

// quantiles returns the normal distribution cut into equally likely levels, scaled to a variance of exactly one.
// Looking up 16 fresh random bits is several times faster than a ziggurat, and every draw is still independent.
var quantiles = sync.OnceValue(func() *[levels]float32 {
	exact := make([]float64, levels)
	variance := 0.0
	for i := range exact {
		share := (float64(i) + 0.5) / levels
		exact[i] = math.Sqrt2 * math.Erfinv(2*share-1)
		variance += exact[i] * exact[i] / levels
	}
	table := new([levels]float32)
	for i, value := range exact {
		table[i] = float32(value / math.Sqrt(variance))
	}
	return table
})

// Noise is a source of white complex Gaussian noise. It is not safe for concurrent use.
type Noise struct {
	state uint64
	table *[levels]float32
}

// NewNoise returns a source that gives the same samples for the same seed and the same calls.
func NewNoise(seed uint64) *Noise {
	return &Noise{state: scramble(seed), table: quantiles()}
}

// Fill overwrites dst with noise of this mean power a sample.
func (n *Noise) Fill(dst []complex64, power float64) {
	deviation := float32(math.Sqrt(power / 2))
	state := n.state
	table := n.table
	for len(dst) > 0 {
		state += stride
		bits := scramble(state)
		dst[0] = complex(table[uint16(bits)]*deviation, table[uint16(bits>>16)]*deviation)
		if len(dst) == 1 {
			break
		}
		dst[1] = complex(table[uint16(bits>>32)]*deviation, table[uint16(bits>>48)]*deviation)
		dst = dst[2:]
	}
	n.state = state
}

// The generator is SplitMix64: a counter that goes up by stride, and scramble applied to each of its values.
const stride = 0x9e3779b97f4a7c15

func scramble(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
